/* Checkpoints. One holds the journal and the warm starts, by column position, and nothing about the
 * search: a resumed search starts again and is answered from the journal. */
#ifndef LASSOTUNE_API_RUN_CHECKPOINT_H
#define LASSOTUNE_API_RUN_CHECKPOINT_H

#include "api/run/run.h"

/* NULL if the run keeps none. */
const char *checkpoint_path(const Run *run);

/* Collective. Does nothing if the run keeps none. */
Status checkpoint_save(Run *run);

/* Collective. Refuses an existing file that is not a checkpoint of this very run. With --resume it
 * takes up the journal, the trail and alpha_max. */
Status checkpoint_open(Run *run);

/* What makes a run this run: its data, and the options that affect the answer. */
void identity_store(const Run *run, Record *record);
Status identity_check(const Run *run, const Record *record, const char *path);

#endif
