/* A column's mean and variance on the training rows of every inner problem, from one read. Each row
 * block sums its own rows, and the column's owner joins the sums. */
#ifndef LASSOTUNE_SOLVER_PROBLEM_MOMENTS_H
#define LASSOTUNE_SOLVER_PROBLEM_MOMENTS_H

#include "solver/problem/catalog.h"

typedef struct {
    double weight, sum, square;
    double mark; /* the unshifted entries times a random draw for each row */
} Sums;

/* Of one column, in one block or in all. */
typedef struct {
    int64_t id;
    int64_t entries,
        filled;   /* the second leaves out rows that nobody trains on, if it is nearly full */
    double shift; /* a typical entry of a nearly full column, else 0 */
    bool ones;    /* every entry is 1 */
    bool calls;   /* it is stored as genotypes */
    Sums of[];    /* by inner problem: of the entries minus the shift */
} ColumnSums;

/* Of the column minus its shift. A constant column has variance 0. */
typedef struct {
    double mean, variance;
    double mark; /* its covariance with the draws: proportional for columns that are */
} Moment;

typedef struct {
    const Catalog *catalog;
    int64_t block_rows;         /* that some problem trains on */
    Sums *own, *before, *after; /* by group: its own rows, all earlier groups, all later ones */
    size_t size;                /* of a ColumnSums */
    double only_weight;         /* of every row in the training shard; 0 if they differ */
    double *mean_draw;          /* by inner problem; 0 with no intercept */
    double *group_weight;       /* in the training shard's rows */
} Moments;

/* Collective. */
Status moments_open(Moments *moments, const Catalog *catalog, Pool *pool);

/* Not collective. Of a held column, on this block. */
void moments_sum_block(const Moments *moments, int64_t held, ColumnSums *sums);

/* Collective if there are several row blocks, and then it begins by agreeing on failure. Of these
 * owned columns, ascending, on all rows. Fills a table of `count` times `size` bytes, unless that
 * is NULL after a failure. */
Status moments_measure(const Moments *moments, const int64_t *owned, int64_t count, void *table);

static inline ColumnSums *moments_entry(const Moments *moments, void *table, int64_t k) {
    return (ColumnSums *)((char *)table + (size_t)k * moments->size);
}

Moment moment_of(const Moments *moments, const ColumnSums *column, int inner);

#endif
