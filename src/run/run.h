/* One tune, eval or fit. */
#ifndef LASSOTUNE_RUN_RUN_H
#define LASSOTUNE_RUN_RUN_H

#include "run/state/state.h"

/* Collective over everyone. Fills the result. */
Status run_task(Caller caller, const Source *source, Task task, const lassotune_options *options,
                Record *record);

#endif
