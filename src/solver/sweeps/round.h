/* One round of a solve on the working set: sweeps on a fixed quadratic model of the loss. */
#ifndef LASSOTUNE_SOLVER_SWEEPS_ROUND_H
#define LASSOTUNE_SOLVER_SWEEPS_ROUND_H

#include "solver/sweeps/descent.h"
#include "solver/sweeps/sweeper.h"

typedef struct {
    Descent descent;
    bool active;
    double *start; /* the coefficients before this round */
    double start_level, start_objective;
    double decrement, gain;  /* at the start of this round; and of the last, if that was factored */
    double least_decrement;  /* when this round was focused */
    double halved_decrement; /* the decrement when it last halved */
    double promised;         /* the gain that this round's move must come near; or 0 */
    double damping;          /* the share of a damped loss's that factored rounds keep */
    double rounding;         /* of the objective */
    double floor;            /* the decrement at which this round ends */
    double next_check;       /* the decrement at which the gap is next estimated */
} Progress;

typedef struct {
    Sweeper *sweeper;
    Bundle *bundle;
    Goal goal;
    Precision precision; /* of the sweeps' products */
    int rounds;          /* of sweeps */
    bool focused;        /* the last of them left members out */
    bool factoring;
    bool unproven;  /* the gaps are only estimated, though there is one to reach */
    bool has_block; /* of unpenalised columns */
    bool *focus;    /* by member */
    Progress lane[LANES];
} Refinement;

/* With no gap to prove, the gradient that the sweeps keep up is exact enough. */
static inline bool trusts_sweeps(const Refinement *refinement) {
    const double least = 1e-8;
    return refinement->bundle->set->problem->loss->quadratic && refinement->goal.gap == 0 &&
           !refinement->has_block && refinement->goal.decrement >= least;
}

/* Collective. Sweeps the active lanes until each has reached its floor or the goal. Sets *exhausted
 * if the round ended after `most` sweeps, or its own cap. */
Status round_sweep(Refinement *refinement, int64_t most, bool *exhausted);

#endif
