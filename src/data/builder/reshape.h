/* Changing the rows or the columns of data that has been loaded. */
#ifndef LASSOTUNE_DATA_BUILDER_RESHAPE_H
#define LASSOTUNE_DATA_BUILDER_RESHAPE_H

#include "data/dataset.h"

/* Not collective. Empties the columns whose positions are marked, in place, and all from `end` on.
 * `is_dropped` may be NULL. Returns the entries that this rank loses. */
int64_t shard_drop_columns(Shard *x, const bool *is_dropped, int64_t end);

/* Not collective. Adds the columns of `more`, which has the same grid and rows, and later
 * positions. The columns of `x` are not copied. */
Status shard_append(Shard *x, const Shard *more);

/* Collective. Takes rows out of X, y, the targets and the side columns. `gone` is numbered by the
 * design's rows, and every rank has it. The memory of X is given back as its rows move. */
Status dataset_drop_rows(Comm *comm, LeftOut gone, Dataset *data);

#endif
