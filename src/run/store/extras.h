/* What is computed for the reported point alone, after the search. */
#ifndef LASSOTUNE_RUN_STORE_EXTRAS_H
#define LASSOTUNE_RUN_STORE_EXTRAS_H

#include "run/state/state.h"

/* Collective. Adds the merits, the path and the empty model's value to a stored result, and writes
 * --predictions. The solver must hold `entry`, and holds it no longer afterwards. */
Status extras_store(Run *run, int entry, Record *record);

/* Collective. The models from alpha_max down to `chosen`, whose own is in the record. Stopped
 * early, it keeps those that are done. */
Status path_store(Run *run, const Hyper *chosen, Record *record);

#endif
