/* What the run's data says about an evaluation, beside its value and slope. */
#ifndef LASSOTUNE_RUN_TUNING_EVIDENCE_H
#define LASSOTUNE_RUN_TUNING_EVIDENCE_H

#include "run/state/state.h"

Evidence evidence_of(const Run *run, int entry);

/* The gradient that noise alone gives a column of this curvature, at a fit of this deviance. */
double noise_gradient(const Run *run, double deviance, double curvature);

/* The value of the empty model, on the training rows. */
double empty_value(const Run *run);

/* The value of a fit that is as good as perfect, so that nothing better is sought. */
double negligible_value(const Run *run);
bool is_perfect_fit(const Run *run, const Entry *entry);

#endif
