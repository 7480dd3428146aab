/* Products of the fits with the centred columns of the working set. All are collective. */
#ifndef LASSOTUNE_SOLVER_COUPLED_PASSES_H
#define LASSOTUNE_SOLVER_COUPLED_PASSES_H

#include "solver/coupled/fits.h"
#include "solver/slice/passes.h"

/* Values of some of a fit's unknowns, or of none; the others are 0 or not wanted. */
typedef struct {
    const Unknown *unknown;
    int64_t count;
    double *value;
} FitVector;

typedef struct {
    FitVector of[LANES];
} FitVectors;

/* z = X v on these rows of a matrix like Z. In float32 it should be of about 1. */
void fits_multiply(const Fits *fits, Precision precision, RowSet rows, const FitVectors *v,
                   double *z);

/* out = X' u over these rows. */
void fits_transpose(const Fits *fits, Precision precision, RowSet rows, const double *u,
                    const FitVectors *out);

/* out = (X o X)' u over the training rows, for a u that is not negative. Where centring has
 * cancelled all digits, it gives what rounding leaves. */
void fits_transpose_squares(const Fits *fits, Precision precision, const double *u,
                            const FitVectors *out);

/* The work of a product each way with the loss between them, as in pace.h. */
double fits_sweep_work(const Fits *fits);

#endif
