/* Dealing rows into folds and shares. The outcome depends on the seed alone. A failure is recorded
 * in the pool's error. */
#ifndef LASSOTUNE_DATA_SPLIT_H
#define LASSOTUNE_DATA_SPLIT_H

#include "base/pool.h"

/* Shuffles the rows and gives part k about shares[k] of them; NULL shares are equal. With `classes`
 * (0 or 1 a row, or NULL) each part gets its share of each class. */
Status split_shuffled(int64_t rows, const double *classes, const double *shares, int32_t parts,
                      uint64_t seed, int32_t *part, Pool *pool);

/* Keeps each group (numbered from 0) whole: largest first, each to the part with the fewest rows.
 */
Status split_groups(int64_t rows, const double *group_of, int64_t groups, int32_t parts,
                    int32_t *part, Pool *pool);

/* Runs of neighbouring rows. All have rows / parts, and the first takes the remainder. */
void split_in_order(int64_t rows, int32_t parts, int32_t *part);

#endif
