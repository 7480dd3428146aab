/* A bundle at its current coefficients: loading it, and keeping its derivatives up to date. */
#ifndef LASSOTUNE_SOLVER_BUNDLE_POINT_H
#define LASSOTUNE_SOLVER_BUNDLE_POINT_H

#include "solver/bundle/bundle.h"

/* Collective. Close it after a failure too. */
Status bundle_open(Bundle *bundle, WorkingSet *set);
void bundle_close(Bundle *bundle);

/* Collective. Takes up the inner problems first..first+count-1 at the set's coefficients, and
 * refreshes. FLOAT32 is for a solve that proves nothing, and lasts for as long as the predictions'
 * rounding stays far below the residuals. */
Status bundle_load(Bundle *bundle, const Hyper *hyper, int first, int count, Precision precision);

/* Collective. Call it when the set has gained columns, which leaves the predictions as they are. */
Status bundle_widen(Bundle *bundle, const Hyper *hyper);

/* Collective. From the coefficients: intercepts, predictions on the training rows, residuals and
 * losses. With `gradients_hold` the caller has kept the lanes' gradients up to date. */
void bundle_refresh(Bundle *bundle, bool gradients_hold);

/* Collective. From those, the lanes' gradients and curvatures, unless it has them. */
void bundle_differentiate(Bundle *bundle);

/* From the next refresh on; see weighing.h. */
void bundle_set_damping(Bundle *bundle, double damping);
/* Collective. Differentiates with at most the share `tolerance` of the damping. That much is kept
 * so that a loose solution has a derivative. */
void bundle_use_true_hessian(Bundle *bundle, double tolerance);
/* Collective. Gives twins equal shares, which leaves the bundle refreshed. */
void bundle_share_twins(Bundle *bundle);
/* The next bundle_differentiate takes the gradients anew. */
void bundle_doubt_gradients(Bundle *bundle);

/* From the next refresh on; see bundle_load. */
void bundle_set_precision(Bundle *bundle, Precision precision);

#endif
