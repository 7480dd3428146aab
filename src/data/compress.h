/* Tall data, replaced by a few rows that are the same to squared loss.
 *
 * Squared loss sees a group of rows only through its weight W, its means m and its centred Gram
 * matrix C = L L' (of the columns and y together, q in all). The 2 q rows m +- sqrt(q / W) L_k,
 * each of weight W / (2 q), have the same three. One pass of dense products finds them, and after
 * it no step of a run depends on the number of rows. */
#ifndef LASSOTUNE_DATA_COMPRESS_H
#define LASSOTUNE_DATA_COMPRESS_H

#include "comm/shared.h"
#include "data/grid.h"
#include "data/group_gram.h"

/* Whether compressing so many groups of rows for so many targets costs less than it saves. */
bool compress_pays(DataShape shape, int groups, double targets);

/* Start it zeroed. */
typedef struct {
    Pool pool;
    Mappings shared;
    Shard x; /* dense, on one row block; it has no rows if compressing does not pay */
    int32_t *group;
    double *y, *weight;
    /* For other targets: the factors L, and by group the order of their pivots. */
    GroupGrams roots;
    int *pivot;
    int32_t groups;
} FewRows;

/* Collective. With many targets, y must be constant. */
Status compress_rows(Comm *comm, const GroupedRows *rows, int64_t targets, FewRows *few);

/* Collective over the ranks at one place of all teams. The others give a zeroed one. */
Status few_rows_share(FewRows *few, Sharers *place);
void few_rows_release(FewRows *few);

/* Collective. One of those many targets, on the rows and weights that were compressed. As the last
 * variable of the factor it leaves the columns' part as it is, and needs only its products with
 * them. Fills y[few->x.rows]. */
Status compress_target(Comm *comm, const GroupedRows *rows, const FewRows *few, double *y);

#endif
