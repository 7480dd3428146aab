#include "run/tuning/stage.h"

#include "run/state/ridge_range.h"
#include "run/tuning/constants.h"
#include "run/tuning/evidence.h"

/* With no column that could enter, every alpha gives the same model. */
static double highest_log_alpha(const Run *run) {
    return run->alpha_max > 0 ? log(run->alpha_max) : 0;
}

/* line-search knows when to stop, so only the user bounds it. */
static double lowest_log_alpha(const Run *run, const Stage *stage) {
    if (run->alpha_max == 0)
        return 0;
    double usual = log(run->alpha_max) + log(run->settings.alpha_min_ratio);
    if (run->settings.alpha_min_given)
        return usual;
    if (run->settings.penalty->keeps_all)
        usual = log(ridge_start(run) / RIDGE_MARGIN);
    if (run->settings.search == &search_line_search ? !stage->with_slots
                                                    : stage->search == &search_line_search)
        return log(run->alpha_max) + log(DEEPEST_RATIO);
    bool after_lasso = stage->with_slots || stage->after_lasso;
    return after_lasso && stage->start[0] < usual ? stage->start[0] - OWN_ALPHA_RANGE / 2 : usual;
}

/* A descent may have to suit the smallest column as well as the largest. */
static Range second_bounds(const Run *run, const Stage *stage) {
    Range range = run->settings.penalty->second_range(run_second_unit(run, run->curvature));
    Range least = run->settings.penalty->second_range(run_second_unit(
        run, stage->search->uses_gradient ? run_least_curvature(run) : run->curvature));
    double room = log(range.upper / range.start) / 2;
    return (Range){
        .lower = lesser(log(lesser(range.lower, least.lower)),
                        stage->start[1] - (stage->after_lasso && run->settings.penalty->convex
                                               ? -log(DEEPEST_RATIO)
                                               : 0)),
        .upper = greater(log(greater(range.upper, least.upper)), stage->start[1] + room)};
}

void stage_bounds(const Run *run, const Stage *stage, int dimension, double *start, double *lower,
                  double *upper) {
    upper[0] = highest_log_alpha(run);
    lower[0] = lowest_log_alpha(run, stage);
    for (int k = 1; k < dimension; k++) {
        Range range = stage->with_slots ? (Range){.lower = lesser(lower[0] - stage->start[0], 0),
                                                  .upper = OWN_ALPHA_RANGE}
                                        : second_bounds(run, stage);
        lower[k] = range.lower;
        upper[k] = range.upper;
    }
    for (int k = 0; k < dimension; k++)
        start[k] = lesser(greater(stage->start[stage_place(stage, k)], lower[k]), upper[k]);
    if (stage->alpha_fixed)
        lower[0] = upper[0] = start[0];
}

/* A tenth of alpha_max, unless noise alone gives the first column a larger gradient than that. Then
 * the signal is weak, and a tenth would be overfitted and dear. */
static double first_log_alpha(const Run *run) {
    if (!(run->alpha_max > 0))
        return 0;
    if (run->settings.penalty->keeps_all)
        return log(ridge_start(run));
    double ratio = run->setup.problem.count > run->setup.plan.count || run->study.multiclass
                       ? 0
                       : ABOVE_NOISE *
                             noise_gradient(run, 2 * run->empty_objective, run->curvature) /
                             run->alpha_max;
    return log(run->alpha_max) + log(lesser(greater(ratio, USUAL_START), HIGHEST_START));
}

Stage stage_shared(const Run *run, Pool *pool) {
    const Settings *settings = &run->settings;
    Stage stage = {.search = settings->search,
                   .start = POOL_NEW(pool, double, MAX_SHARED + run->journal.slot_capacity),
                   .second_fixed = !settings_tunes_second(settings),
                   .max_entries = settings->searching.max_evaluations};
    if (!stage.start)
        return stage;
    stage.start[0] = settings->alpha_given ? log(run_given_alpha(run)) : first_log_alpha(run);
    if (settings->penalty->second)
        stage.start[1] =
            log(isnan(run->settings.second)
                    ? settings->penalty->second_range(run_second_unit(run, run->curvature)).start
                    : run->settings.second);
    return stage;
}

double prior_at(const Run *run, Prior prior, const Entry *entry, double *gradient) {
    double centre = prior.absolute ? entry->x[0] : 0;
    double sum = (double)run->setup.columns * centre * centre;
    double shared_slope = 2 * (double)run->setup.columns * centre;
    for (int64_t k = MAX_SHARED; k < entry->length; k++) {
        sum += entry->x[k] * (entry->x[k] + 2 * centre);
        shared_slope += prior.absolute ? 2 * entry->x[k] : 0;
        if (gradient)
            gradient[k] += 2 * prior.strength * (entry->x[k] + centre);
    }
    if (gradient)
        gradient[0] += prior.strength * shared_slope;
    return prior.strength * sum;
}
