#include <stdlib.h>
#include <string.h>

#include "io/hdf5/array.h"
#include "io/hdf5/items.h"

typedef struct {
    const char *key;
    int64_t order;
} ListedItem;

typedef struct {
    Pool pool;
    Hdf5File *file;
    const char *folder;
    ListedItem *entries;
    int64_t count, capacity;
} ItemListing;

static void listing_add(ItemListing *listing, const char *name) {
    if (listing->count == listing->capacity) {
        listing->capacity = 2 * listing->capacity + 64;
        listing->entries =
            POOL_RESIZE(&listing->pool, listing->entries, ListedItem, listing->capacity);
    }
    ListedItem entry = {pool_format(&listing->pool, "%s%s", listing->folder, name), INT64_MAX};
    if (listing->entries && entry.key) {
        hdf5_get_integers(listing->file, entry.key, "order", &entry.order, 1);
        listing->entries[listing->count++] = entry;
    }
}

/* Links to other places and other files are passed over. A positive return ends the walk. */
static herr_t visit(hid_t group, const char *name, const H5L_info_t *link, void *data) {
    ItemListing *listing = data;
    if (link->type != H5L_TYPE_HARD)
        return 0;
    hid_t object = hdf5_check(listing->file, H5Oopen(group, name, H5P_DEFAULT), name);
    if (H5Iget_type(object) == H5I_DATASET)
        listing_add(listing, name);
    hdf5_release(object);
    return listing->pool.error->status != STATUS_OK;
}

static int compare_entries(const void *left, const void *right) {
    const ListedItem *a = left;
    const ListedItem *b = right;
    return a->order == b->order ? strcmp(a->key, b->key) : a->order < b->order ? -1 : 1;
}

/* ---- One item ---- */

static Status read_fixed_texts(const Array *array, Pool *pool, const char **texts, int64_t count) {
    size_t width = H5Tget_size(array->type) + 1;
    char *packed = pool_alloc(pool, count, width);
    TRY(comm_agree(array->file->comm));
    TRY(array_read(array, array->type, 0, array->shape[0], packed));
    /* Spread from the back, to make room for a terminator after each. */
    for (int64_t i = count - 1; i >= 0; i--) {
        char *text = packed + (size_t)i * width;
        memmove(text, packed + (size_t)i * (width - 1), width - 1);
        text[width - 1] = '\0';
        texts[i] = text;
    }
    return STATUS_OK;
}

/* As h5py writes them. HDF5 allocates each text. */
static Status read_varying_texts(const Array *array, Pool *pool, const char **texts,
                                 int64_t count) {
    array_read(array, array->type, 0, array->shape[0], (void *)texts);
    for (int64_t i = 0; i < count; i++) {
        char *text = (char *)texts[i];
        texts[i] = pool_format(pool, "%s", text ? text : "");
        H5free_memory(text);
    }
    return comm_agree(array->file->comm);
}

static Status read_elements(const Array *array, Record *record) {
    H5T_class_t class = H5Tget_class(array->type);
    Item item = {
        array->name, ITEM_REAL, array->dimensions, {array->shape[0], array->shape[1]}, NULL};
    if (class == H5T_INTEGER)
        item.type = ITEM_INTEGER;
    else if (class == H5T_ENUM)
        item.type = ITEM_FLAG;
    else if (class == H5T_STRING)
        item.type = ITEM_TEXT;
    else if (class != H5T_FLOAT)
        return hdf5_refuse(array->file, "%s holds neither numbers nor text", array->name);
    void *elements = record_put(record, item);
    TRY(comm_agree(array->file->comm));
    if (item.type != ITEM_TEXT)
        return array_read(array, item.type == ITEM_REAL ? H5T_NATIVE_DOUBLE : H5T_NATIVE_INT64, 0,
                          item.shape[0], elements);
    return H5Tis_variable_str(array->type) > 0
               ? read_varying_texts(array, &record->pool, elements, item_count(&item))
               : read_fixed_texts(array, &record->pool, elements, item_count(&item));
}

Status item_read(Hdf5File *file, const char *key, Record *record) {
    Array array;
    Status status = array_open(&array, file, key);
    if (status == STATUS_OK)
        status = read_elements(&array, record);
    array_close(&array);
    return status;
}

Status items_read(Hdf5File *file, const char *folder, Record *record) {
    ItemListing listing = {.pool.error = file->comm->error, .file = file, .folder = folder};
    hdf5_check(file,
               H5Lvisit_by_name(file->id, *folder ? folder : "/", H5_INDEX_NAME, H5_ITER_NATIVE,
                                visit, &listing, H5P_DEFAULT),
               "the list of datasets");
    Status status = comm_agree(file->comm);
    if (status == STATUS_OK && listing.count > 0)
        qsort(listing.entries, (size_t)listing.count, sizeof(ListedItem), compare_entries);
    for (int64_t i = 0; status == STATUS_OK && i < listing.count; i++)
        status = item_read(file, listing.entries[i].key, record);
    pool_release(&listing.pool);
    return status;
}
