/* Adding columns that have one value on all rows to a finished shard. */
#ifndef LASSOTUNE_DATA_BUILDER_CONSTANT_COLUMNS_H
#define LASSOTUNE_DATA_BUILDER_CONSTANT_COLUMNS_H

#include "data/shard.h"

/* The same on all ranks. */
typedef struct {
    int64_t count;
    const int64_t *positions; /* ascending; the design is empty there */
    const double *values;
    bool are_calls; /* so they are held as missing genotypes, which take less memory */
} ConstantColumns;

/* Collective. The shard is written anew. */
Status shard_add_constants(Comm *comm, Shard *x, ConstantColumns constants);

#endif
