/* Products with the working set's columns, for all lanes of a bundle at once. They are in double
 * precision, except in sweeps and in a rough bundle. */
#ifndef LASSOTUNE_SOLVER_PRODUCTS_H
#define LASSOTUNE_SOLVER_PRODUCTS_H

#include "solver/bundle.h"

typedef enum { TRAINING_ROWS, OTHER_ROWS, ALL_ROWS } RowSet;

/* z = X v, on those of the slice's rows. */
void product_rows(Bundle *bundle, const LaneVectors *v, RowSet rows, double *z);

/* Collective. The same on the training rows, where only a lane's keeper gives its v. */
void product_kept_rows(Bundle *bundle, const LaneVectors *v, double *z);

/* Collective. out = X' u over those rows; with `squared`, (X o X)' u. */
void product_columns(Bundle *bundle, const double *u, RowSet rows, bool squared,
                     const LaneVectors *out);

/* Collective: one read of the slice. out = H v, where H = X' W X - mass mean mean' is the loss's
 * Hessian with the intercept eliminated. Outside the bundle's focus v must be 0. A rank gives
 * vectors only for lanes that it keeps; if no rank gives any, this returns false. */
bool product_hessian(Bundle *bundle, const LaneVectors *v, const LaneVectors *out);

/* Collective. One lane's Hessian times LANES vectors, in single precision. `weight` repeats that
 * lane's rounded curvature in all lanes. */
void product_lane_hessian(Bundle *bundle, const Lane *lane, const float *weight,
                          const LaneVectors *v, const LaneVectors *out);

#endif
