/* The loss at the fits' unknowns, and its derivatives. All are collective. */
#ifndef LASSOTUNE_SOLVER_COUPLED_LOSS_POINT_H
#define LASSOTUNE_SOLVER_COUPLED_LOSS_POINT_H

#include "solver/coupled/passes.h"

/* Each fit's z on these rows, with the offsets. */
void fits_predict(const Fits *fits, RowSet rows);

/* The fits' shares become those of their training rows. */
void fits_share_training_rows(const Fits *fits);

/* Takes the loss at z with the present shares, and gives each fit's. */
void fits_sample_loss(const Fits *fits, double *values);

/* Both of those on the training rows, which sets the fits' losses. */
void fits_take_loss(Fits *fits);

/* From the last sample: the gradients, and the metrics and masses. */
void fits_differentiate(Fits *fits, Precision of_metric);

/* out = H v, at the last sample. In float32, X v should be of about 1. */
void fits_multiply_hessian(const Fits *fits, Precision precision, const FitVectors *v,
                           const FitVectors *out);

/* Whole vectors: of[f] for each fit, or NULL. */
FitVectors fits_whole_vectors(const Fits *fits, double *const *of);

#endif
