/* From runs of columns, as shard_deal takes them, to a Dataset on any grid. */
#ifndef LASSOTUNE_DATA_BUILDER_RUNS_H
#define LASSOTUNE_DATA_BUILDER_RUNS_H

#include "data/builder/deal.h"
#include "data/dataset.h"

/* Collective. On entry data->x has its owners, block and shape, and lists this rank's run. Replaces
 * it with this rank's shard, packed if that pays, and sets data->entries. */
Status dataset_take_runs(Comm *comm, const EntrySource *source, Dataset *data);

/* Collective. The same, always through a Builder, so that runs may share a column. */
Status dataset_build_runs(Comm *comm, const EntrySource *source, Dataset *data);

#endif
