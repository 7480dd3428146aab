/* The mean loss on rows that the coupled solver's fits have not trained on. It is the same loss of
 * the whole prediction, with shares for those rows alone. All are collective. */
#ifndef LASSOTUNE_CRITERION_COUPLED_SCORE_H
#define LASSOTUNE_CRITERION_COUPLED_SCORE_H

#include "criterion/evaluate.h"
#include "solver/coupled/fits.h"

/* Adds the loaded fits' values and accuracies to the outcome, and sets their parts. A `seed` that
 * is not NULL gets the derivative in its fit's unknowns. The loss is left sampled on other rows
 * than the training ones. */
void coupled_score(const Plan *plan, const Fits *fits, double *const *seed, Outcome *outcome,
                   double *parts);

/* Adds the weight of the validation rows, by true and then by likeliest class, to a zeroed table.
 */
Status coupled_confusion(const Study *study, const Hyper *hyper, double *table);

/* Harrell's, of an inner problem on a group of rows; NaN if no pair is comparable. */
Status coupled_concordance(const Study *study, const Hyper *hyper, int inner, int32_t group,
                           double *concordance);

#endif
