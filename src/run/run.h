/* One tune, eval or fit. */
#ifndef LASSOTUNE_RUN_RUN_H
#define LASSOTUNE_RUN_RUN_H

#include "run/opening.h"

/* Collective over everyone. Fills the result. */
Status run_task(Caller caller, const Source *source, Task task, const lassotune_options *options,
                Record *record);

/* The steps of that, for a caller that fills in the team, the settings and the setup itself. */
void run_start(Run *run, Caller caller, const Source *source);
/* Collective over the team. After a stop, the ending is the best entry so far. */
Status run_solve(Run *run, Ending *ending, Record *record);
/* Collective over the team. Solves, and fills the result. */
Status run_work(Run *run, Record *record);

#endif
