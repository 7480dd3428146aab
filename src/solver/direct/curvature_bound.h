/* A second bound on an objective's excess, for where rounding defeats the duality gap.
 *
 * The rescaled residual is a good dual point only if every gradient is known to a small share of
 * its threshold. Beside large coefficients that cancel, as on the powers of a year, the last bit of
 * one moves a gradient by more than that. But with v a subgradient and H the Hessian on all
 * members, convexity leaves at most v' H^-1 v / 2 to gain, if H is regular. */
#ifndef LASSOTUNE_SOLVER_DIRECT_CURVATURE_BOUND_H
#define LASSOTUNE_SOLVER_DIRECT_CURVATURE_BOUND_H

#include "solver/direct/gram.h"
#include "solver/problem/goal.h"

/* Collective. For lanes whose gradients are known and that have not met a goal for the gap: lowers
 * their gap to the bound, where there is one. */
Status curvature_bound_apply(Gram *gram, Goal goal, Convergence *convergence);

#endif
