/* Warnings about a result, each with what would mend it. */
#ifndef LASSOTUNE_RUN_STORE_ADVICE_H
#define LASSOTUNE_RUN_STORE_ADVICE_H

#include "run/state/state.h"

/* Collective. Hints at --standardize if the columns are in very different units. */
Status advise_on_units(Run *run);

/* Warns if the value of the entry, which may be NO_ENTRY, rests on a few rows. */
void advise_on_rows(const Run *run, int entry);
/* For an outcome that missed its goal. */
void advise_on_convergence(const Run *run, const Outcome *outcome);

#endif
