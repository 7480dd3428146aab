/* One rank's columns of the design, and the rule that says which rank holds which column. */
#ifndef LASSOTUNE_DATA_SHARD_H
#define LASSOTUNE_DATA_SHARD_H

#include "base/random.h"
#include "base/sorted.h"
#include "comm/comm.h"

/* Ranks first..first+count-1 hold columns. `offset` is added to a position before it is dealt: a
 * text reader deals by the file's own index, before it knows the index base. */
typedef struct {
    int first, count;
    int64_t offset;
} Owners;

/* Multiples of the golden ratio, taken modulo 1, spread any run of neighbours evenly over the
 * ranks, and so do those of any stride. Frequent columns sit together in real files, so this
 * balances the entries, and needs neither a table of length p nor a division. */
static inline int owner_of(Owners owners, int64_t column) {
    uint32_t fraction = (uint32_t)(column + owners.offset) * 0x9e3779b9U;
    return owners.first + (int)((uint64_t)fraction * (uint32_t)owners.count >> 32U);
}

/* Rank 0 holds a shard unless it is dedicated and has company. */
static inline Owners owners_on(int ranks, bool dedicated_coordinator) {
    int first = dedicated_coordinator && ranks > 1;
    return (Owners){.first = first, .count = ranks - first};
}

/* Compressed sparse columns. Empty columns and explicit zeros are left out; values are finite. */
typedef struct {
    Pool pool;
    Owners owners;
    int64_t rows, columns; /* of the whole design */
    int64_t count;         /* columns held here */
    int64_t *id;           /* [count] their positions in the design, ascending */
    int64_t *start;        /* [count + 1] offsets into row and value */
    uint32_t *row;         /* ascending inside a column */
    double *value;
} Shard;

/* The index in this shard of the column at position `id`, or -1. */
static inline int64_t shard_find(const Shard *shard, int64_t id) {
    return sorted_find(shard->id, shard->count, id);
}

#endif
