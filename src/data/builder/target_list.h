/* From entries of Y in any order, on any ranks, to Targets on the grid. */
#ifndef LASSOTUNE_DATA_BUILDER_TARGET_LIST_H
#define LASSOTUNE_DATA_BUILDER_TARGET_LIST_H

#include "data/builder/entry_list.h"
#include "data/dataset.h"

/* Start one as `TargetList list = {.pool.error = error}`, and release its pool. An entry's index is
 * its target. */
typedef struct {
    Pool pool;
    EntryList entries;
} TargetList;

/* Not collective. A lack of memory is recorded in the pool's error. */
void target_list_add(TargetList *list, int64_t row, int64_t target, double value);

/* Not collective. The entries from `first` on are one row's labels; each is to count once. */
void target_list_drop_repeats(TargetList *list, int64_t first);

/* Collective. For a list whose values are labels: makes each label a target that is 1 on its rows,
 * and names the targets in the schema, from `pool`. */
Status target_list_number_labels(TargetList *list, Comm *comm, Pool *pool, Schema *schema);

/* Collective. Empties a list with rows of the design into data->targets, which it replaces. The
 * dataset has its grid, its rows and the schema's count of targets. Zeros are dropped; an infinite
 * or repeated entry is bad input. `name` is for messages. */
Status target_list_finish(TargetList *list, Comm *comm, const char *name, Dataset *data);

/* Not collective. The same for a list that holds all of this rank's block, by the block's rows. */
Status target_list_pack(TargetList *list, const char *name, Dataset *data);

/* Collective. Gives `to` the targets of `from`, which lies on another grid, without the rows in
 * `gone`. The schemas may then share the targets' names. */
Status targets_copy(Comm *comm, const Dataset *from, LeftOut gone, Dataset *to);

/* Collective. Starts `whole` as a dataset without X, in which every rank has all rows of the
 * targets. Release it after a failure too. */
Status targets_gather(Comm *comm, const Dataset *data, Dataset *whole);

#endif
