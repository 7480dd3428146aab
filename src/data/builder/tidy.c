/* Brings columns as they were given into the form that a Shard promises. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "data/builder/deal.h"

typedef struct {
    int64_t key;
    union {
        double value;   /* of the entry in row `key` */
        int64_t column; /* where the column at position `key` is now */
    };
} Keyed;

static int compare_keys(const void *left, const void *right) {
    int64_t a = ((const Keyed *)left)->key;
    int64_t b = ((const Keyed *)right)->key;
    return (a > b) - (a < b);
}

static bool columns_ascend(const Shard *x) {
    bool ascend = true;
    for (int64_t j = 1; j < x->count; j++)
        ascend &= x->id[j - 1] < x->id[j];
    return ascend;
}

/* Rare, so it may copy: runs that were not in rank order, or columns matched by name. */
static Status sort_columns(Shard *x) {
    Shard sorted = *x;
    Pool *pool = &sorted.pool;
    pool->blocks = NULL;
    Keyed *order = POOL_NEW(&x->pool, Keyed, x->count);
    sorted.id = POOL_NEW(pool, int64_t, x->count);
    sorted.start = POOL_NEW(pool, int64_t, x->count + 1);
    sorted.row = POOL_NEW(pool, uint32_t, x->start[x->count]);
    sorted.value = POOL_NEW(pool, double, x->start[x->count]);
    if (pool->error->status != STATUS_OK) {
        pool_release(pool);
        return pool->error->status;
    }
    for (int64_t j = 0; j < x->count; j++)
        order[j] = (Keyed){x->id[j], .column = j};
    qsort(order, (size_t)x->count, sizeof *order, compare_keys);
    for (int64_t j = 0; j < x->count; j++) {
        int64_t from = x->start[order[j].column];
        int64_t length = x->start[order[j].column + 1] - from;
        sorted.id[j] = order[j].key;
        sorted.start[j + 1] = sorted.start[j] + length;
        memcpy(sorted.row + sorted.start[j], x->row + from, (size_t)length * sizeof *x->row);
        memcpy(sorted.value + sorted.start[j], x->value + from, (size_t)length * sizeof *x->value);
    }
    pool_release(&x->pool);
    *x = sorted;
    return STATUS_OK;
}

/* The usual case, told by loops without branches. Rows ascend in every column exactly when all
 * descents of the whole array lie at starts of columns. */
static bool is_tidy(const Shard *x) {
    int64_t entries = x->start[x->count];
    int64_t descents = 0;
    for (int64_t j = 0; j < x->count; j++) {
        int64_t k = x->start[j];
        if (k == x->start[j + 1])
            return false;
        descents -= k > 0 ? x->row[k] <= x->row[k - 1] : 0;
    }
    uint32_t rows = (uint32_t)x->rows;
    uint32_t outside = entries > 0 && x->row[0] >= rows;
    for (int64_t k = 1; k < entries; k++) {
        descents += x->row[k] <= x->row[k - 1];
        outside |= x->row[k] >= rows;
    }
    /* Without its sign, a zero sets the top bit on losing 1, and an exponent of all ones sets it
     * on gaining 1. */
    uint64_t unusual = 0;
    for (int64_t k = 0; k < entries; k++) {
        uint64_t bits = 0;
        memcpy(&bits, &x->value[k], sizeof bits);
        bits &= (uint64_t)INT64_MAX;
        unusual |= (bits - 1) | (bits + (UINT64_C(1) << 52U));
    }
    return descents == 0 && !outside && unusual >> 63U == 0;
}

static Status check_entry(const Shard *x, const char *name, int64_t id, const Keyed *entry,
                          bool repeated) {
    const char *fault = NULL;
    if (entry->key < 0 || entry->key >= x->rows)
        return error_set(x->pool.error, STATUS_BAD_INPUT,
                         "%s: column %lld has the row index %lld, out of range for %lld rows", name,
                         (long long)id, (long long)entry->key, (long long)x->rows);
    if (repeated)
        fault = "is repeated";
    else if (!isfinite(entry->value))
        fault = "is not a finite number";
    else
        return STATUS_OK;
    return error_set(x->pool.error, STATUS_BAD_INPUT, "%s: the entry in row %lld, column %lld %s",
                     name, (long long)entry->key, (long long)id, fault);
}

static void load_sorted(const Shard *x, int64_t first, int64_t length, Keyed *entries) {
    bool ascend = true;
    for (int64_t k = 0; k < length; k++) {
        entries[k] = (Keyed){(int32_t)x->row[first + k], .value = x->value[first + k]};
        ascend &= k == 0 || entries[k - 1].key < entries[k].key;
    }
    if (!ascend)
        qsort(entries, (size_t)length, sizeof *entries, compare_keys);
}

/* In place. After a failure, *id is the column at fault. */
static Status tidy_columns(Shard *x, const char *name, Keyed *entries, int64_t *id) {
    int64_t count = 0;
    int64_t kept = 0;
    for (int64_t j = 0, first = 0; j < x->count; j++) {
        int64_t length = x->start[j + 1] - first;
        *id = x->id[j];
        load_sorted(x, first, length, entries);
        first += length;
        for (int64_t k = 0; k < length; k++) {
            TRY(check_entry(x, name, *id, &entries[k], k && entries[k].key == entries[k - 1].key));
            x->row[kept] = (uint32_t)entries[k].key;
            x->value[kept] = entries[k].value;
            kept += entries[k].value != 0;
        }
        if (kept > x->start[count]) {
            x->id[count] = *id;
            x->start[++count] = kept;
        }
    }
    x->count = count;
    return STATUS_OK;
}

static void repair(Shard *x, const char *name, int64_t *id) {
    int64_t longest = 0;
    for (int64_t j = 0; j < x->count; j++)
        if (x->start[j + 1] - x->start[j] > longest)
            longest = x->start[j + 1] - x->start[j];
    Keyed *entries = POOL_NEW(&x->pool, Keyed, longest);
    if (entries)
        tidy_columns(x, name, entries, id);
    pool_free(&x->pool, entries);
}

Status shard_tidy(Comm *comm, const char *name, Shard *x) {
    int64_t at_fault = 0;
    if ((columns_ascend(x) || sort_columns(x) == STATUS_OK) && !is_tidy(x))
        repair(x, name, &at_fault);
    return comm_agree_first(comm, at_fault);
}
