/* Products with the working set's columns, for all lanes of a bundle at once. */
#ifndef LASSOTUNE_SOLVER_PRODUCTS_H
#define LASSOTUNE_SOLVER_PRODUCTS_H

#include "solver/bundle.h"

/* z = X v, on the slice's rows first..end-1. */
void product_rows(Bundle *bundle, const LaneVectors *v, int64_t first, int64_t end, double *z);

/* Collective. out = X' u over the slice's first `rows` rows; with `squared`, (X o X)' u. */
void product_columns(Bundle *bundle, const double *u, int64_t rows, bool squared,
                     const LaneVectors *out);

/* Collective: one read of the slice and one message. out = H v, where H = X' W X - mass mean mean'
 * is the loss's Hessian with the intercept eliminated. */
void product_hessian(Bundle *bundle, const LaneVectors *v, const LaneVectors *out);

/* Collective. One lane's Hessian times LANES vectors, in single precision. `weight` repeats that
 * lane's rounded curvature in all lanes. */
void product_lane_hessian(Bundle *bundle, const Lane *lane, const float *weight,
                          const LaneVectors *v, const LaneVectors *out);

#endif
