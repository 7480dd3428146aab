/* Covariates that the others already span, as one level of every column of words is beside an
 * intercept. No penalty settles their coefficients, so they are kept out of the fit. */
#ifndef LASSOTUNE_RUN_SETUP_REDUNDANT_H
#define LASSOTUNE_RUN_SETUP_REDUNDANT_H

#include "data/dataset.h"

/* Collective. Makes their factors infinite. `factor` is by column of `training`. Of columns that
 * depend on each other the fullest goes, so the commonest level becomes the reference. */
Status redundant_covariates_exclude(Comm *comm, const Dataset *data, bool has_intercept,
                                    const Shard *training, double *factor);

#endif
