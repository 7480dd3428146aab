/* One tune, eval or fit of many targets, on teams of ranks. */
#ifndef LASSOTUNE_FARM_FARM_H
#define LASSOTUNE_FARM_FARM_H

#include "run/state/state.h"

/* Collective over everyone. As run_task, to which it leaves data with one y. */
Status farm_task(Caller caller, const Source *source, Task task, const lassotune_options *options,
                 Record *record);

#endif
