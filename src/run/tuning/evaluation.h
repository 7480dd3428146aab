/* Evaluating a point on all ranks: the warm start, the way there, and the journal's entry. */
#ifndef LASSOTUNE_RUN_TUNING_EVALUATION_H
#define LASSOTUNE_RUN_TUNING_EVALUATION_H

#include "run/state/state.h"

/* The slopes that a search is told beside the shared ones. The blocks' include the classes'. */
typedef enum { RATIOS_NONE, RATIOS_OF_CLASSES, RATIOS_OF_BLOCKS } Ratios;

typedef struct {
    bool differentiate;
    bool assign_slots; /* to the columns that turn out active */
    Ratios ratios;
    bool exact; /* to the user's tolerance at once */
} Query;

/* Collective. Adds an entry for the point x[MAX_SHARED + journal.slots], solved just well enough to
 * steer a search. */
Status run_explore(Run *run, const double *x, Query query);

/* Collective. Solves an entry to the user's tolerance and leaves it in the working set. */
Status run_polish(Run *run, int entry, bool differentiate);

/* Collective. Adds a polished entry for a point whose slots are 0. */
Status run_evaluate(Run *run, const Hyper *hyper, bool differentiate);

/* Not collective. A slope of the value's log in log alpha that chance alone can give, which on few
 * rows is one over their root. */
double run_gentle_slope(const Run *run);

#endif
