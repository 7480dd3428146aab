/* A record as one run of bytes: for each item a Head, its key, and its elements. Texts end in 0. */
#include <string.h>

#include "base/record.h"

typedef struct {
    int64_t type, dimensions, shape[2];
} ItemHead;

/* With `bytes` NULL it only counts. */
typedef struct {
    char *bytes;
    int64_t count;
} RecordPacker;

static void pack(RecordPacker *packer, const void *data, size_t size) {
    if (packer->bytes)
        memcpy(packer->bytes + packer->count, data, size);
    packer->count += (int64_t)size;
}

static void pack_text(RecordPacker *packer, const char *text) {
    pack(packer, text ? text : "", (text ? strlen(text) : 0) + 1);
}

static void pack_items(RecordPacker *packer, const Record *record) {
    for (int k = 0; k < record->count; k++) {
        const Item *item = &record->items[k];
        pack(packer, &(ItemHead){item->type, item->dimensions, {item->shape[0], item->shape[1]}},
             sizeof(ItemHead));
        pack_text(packer, item->key);
        if (item->type != ITEM_TEXT)
            pack(packer, item->data, (size_t)item_count(item) * sizeof(int64_t));
        for (int64_t i = 0; item->type == ITEM_TEXT && i < item_count(item); i++)
            pack_text(packer, ((const char *const *)item->data)[i]);
    }
}

char *record_pack(const Record *record, Pool *pool, int64_t *bytes) {
    RecordPacker measure = {0};
    pack_items(&measure, record);
    RecordPacker packer = {.bytes = POOL_NEW(pool, char, measure.count)};
    pack_items(&packer, record);
    *bytes = packer.count;
    return packer.bytes;
}

static char *take_text(char **next) {
    char *text = *next;
    *next += strlen(text) + 1;
    return text;
}

static void unpack_item(Record *record, char **next, Pool *scratch) {
    ItemHead head;
    memcpy(&head, *next, sizeof head);
    *next += sizeof head;
    Item item = {take_text(next),
                 (ItemType)head.type,
                 (int)head.dimensions,
                 {head.shape[0], head.shape[1]},
                 NULL};
    if (item.type == ITEM_TEXT) {
        char **texts = item.data = POOL_NEW(scratch, char *, item_count(&item));
        for (int64_t i = 0; texts && i < item_count(&item); i++)
            texts[i] = take_text(next);
    } else {
        item.data = *next;
        *next += item_count(&item) * (int64_t)sizeof(int64_t);
    }
    if (item.data)
        record_put(record, item);
}

void record_unpack(Record *record, char *packed, int64_t bytes) {
    Pool scratch = {.error = record->pool.error};
    for (char *next = packed; next < packed + bytes && scratch.error->status == STATUS_OK;)
        unpack_item(record, &next, &scratch);
    pool_release(&scratch);
}
