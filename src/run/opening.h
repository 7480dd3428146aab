/* From a setup to a run that can evaluate: its solvers, its repeats, the empty model with
 * alpha_max, and an earlier checkpoint. */
#ifndef LASSOTUNE_RUN_OPENING_H
#define LASSOTUNE_RUN_OPENING_H

#include "run/state/state.h"

/* Collective over the team. Makes room for the later repeats, whose setups the caller then opens.
 * Without that, run_open does both. */
Status run_reserve_repeats(Run *run);

/* Collective over the team; teams that share repeats are joined by it. Close the run after a
 * failure too. */
Status run_open(Run *run);
void run_close(Run *run);

#endif
