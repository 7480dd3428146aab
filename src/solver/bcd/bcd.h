/* The bcd solver: runs the plain cycle until the goal is met, and hands the solution to the working
 * set. */
#ifndef LASSOTUNE_SOLVER_BCD_BCD_H
#define LASSOTUNE_SOLVER_BCD_BCD_H

#include "solver/bcd/cycle.h"
#include "solver/bundle/bundle.h"
#include "solver/problem/goal.h"

typedef struct {
    Cycle *cycle;
    Bundle *bundle;
    Pace *pace;
    Convergence *convergence;
} Bcd;

/* Collective. Solves one inner problem from the set's coefficients, and leaves it in the bundle. */
Status bcd_solve(const Bcd *bcd, const Hyper *hyper, int inner, Goal goal);

#endif
