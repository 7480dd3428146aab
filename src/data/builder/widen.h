/* Whole plain columns, for the methods that need them. */
#ifndef LASSOTUNE_DATA_BUILDER_WIDEN_H
#define LASSOTUNE_DATA_BUILDER_WIDEN_H

#include "data/dataset.h"

/* Collective. Whether there is one row block, and every rank's shard is plain. */
bool shard_is_wide(Comm *comm, const Shard *x);

/* Collective. A plain copy on one row block, in which each column lies on owner_of(). The caller
 * releases wide->pool, also after a failure. */
Status shard_widen(Comm *comm, const Shard *x, Shard *wide);

/* Collective. The same with all of y. The schema still points into `data`. The caller releases
 * `wide`, also after a failure. */
Status dataset_widen(Comm *comm, const Dataset *data, Dataset *wide);

#endif
