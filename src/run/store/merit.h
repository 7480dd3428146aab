/* How well a model predicts the rows that it did not train on, beyond the criterion's value. */
#ifndef LASSOTUNE_RUN_STORE_MERIT_H
#define LASSOTUNE_RUN_STORE_MERIT_H

#include "criterion/roc.h"
#include "run/state/state.h"

/* What does not apply is NaN, and a curve's count is then 0. */
typedef struct {
    double validated, test; /* what merit_name names */
    Roc curve, test_curve;
    double threshold, f1; /* the threshold is a prediction, as `predict` gives them */
} Merit;

static inline Merit merit_unknown(void) {
    return (Merit){NAN, NAN, .threshold = NAN, .f1 = NAN};
}

static inline const char *merit_name(const Loss *loss) {
    return loss->classifies ? "auc" : loss->of_times ? "concordance" : "r2";
}

/* Collective. The solver holds the solutions of `hyper`, whose outcome this is. `z` is as
 * held_out_scores gives it, or NULL if the caller has none. R2 follows from the outcome, and so
 * covers all repeats; the other merits are those of the first. */
Status merit_measure(Run *run, const Hyper *hyper, const Outcome *outcome, const double *z,
                     Merit *merit);

#endif
