/* Tall data, replaced by a few rows that are the same to squared loss.
 *
 * Squared loss sees a group of rows only through its weight W, its means m and its centred Gram
 * matrix C = L L' (of the columns and y together, q in all). The 2 q rows m +- sqrt(q / W) L_k,
 * each of weight W / (2 q), have the same three. One pass of dense products finds them, and after
 * it no step of a run depends on the number of rows. */
#ifndef LASSOTUNE_DATA_COMPRESS_H
#define LASSOTUNE_DATA_COMPRESS_H

#include "data/grid.h"
#include "data/group_gram.h"

/* Whether compressing so many groups of rows costs less than it saves. */
bool compress_pays(DataShape shape, int groups);

/* Collective. If that pays, fills the zeroed `out`, which has one row
 * block, and points the vectors of `rows` to new ones in its pool. */
Status compress_rows(Comm *comm, GroupedRows *rows, Shard *out);

#endif
