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
    double decrement;        /* at the start of this round */
    double enough;           /* the decrement that meets the goal */
    double shortfall;        /* of the decrement: what the last factored round gained, over it */
    double least_decrement;  /* when this round was focused */
    double halved_decrement; /* the decrement when it last halved */
    double rounding;         /* of the objective */
    double floor;            /* the decrement at which this round ends */
    double next_check;       /* the decrement at which the gap is next estimated */
} Progress;

typedef struct {
    Sweeper *sweeper;
    Bundle *bundle;
    Goal goal;
    double aimed_gap;    /* at most the goal's; a solve goes on to it while it can */
    Precision precision; /* of the sweeps' products */
    bool focused;        /* the last round of sweeps did not keep up all members' gradients */
    bool factoring;
    bool rough;     /* the goal is so loose that float32 will do */
    bool has_block; /* of unpenalised columns */
    bool *focus;    /* by member */
    Progress lane[LANES];
} Refinement;

/* With no gap to prove, the gradient that the sweeps keep up is exact enough. */
static inline bool trusts_sweeps(const Refinement *refinement) {
    return refinement->bundle->set->problem->loss->quadratic && refinement->rough;
}

/* Collective. Sweeps the active lanes until each has reached its floor or the goal, at most so
 * often. */
Status round_sweep(Refinement *refinement, double most);

/* Collective. The same for a wide ridge, which needs no descents. */
Status round_sweep_wide(Refinement *refinement, double most);

#endif
