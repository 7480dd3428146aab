/* A whole search. */
#ifndef LASSOTUNE_RUN_TUNING_TUNING_H
#define LASSOTUNE_RUN_TUNING_TUNING_H

#include "run/state/state.h"

/* Collective. The coordinator runs the search, and the workers follow its orders. */
Status run_search(Run *run, Ending *ending);

#endif
