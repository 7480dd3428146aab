/* L-BFGS (Nocedal 1980), restricted to the free coordinates.
 *
 *     s_k, y_k   the last few steps of a descent, and the changes of the gradient that they caused
 *     M          the first guess of the inverse Hessian (preconditioner.h)
 *     q          a subgradient, which becomes a direction
 *
 * It turns the coordinates' separate steps into one that allows for their correlation. float32 is
 * enough for a direction. The two loops run on the pairs' inner products, so that ranks which keep
 * different members meet three times, for all lanes at once. */
#ifndef LASSOTUNE_SOLVER_SWEEPS_LBFGS_H
#define LASSOTUNE_SOLVER_SWEEPS_LBFGS_H

#include "solver/sweeps/preconditioner.h"

enum { LBFGS_PAIRS = 8 };

typedef struct {
    const Kernels *kernels;
    Preconditioner first_guess;
    int64_t length; /* of every vector, padded to a multiple of LANES */
    float *step[LBFGS_PAIRS], *change[LBFGS_PAIRS]; /* newest first */
    float curvature[LBFGS_PAIRS];                   /* step . change */
    int count;
    float *direction, *mask, *scratch;
} Lbfgs;

void lbfgs_open(Lbfgs *lbfgs, const Preconditioning *shared, Pool *pool);

static inline void lbfgs_clear(Lbfgs *lbfgs) {
    lbfgs->count = 0;
}

/* Accepts the pair that the caller has written in the last place. */
void lbfgs_push(Lbfgs *lbfgs, double curvature);

/* Collective. Multiplies each one's `direction` by its estimate of the inverse Hessian on the
 * coordinates whose mask is 1. */
void lbfgs_apply(Lbfgs *const *each, int count, const WorkingSet *set);

/* Collective. The same without the memory or its scale. `direction` is read off the mask too. */
void lbfgs_apply_first_guess(Lbfgs *const *each, int count, const WorkingSet *set);

#endif
