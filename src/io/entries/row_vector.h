/* A value for each row of a file, kept by row block while the rounds go on. */
#ifndef LASSOTUNE_IO_ENTRIES_ROW_VECTOR_H
#define LASSOTUNE_IO_ENTRIES_ROW_VECTOR_H

#include "data/shard.h"

/* Start one as `RowVector vector = {.pool = pool}`; `values` is a block of that pool. */
typedef struct {
    Pool *pool;
    double *values; /* [count] of this rank's block */
    int64_t count, capacity;
} RowVector;

/* Collective. This rank gives the values of `count` rows from `first` on, which follow those of the
 * rank before it. Every rank appends those of its block. */
Status row_vector_append(RowVector *vector, Comm *comm, Owners owners, const double *values,
                         int64_t first, int64_t count);

#endif
