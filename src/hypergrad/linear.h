/* The linear system on the support, solved by sweeps. */
#ifndef LASSOTUNE_HYPERGRAD_LINEAR_H
#define LASSOTUNE_HYPERGRAD_LINEAR_H

#include "solver/solver.h"

/* Collective. Solves (H + diag p'') x = b on each lane's support, to a relative residual of
 * `tolerance`; lanes with a NULL b are skipped. With `warm`, x holds a guess. Where the matrix is
 * singular, x is the least-squares solution of least norm (in units of the diagonal). It agrees on
 * earlier failures before it reads b or x. */
Status linear_solve(Solver *solver, const LaneVectors *b, const LaneVectors *x, double tolerance,
                    bool warm);

#endif
