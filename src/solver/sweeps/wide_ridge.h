/* A ridge on more columns than rows. Its matrix is the penalty's diagonal plus a part whose rank is
 * the number of rows, and conjugate gradients that keep this form take only the steps that the
 * smaller system in the rows would. */
#ifndef LASSOTUNE_SOLVER_SWEEPS_WIDE_RIDGE_H
#define LASSOTUNE_SOLVER_SWEEPS_WIDE_RIDGE_H

#include "solver/sweeps/sweeper.h"

bool is_wide_ridge(const WorkingSet *set);

/* A lane stops at whichever it reaches first. With r the residual of its system: */
typedef struct {
    double reduction; /* of sum r_j^2 / bend_j */
    double gap;       /* half of that sum itself, which is the duality gap of a quadratic model */
    double decrement; /* half the square of r in the metric of the matrix's diagonal */
} WideTarget;

typedef struct {
    WideTarget target[LANES];
    double budget; /* of sweeps */
    /* Results: */
    int64_t sweeps;
    bool unfinished;
} WideSolve;

/* Collective, like the next. Adds `factor` times (H + diag bend)^-1 b to x, in float32. Lanes with
 * a NULL b are skipped. It agrees on earlier failures before it reads b or x. */
Status wide_ridge_add(Sweeper *sweeper, const LaneVectors *b, double factor, const LaneVectors *x,
                      WideSolve *solve);

/* Sets x to the solution, to any relative tolerance. *doubtful is set if that takes more than
 * `budget` sweeps, or cannot be had. */
Status wide_ridge_solve(Sweeper *sweeper, const LaneVectors *b, const LaneVectors *x,
                        double tolerance, double budget, bool *doubtful);

#endif
