/* What is computed for the reported point alone, after the search. */
#ifndef LASSOTUNE_RUN_STORE_EXTRAS_H
#define LASSOTUNE_RUN_STORE_EXTRAS_H

#include "run/state/state.h"

/* Collective. Adds the AUC and the path to a stored result. The solver must hold `entry`, and holds
 * it no longer afterwards. */
Status extras_store(Run *run, int entry, Record *record);

/* Collective. The models from alpha_max down to `chosen`, whose own is in the record. Stopped
 * early, it keeps those that are done. */
Status path_store(Run *run, const Hyper *chosen, Record *record);

#endif
