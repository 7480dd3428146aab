/* A checkpoint's warm starts. "trail/" lists them all, and holds those that every rank has whole.
 * Of the others, "shares/R/" holds the columns that rank R owned, in the same layout. */
#ifndef LASSOTUNE_RUN_CHECKPOINT_CHECKPOINT_STARTS_H
#define LASSOTUNE_RUN_CHECKPOINT_CHECKPOINT_STARTS_H

#include "run/state/state.h"

#define CHECKPOINT_MISFIT "%s: the checkpoint's items do not fit together"

/* Collective only if the run spans teams, whose batches go to the root. Puts this rank's items, and
 * returns whether all ranks have some. */
bool checkpoint_store_starts(const Run *run, Record *record);

/* Collective. The first team reads them. The shares are read one at a time, on any number of ranks.
 */
Status checkpoint_load_starts(Run *run);

#endif
