/* The linear system on the support, solved by sweeps. */
#ifndef LASSOTUNE_SOLVER_SWEEPS_CONJUGATE_RESIDUALS_H
#define LASSOTUNE_SOLVER_SWEEPS_CONJUGATE_RESIDUALS_H

#include "solver/sweeps/sweeper.h"

typedef struct {
    double tolerance; /* of the relative residual */
    bool adjoint; /* b is a criterion's gradient, which on text always has a part in the null space
                   */
} Accuracy;

/* Whether a tolerance is --jac-tol or less, and not just one that steers a search. */
bool is_reported(double tolerance);

/* Collective. Solves (H + diag p'') x = b on each lane's support; lanes with a NULL b are skipped.
 * Where the matrix is singular, x is the least-squares solution of least norm (in units of the
 * diagonal). It agrees on earlier failures before it reads b or x.
 *
 * A small residual is not a small error, so x must have settled too. *doubtful is set if that takes
 * more than `budget` sweeps, or cannot be had. */
Status conjugate_residuals_solve(Sweeper *sweeper, const LaneVectors *b, const LaneVectors *x,
                                 Accuracy accuracy, double budget, bool *doubtful);

#endif
