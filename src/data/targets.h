/* Many targets on one design. */
#ifndef LASSOTUNE_DATA_TARGETS_H
#define LASSOTUNE_DATA_TARGETS_H

#include "data/shard.h"

/* A column of Y for each target of the schema, in its order. Every rank of a row block holds all of
 * them, on that block's rows. An entry that is not listed is 0, and a hole is NaN, so memory
 * follows the positives of labels. Read a target through targets_expand. */
typedef struct {
    Pool pool;
    int64_t count;  /* 0 if the data has one y, or none */
    int64_t rows;   /* of this rank's block */
    int64_t *start; /* [count + 1] offsets into the next two */
    uint32_t *row;  /* counted within the block, and ascending; NULL if all targets list all rows */
    double *value;  /* NULL if every entry is 1 */
} Targets;

/* Writes y[rows]. */
static inline void targets_expand(const Targets *targets, int64_t target, double *y) {
    for (int64_t i = 0; targets->row && i < targets->rows; i++)
        y[i] = 0;
    for (int64_t first = targets->start[target], k = first; k < targets->start[target + 1]; k++)
        y[targets->row ? targets->row[k] : k - first] = targets->value ? targets->value[k] : 1;
}

#endif
