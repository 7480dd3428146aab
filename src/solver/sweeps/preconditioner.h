/* The sweeps' estimate of the inverse Hessian, in coordinates of unit curvature: M = I - Z Z',
 * where Z takes out what many columns share (deflation.h). */
#ifndef LASSOTUNE_SOLVER_SWEEPS_PRECONDITIONER_H
#define LASSOTUNE_SOLVER_SWEEPS_PRECONDITIONER_H

#include "solver/sweeps/deflation.h"

/* What all lanes' M share, and what lasts from one solve to the next. */
typedef struct {
    Bundle *bundle;
    bool spread; /* as the set was, when the basis began */

    Basis basis;
    /* Made for one load of the bundle: */
    Pool pool;
    int64_t load;

    float *basis32; /* each vector of padded_length; or NULL */
    HeavyRows heavy;
} Preconditioning;

/* One lane's M. Its vectors are of padded_length. */
typedef struct {
    const Bundle *bundle;

    const float *basis[MOST_BASIS];
    int basis_size; /* or 0 */

    Restriction *restriction; /* or NULL */
    HeavyRows heavy;
} Preconditioner;

void preconditioning_open(Preconditioning *shared, Bundle *bundle);
void preconditioning_close(Preconditioning *shared);

/* Collective. Renews the basis from the bundle's last lane, whose curvatures must be known. Agree
 * on failure before using it. */
Status preconditioning_renew(Preconditioning *shared);

/* With what has been renewed since the bundle's last load. A failure is recorded in the pool's
 * error. */
Preconditioner preconditioner_open(const Preconditioning *shared, Pool *pool);

/* Collective. Restricts each M to the members whose mask is 1, for the calls that follow. */
void preconditioners_restrict(Preconditioner *const *each, const float *const *mask, int count);

/* M q is taken in two halves, with a sum of `along`. The first makes `along`
 * such that q' M q is the difference of their squares. */
void preconditioner_begin(const Preconditioner *preconditioner, const float *q, double *along);
void preconditioner_finish(const Preconditioner *preconditioner, const double *along, float *q);

#endif
