/* The last few steps of a descent and the gradient changes they caused (limited-memory BFGS). They
 * turn the coordinates' separate steps into one that allows for their correlation. Single precision
 * is enough for a direction. */
#ifndef LASSOTUNE_SOLVER_HISTORY_H
#define LASSOTUNE_SOLVER_HISTORY_H

#include "solver/preconditioner.h"

enum { HISTORY_PAIRS = 8 };

typedef struct {
    const Kernels *kernels;
    Preconditioner first_guess;
    int64_t length; /* of every vector, padded to a multiple of LANES */
    float *step[HISTORY_PAIRS], *change[HISTORY_PAIRS];
    float curvature[HISTORY_PAIRS]; /* step . change */
    int count, next;                /* the caller writes a new pair into slot `next` */
    float *direction, *mask, *scratch;
} History;

void history_open(History *history, const Bundle *bundle, const Lane *lane, Pool *pool);

/* Accepts the pair in slot `next`. */
void history_push(History *history, double curvature);

/* Multiplies `direction` by the estimate of the inverse Hessian on the coordinates whose mask is 1.
 */
void history_apply(History *history);

#endif
