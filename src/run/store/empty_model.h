/* What a model is to beat: the same criterion of models with only the intercept and the unpenalised
 * columns. */
#ifndef LASSOTUNE_RUN_STORE_EMPTY_MODEL_H
#define LASSOTUNE_RUN_STORE_EMPTY_MODEL_H

#include "run/store/merit.h"

/* Both are collective, and leave the solvers that they use holding the empty models, unwatched. */

/* Evaluates the later repeats while their teams are still there, for the next function. */
Status empty_model_note_repeats(Run *run, int entry);

/* The merit is unknown unless there are covariates. */
Status empty_model_evaluate(Run *run, const Hyper *chosen, Outcome *outcome, Merit *merit);

#endif
