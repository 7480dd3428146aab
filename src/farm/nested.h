/* --outer-folds: a tuning on all rows, and one more without each part of them. Each is an ordinary
 * run on one team, with a checkpoint of its own. The teams meet only to pass on a stop or a
 * failure.
 */
#ifndef LASSOTUNE_FARM_NESTED_H
#define LASSOTUNE_FARM_NESTED_H

#include "run/state/state.h"

/* Collective over everyone. As run_task. */
Status nested_tune(Caller caller, const Source *source, const lassotune_options *options,
                   Record *record);

#endif
