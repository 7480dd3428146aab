/* Newton's method on the working set, with a damping that fades as the solution nears. */
#ifndef LASSOTUNE_SOLVER_COUPLED_NEWTON_H
#define LASSOTUNE_SOLVER_COUPLED_NEWTON_H

#include "solver/coupled/step.h"

typedef struct {
    Fits fits;
    Matrices matrices;
    double caution[LANES]; /* by place among the fits: the damping over the root of the decrement */
} Newton;

/* Collective, like the next. Takes the fits from where they were loaded to the goal, and sets their
 * standing. They end up differentiated, and stored in the set. */
Status newton_solve(Newton *newton, Goal goal);

/* Takes a few short steps. */
Status newton_probe(Newton *newton, int64_t sweeps);

#endif
