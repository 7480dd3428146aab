/* The weighted Gram matrix of each group of rows. The ranks of a row block swap dense blocks, so
 * that each multiplies a share of the rows with all columns. */
#ifndef LASSOTUNE_DATA_GROUP_GRAM_H
#define LASSOTUNE_DATA_GROUP_GRAM_H

#include "data/shard.h"

/* Shards one above the other. The first one's columns are those that count. */
typedef struct {
    const Shard *const *parts;
    int part_count;
    int32_t groups;
    int32_t *group; /* this and the rest by row of the block */
    const double *y, *weight;
} GroupedRows;

/* The variables are the columns by shard and then by position, then y, then a column of ones. Each
 * but the last is taken relative to its value in one row of the group, so that a large mean cancels
 * nothing. All but `first` and `count` are the same on every rank. */
typedef struct {
    int size;
    int64_t *id;          /* by variable */
    int64_t first, count; /* the variables of this rank's shard */
    double *gram;         /* by group: size x size, lower triangle */
    double *reference;    /* by variable, then by group */
} GroupGrams;

/* Collective, like the next. Sets all but the matrices and the references. */
Status group_grams_list(GroupGrams *grams, Comm *comm, const Shard *x, Pool *pool);
Status group_grams_sum(GroupGrams *grams, Comm *comm, const GroupedRows *rows, Pool *kept,
                       Pool *pool);

/* Collective. For another y on those rows: by group, `size` numbers, which are its centred products
 * with each column and with itself, and then its mean. */
Status group_products(const GroupGrams *grams, Comm *comm, const GroupedRows *rows, Pool *pool,
                      double **products);

#endif
