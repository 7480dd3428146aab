/* In a checkpoint, the arrays of many entries or snapshots lie end to end in one item. */
#ifndef LASSOTUNE_RUN_CHECKPOINT_CURSOR_H
#define LASSOTUNE_RUN_CHECKPOINT_CURSOR_H

#include <math.h>
#include <string.h>

#include "base/record.h"

typedef struct {
    const char *next; /* elements are 8 bytes */
    int64_t left;
} Cursor;

static inline void cursor_append(void **cursor, const void *elements, int64_t count) {
    memcpy(*cursor, elements, (size_t)count * 8);
    *cursor = (char *)*cursor + count * 8;
}

static inline Cursor cursor_at(const Record *record, const char *key, ItemType type) {
    Cursor cursor = {0};
    cursor.next = record_array(record, key, type, &cursor.left);
    return cursor;
}

/* The next `count` elements; NULL if there are not that many, or if it is no count at all. */
static inline const void *cursor_take(Cursor *cursor, double count) {
    if (!cursor->next || !(count >= 0 && count <= (double)cursor->left) || count != floor(count))
        return NULL;
    const char *taken = cursor->next;
    cursor->next += (int64_t)count * 8;
    cursor->left -= (int64_t)count;
    return taken;
}

#endif
