/* Dealing shuffled rows into parts. The outcome depends on the seed alone, not on the grid, and
 * every rank does its share of the work. */
#ifndef LASSOTUNE_DATA_SHUFFLE_H
#define LASSOTUNE_DATA_SHUFFLE_H

#include "data/split.h"

typedef struct {
    int32_t parts;
    const double *shares; /* of each part; NULL if they are equal */
    int32_t strata;
    uint64_t seed;
} Shuffle;

/* Collective. `part` has an element for each row of this rank's block, and on entry holds the row's
 * stratum, from 0. Goes through the strata in turn, and through their rows in the order of
 * random_permutation, and gives each row to the part that is furthest below its share. */
Status shuffle_rows(OwnRows rows, Shuffle how, int32_t *part);

#endif
