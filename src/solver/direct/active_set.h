/* A primal active-set method (Osborne, Presnell and Turlach 2000) for
 *
 *     minimise  g' d + d' H d / 2 + sum_j slope_j |x_j| + bend_j x_j^2 / 2,    x = start + d,
 *
 * with H positive semidefinite and of unit diagonal, and bend >= 0. With the signs of x fixed that
 * is a linear system. A step towards its solution ends where a coefficient reaches zero, which then
 * leaves; at the solution, violators enter. It is exact whatever the conditioning. */
#ifndef LASSOTUNE_SOLVER_DIRECT_ACTIVE_SET_H
#define LASSOTUNE_SOLVER_DIRECT_ACTIVE_SET_H

#include <stdbool.h>

#include "base/pool.h"

typedef struct {
    int size;
    const double *hessian; /* both triangles; a zero diagonal holds a coefficient at zero */
    int64_t stride;
    const double *slope, *bend;
    bool nonnegative;
    double noise;         /* of a gradient */
    double *x, *gradient; /* at the start, and afterwards at the minimum */
} Quadratic;

/* A failure is recorded in the pool's error. */
void active_set_minimise(const Quadratic *problem, Pool *pool);

#endif
