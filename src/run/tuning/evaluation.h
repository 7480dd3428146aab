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
    bool alpha_only; /* the second hyperparameter's slope is left at 0 */
    bool careful;    /* no error is bearable */
} Query;

/* Collective. Adds an entry for the point x[MAX_SHARED + journal.slots], solved just well enough to
 * steer a search. */
Status run_explore(Run *run, const double *x, Query query);

/* Collective. Solves an entry to the user's tolerance and leaves it in the working set. */
Status run_polish(Run *run, int entry, bool differentiate);

/* Collective. Adds a polished entry for a point whose slots are 0. */
Status run_evaluate(Run *run, const Hyper *hyper, bool differentiate);

/* Collective. Sets the entry's prospect, whose noise is that of its difference from the other's
 * value. */
Status run_probe(Run *run, int entry, int other);

/* Not collective. The solves that lead down by this much in log alpha to `hyper`, the last
 * included. */
int run_legs(const Run *run, const Hyper *hyper, double distance);
/* Not collective. The goal of those before the last. */
Goal run_passing_goal(const Run *run, const Hyper *hyper);

#endif
