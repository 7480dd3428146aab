/* What sweeps work with, and keep from one solve to the next. */
#ifndef LASSOTUNE_SOLVER_SWEEPS_SWEEPER_H
#define LASSOTUNE_SOLVER_SWEEPS_SWEEPER_H

#include "solver/problem/goal.h"
#include "solver/problem/pace.h"
#include "solver/sweeps/preconditioner.h"

typedef struct {
    Bundle *bundle;
    Pace *pace;
    Convergence *convergence;
    Preconditioning preconditioning;
} Sweeper;

/* The bundle's set must be empty. */
static inline void sweeper_open(Sweeper *sweeper, Bundle *bundle, Pace *pace,
                                Convergence *convergence) {
    *sweeper = (Sweeper){.bundle = bundle, .pace = pace, .convergence = convergence};
    preconditioning_open(&sweeper->preconditioning, bundle);
}

static inline void sweeper_close(Sweeper *sweeper) {
    preconditioning_close(&sweeper->preconditioning);
}

#endif
