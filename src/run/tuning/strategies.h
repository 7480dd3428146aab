/* The ways to tune: each a sequence of stages. They fill the ending's entries and return the last
 * stage's reason for stopping. */
#ifndef LASSOTUNE_RUN_TUNING_STRATEGIES_H
#define LASSOTUNE_RUN_TUNING_STRATEGIES_H

#include "run/tuning/coordinator.h"

Stop tune_shared(Coordinator *coordinator, Ending *ending);
Stop tune_weighted(Coordinator *coordinator, Ending *ending);
Stop tune_ratios(Coordinator *coordinator, Ending *ending);

/* Tunes the blocks' alphas from the ending's entry, and replaces that if they beat chance. Sets
 * *stop only if the search is cut short. */
bool try_blocks(Coordinator *coordinator, Ending *ending, Stop *stop);

static inline double noise_variance(const Run *run, const Entry *lasso) {
    double known = run->setup.plan.value_scale.variance;
    return known > 0 ? known : run->setup.loss.dispersion(&run->setup.loss, lasso->outcome.value);
}

/* What the criterion gains by chance from one more fitted number. */
static inline double chance_gain(const Run *run, const Entry *lasso) {
    return noise_variance(run, lasso) * run->settings.loss->reported_factor / 2 /
           (run->setup.validated_rows / run->setup.plan.value_scale.terms);
}

/* The entry that --rule 1se puts in the place of the best one, polished; or NO_ENTRY. */
int apply_one_standard_error(Coordinator *coordinator, int best);

#endif
