/* Parallel coordinate descent with orthant-wise L-BFGS, on one lane's quadratic model of the loss.
 *
 *     b   the coefficients;    v   the subgradient of least norm;    h   the Hessian's diagonal
 *
 * In a sweep every coordinate finds its own step, -v_j / h_j, from the same gradient. L-BFGS
 * combines those steps; coefficients that would change sign stop at zero; one Hessian product gives
 * the exact line search and the next gradient. */
#ifndef LASSOTUNE_SOLVER_SWEEPS_DESCENT_H
#define LASSOTUNE_SOLVER_SWEEPS_DESCENT_H

#include "solver/sweeps/jump.h"
#include "solver/sweeps/lbfgs.h"

typedef struct {
    Lane *lane;
    int64_t count;
    bool convex;
    bool stops;          /* coefficients at zero */
    double *scale;       /* 1 / sqrt(h_j), or 0 for a coefficient held at zero */
    double *subgradient; /* v */
    double *step, *product, *scratch;
    double decrement; /* sum v_j^2 / (2 h_j), plus what jumps would gain */
    double unit;      /* of the L-BFGS memory's vectors */
    double slope;     /* v . step */
    Lbfgs lbfgs;
    Jumper jumper;
    bool jumping;  /* only in a set that is not spread */
    bool descends; /* along `step` */
} Descent;

/* Not collective: the caller agrees on failure. */
void descent_open(Descent *descent, Lane *lane, const Preconditioning *shared, Pool *pool);

/* Some lanes' descents, which take each stage together. The functions on them are collective. */
typedef struct {
    const WorkingSet *set;
    int count;
    Descent *of[LANES];
} Descents;

/* Call after each refresh of the bundle. Measures, and keeps the L-BFGS memory, which is in
 * units of the diagonal and so outlasts a change of that. */
void descents_restart(const Descents *descents);

/* Fills `step` and `descends`. No step descends only at rounding level. */
void descents_propose(const Descents *descents);

/* Given `product`, the Hessian times `step`, moves the lanes and measures again. */
void descents_advance(const Descents *descents);

/* After a move that the descent did not make. */
void descent_forget(Descent *descent);

#endif
