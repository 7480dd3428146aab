/* The sweeps' estimate of the inverse Hessian, in coordinates of unit curvature:
 *
 *     M = R (I - Z Z') R',
 *
 * where R undoes the correlation of pairs (pairing.h) and Z what many columns share (deflation.h).
 */
#ifndef LASSOTUNE_SOLVER_PRECONDITIONER_H
#define LASSOTUNE_SOLVER_PRECONDITIONER_H

#include "solver/bundle.h"

/* One lane's M. Its vectors are of padded_length. */
typedef struct {
    const Bundle *bundle;
    Pairing pairing;
    float *single, *mask; /* by member: 0 for a twin and else 1; and scratch */
} Preconditioner;

/* Collective. Renews the bundle's offers from its last lane, whose curvatures must be known; and
 * its basis if `deflated`. Agree on failure before using them. */
Status preconditioner_renew(Bundle *bundle, bool deflated);

/* A failure is recorded in the pool's error. */
Preconditioner preconditioner_open(const Bundle *bundle, const Lane *lane, Pool *pool);

/* Pairs the members whose mask is 1, for the calls that follow. */
void preconditioner_restrict(Preconditioner *preconditioner, const float *mask);

/* q = M q. */
void preconditioner_apply(const Preconditioner *preconditioner, float *q);

/* Returns q' M q, and overwrites q. */
float preconditioner_square(const Preconditioner *preconditioner, float *q);

#endif
