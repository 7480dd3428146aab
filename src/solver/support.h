/* The linear system (H + diag p'') x = b on each lane's support, by whichever way is cheaper. */
#ifndef LASSOTUNE_SOLVER_SUPPORT_H
#define LASSOTUNE_SOLVER_SUPPORT_H

#include "solver/solver.h"
#include "solver/sweeps/conjugate_residuals.h"

/* Collective, and it begins by agreeing on failure. Lanes with a NULL b are skipped, and b is
 * evened out over twins. Where the matrix is singular, x is the least-squares solution of least
 * norm, in units of the diagonal. Factors are exact; sweeps go to the accuracy, and warn if a
 * result that may be reported stays in doubt. */
Status support_solve(Solver *solver, const LaneVectors *b, const LaneVectors *x, Accuracy accuracy);

/* The same by factors, unless the support is too large for them. */
Status support_factor(Solver *solver, const LaneVectors *b, const LaneVectors *x,
                      Accuracy accuracy);

#endif
