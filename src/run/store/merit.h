/* How well a polygenic score predicts, in the terms of its field: R2 under squared loss, and the
 * AUC under logistic loss. It is told beside that of the covariates alone. */
#ifndef LASSOTUNE_RUN_STORE_MERIT_H
#define LASSOTUNE_RUN_STORE_MERIT_H

#include "run/state/state.h"

/* NaN where there are no such rows, or their y does not vary. */
typedef struct {
    double validated, test;
} Merit;

/* "r2" or "auc"; NULL for another loss, or if the data has neither genotypes nor covariates, or the
 * run validates on no rows. */
const char *merit_name(const Run *run);

/* Collective, like the next; both need a merit's name. The solver holds the solutions of `hyper`,
 * whose outcome this is. */
Status merit_measure(Run *run, const Hyper *hyper, const Outcome *outcome, Merit *merit);

/* That of the same folds' models with only the unpenalised columns, if there are covariates. The
 * solver then holds those, and is no longer watched. */
Status merit_of_covariates(Run *run, const Hyper *chosen, Merit *merit);

#endif
