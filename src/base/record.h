/* A record: named numbers, texts and arrays. Results and checkpoints are records; a key such as
 * "model/coef/values" is also the item's path in the HDF5 file. */
#ifndef LASSOTUNE_BASE_RECORD_H
#define LASSOTUNE_BASE_RECORD_H

#include <stdbool.h>

#include "base/pool.h"

/* Elements are double, int64_t, int64_t (0 or 1) and const char *. */
typedef enum { ITEM_REAL, ITEM_INTEGER, ITEM_FLAG, ITEM_TEXT } ItemType;

typedef struct {
    const char *key;
    ItemType type;
    int dimensions;   /* 0 scalar, 1 vector, 2 row-major matrix */
    int64_t shape[2]; /* unused extents are 1 */
    void *data;
} Item;

/* Start one as `Record record = {.pool.error = error}`. Items keep the order they were put in. A
 * put that runs out of memory sets the pool's Error and is dropped: check once, at the end. */
typedef struct {
    Pool pool;
    Item *items;
    int count, capacity;
} Record;

/* Copies `item` (key, data and texts), replacing one of the same key. With item.data NULL, the
 * elements are zero and the caller fills them. Returns the stored elements, or NULL. */
void *record_put(Record *record, Item item);

void record_put_real(Record *record, const char *key, double value);
void record_put_integer(Record *record, const char *key, int64_t value);
void record_put_flag(Record *record, const char *key, bool value);
void record_put_text(Record *record, const char *key, const char *value);
void *record_put_vector(Record *record, const char *key, ItemType type, const void *data,
                        int64_t count);
void *record_put_matrix(Record *record, const char *key, ItemType type, const void *data,
                        int64_t rows, int64_t columns);

/* NULL when absent. */
const Item *record_find(const Record *record, const char *key);

/* A real, integer or flag scalar; NaN when there is none. */
double record_number(const Record *record, const char *key);

/* NULL when there is no such text scalar. */
const char *record_text(const Record *record, const char *key);

/* The elements of an item of this type; NULL and a count of 0 when there is none. */
const void *record_array(const Record *record, const char *key, ItemType type, int64_t *count);

/* The record as bytes for another rank, in a block of `pool`; NULL if memory runs out. */
char *record_pack(const Record *record, Pool *pool, int64_t *bytes);

/* Puts the items that record_pack gave. */
void record_unpack(Record *record, char *packed, int64_t bytes);

void record_release(Record *record);

static inline int64_t item_count(const Item *item) {
    return item->shape[0] * item->shape[1];
}

#endif
