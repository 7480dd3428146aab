/* The targets that a run names for itself, on data that was loaded with others or with one y. */
#ifndef LASSOTUNE_RUN_SETUP_OWN_TARGETS_H
#define LASSOTUNE_RUN_SETUP_OWN_TARGETS_H

#include "io/common/read_options.h"

/* Collective. Starts `own` as a dataset without X, which borrows from `data`, and has the targets
 * that `reading` names and a whole schema. It has no targets if those of `data` are the right ones.
 * Release it after a failure too. */
Status own_targets_read(Comm *comm, const ReadOptions *reading, const Dataset *data, Dataset *own);

#endif
