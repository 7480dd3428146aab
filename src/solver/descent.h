/* Accelerated parallel coordinate descent on the loss's quadratic model, for one lane.
 *
 * In a sweep every coordinate finds its own step, -v_j / h_j, from the same gradient. The history
 * combines those steps; coefficients that would change sign stop at zero; one Hessian product gives
 * the exact line search and the next gradient. No part of this depends on how the work is split, so
 * every rank count takes the same path. */
#ifndef LASSOTUNE_SOLVER_DESCENT_H
#define LASSOTUNE_SOLVER_DESCENT_H

#include "solver/history.h"
#include "solver/jump.h"

typedef struct {
    Lane *lane;
    int64_t count;
    bool convex;
    double *scale;       /* 1 / sqrt(h_j), or 0 for a coefficient held at zero */
    double *subgradient; /* v */
    double *step, *product, *scratch;
    double decrement; /* sum v_j^2 / (2 h_j), plus what jumps would gain */
    double unit;      /* of the history's vectors */
    double slope;     /* v . step */
    History history;
    Jumper jumper;
    bool jumping;
} Descent;

/* Not collective: the caller agrees on failure. */
void descent_open(Descent *descent, Lane *lane, const Bundle *bundle, Pool *pool);

/* Call after each refresh of the bundle. Measures, and keeps the history. */
void descent_restart(Descent *descent);

/* Fills `step`. False if no step descends, which happens only at rounding level. */
bool descent_propose(Descent *descent);

/* Given `product`, the Hessian times `step`, moves the lane and measures again. */
void descent_advance(Descent *descent);

#endif
