/* Checkpoints. One holds the journal and the warm starts, by column position, and nothing about the
 * search: a resumed search starts again and is answered from the journal. */
#ifndef LASSOTUNE_RUN_CHECKPOINT_CHECKPOINT_H
#define LASSOTUNE_RUN_CHECKPOINT_CHECKPOINT_H

#include "run/state/state.h"

/* Collective. Does nothing if the run keeps none. */
Status checkpoint_save(Run *run);

/* Collective. The same, but here a full disk is a failure, since a stop promises a checkpoint. */
Status checkpoint_save_to_stop(Run *run);

/* Collective. Refuses an existing file that is not a checkpoint of this very run. With --resume it
 * takes up the journal, the warm starts and alpha_max. */
Status checkpoint_open(Run *run);

/* Not collective. Turns the status of a write that lacked space into one warning. A search is worth
 * more than its checkpoint, and the disk may have room again later. */
Status checkpoint_outlive_full_disk(Watcher *watcher, Comm *comm, Status status);

#endif
