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

#endif
