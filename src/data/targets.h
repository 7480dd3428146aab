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

/* The row and the value of entry k, which is one of this target's. */
static inline int64_t targets_row(const Targets *targets, int64_t target, int64_t k) {
    return targets->row ? targets->row[k] : k - targets->start[target];
}

static inline double targets_value(const Targets *targets, int64_t k) {
    return targets->value ? targets->value[k] : 1;
}

/* Writes y[rows]. */
static inline void targets_expand(const Targets *targets, int64_t target, double *y) {
    for (int64_t i = 0; targets->row && i < targets->rows; i++)
        y[i] = 0;
    for (int64_t k = targets->start[target]; k < targets->start[target + 1]; k++)
        y[targets_row(targets, target, k)] = targets_value(targets, k);
}

#endif
