#include "run/tuning/coordinator.h"

#include <string.h>

#include "run/tuning/constants.h"

static bool can_go_on(const Coordinator *coordinator) {
    return coordinator->status == STATUS_OK && coordinator->pool.error->status == STATUS_OK;
}

static bool is_at(const Entry *entry, const double *x, int64_t length) {
    for (int64_t k = 0; k < length; k++)
        if (x[k] != (k < entry->length ? entry->x[k] : 0))
            return false;
    return true;
}

int coordinator_ask(Coordinator *coordinator, const double *x, Query query) {
    const Journal *journal = &coordinator->run->journal;
    if (!can_go_on(coordinator))
        return NO_ENTRY;
    /* The entries of an earlier release's search may be others, and are passed over. */
    for (int k = coordinator->answered; k < journal->count; k++)
        if (is_at(&journal->entries[k], x, MAX_SHARED + journal->slots)) {
            coordinator->answered = k + 1;
            return k;
        }
    coordinator->status = order_explore(coordinator->run, x, query);
    coordinator->answered = journal->count;
    return can_go_on(coordinator) ? journal->count - 1 : NO_ENTRY;
}

bool coordinator_polish(Coordinator *coordinator, int entry) {
    if (can_go_on(coordinator) && !coordinator->run->journal.entries[entry].polished)
        coordinator->status = order_polish(coordinator->run, entry);
    return can_go_on(coordinator);
}

/* The prior's value. Adds its gradient, laid out as a point, unless that is NULL. */
static double prior_at(const Run *run, Prior prior, const Entry *entry, double *gradient) {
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

/* A search's coordinates are the penalty's shared hyperparameters, or alpha and the slots. */
static int64_t place_in_point(const Stage *stage, int coordinate) {
    return stage->with_slots && coordinate > 0 ? coordinate - 1 + MAX_SHARED : coordinate;
}

static bool evaluate(const Objective *objective, const double *x, double *value, double *gradient) {
    Coordinator *coordinator = objective->evaluator;
    const Stage *stage = coordinator->stage;
    const Run *run = coordinator->run;
    double *point = coordinator->point;
    size_t bytes = (size_t)(MAX_SHARED + run->journal.slot_capacity) * sizeof *point;
    memcpy(point, stage->start, bytes);
    for (int k = 0; k < objective->dimension; k++)
        point[place_in_point(stage, k)] = x[k];
    settings_tie_second(&run->settings, point);
    Query query = {gradient != NULL, stage->with_slots && stage->ratios == RATIOS_NONE,
                   stage->ratios, stage->second_fixed && !settings_ties_second(&run->settings),
                   stage->careful};
    int index = coordinator->answered < stage->max_entries
                    ? coordinator_ask(coordinator, point, query)
                    : NO_ENTRY;
    if (index == NO_ENTRY)
        return false;
    const Entry *entry = &run->journal.entries[index];
    memset(point, 0, bytes);
    memcpy(point, entry->gradient, (size_t)entry->length * sizeof *point);
    *value = entry->answer + (stage->search == search_at(0) ? entry->error : 0) +
             run->setup.plan.yardstick.offset + prior_at(run, stage->prior, entry, point);
    point[0] = settings_alpha_slope(&run->settings, point);
    for (int k = 0; gradient && k < objective->dimension; k++)
        gradient[k] = k == 0 && stage->alpha_fixed ? 0 : point[place_in_point(stage, k)];
    return true;
}

/* The gradient that noise alone gives a column of this curvature, at a fit of this deviance. */
static double noise_gradient(const Run *run, double deviance, double curvature) {
    double variance = run->setup.loss.dispersion(&run->setup.loss, deviance);
    return sqrt(variance * curvature / run->setup.trained_rows);
}

/* The curve is flat, though the smallest column is free to enter. */
static bool is_past_the_penalty(const Run *run, const Entry *entry) {
    double size = run_value_size(run, entry->answer);
    double noise =
        noise_gradient(run, lesser(size, 2 * run->empty_objective), run_least_curvature(run));
    return fabs(entry->gradient[0]) < LEAST_GAIN * size &&
           exp(entry->x[0]) < FAR_BELOW_NOISE * noise;
}

static bool is_saturated(const Run *run, const Entry *entry) {
    double largest = lesser(run->setup.trained_rows, (double)run->setup.columns);
    return entry->outcome.support_size >= FULL_SUPPORT * largest || is_past_the_penalty(run, entry);
}

static Evidence last_evidence(const Objective *objective) {
    const Coordinator *coordinator = objective->evaluator;
    const Run *run = coordinator->run;
    const Setup *setup = &run->setup;
    const Entry *entry = &run->journal.entries[coordinator->answered - 1];
    double size = run_value_size(run, entry->answer);
    double support = entry->outcome.support_size;
    return (Evidence){coordinator->answered - 1,
                      entry->answer + setup->plan.yardstick.offset,
                      size,
                      size / setup->validated_rows,
                      support / setup->trained_rows,
                      setup->trained_rows < FEW_ROWS,
                      is_saturated(run, entry),
                      entry->cheap};
}

static double noise_between(const Objective *objective, int entry, int other) {
    const Run *run = objective->evaluator->run;
    return run_paired_error(run, &run->journal.entries[entry].outcome,
                            &run->journal.entries[other].outcome);
}

/* The value of the empty model, on the training rows. */
static double empty_value(const Run *run) {
    return run->settings.loss->reported_factor * run->empty_objective *
           run->setup.plan.yardstick.terms;
}

static double negligible_value(const Run *run) {
    return empty_value(run) * (run_classifies(run) ? PERFECT_CLASSIFIER : PERFECT_FIT);
}

bool coordinator_is_perfect(const Run *run, const Entry *entry) {
    return run_value_size(run, entry->answer) < negligible_value(run);
}

/* With more columns than rows, a fit without a penalty only interpolates. */
static Prospect probe_from(const Objective *objective, int entry, int other) {
    Coordinator *coordinator = objective->evaluator;
    Run *run = coordinator->run;
    if ((double)run->setup.columns > lesser(run->setup.trained_rows, MOST_PROBED_COLUMNS))
        return (Prospect){NAN, NAN};
    if (run->journal.entries[entry].prospect.value == 0 && can_go_on(coordinator))
        coordinator->status = order_probe(run, entry, other);
    return run->journal.entries[entry].prospect;
}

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
    if (run->settings.search == search_at(0) ? !stage->with_slots : stage->search == search_at(0))
        return log(run->alpha_max) + log(DEEPEST_RATIO);
    bool after_lasso = stage->with_slots || stage->after_lasso;
    return after_lasso && stage->start[0] < usual ? stage->start[0] - OWN_ALPHA_RANGE / 2 : usual;
}

/* A descent may have to suit the smallest column as well as the largest. */
static Range second_bounds(const Run *run, const Stage *stage) {
    Range range = run->settings.penalty->second_range(run->curvature);
    Range least = run->settings.penalty->second_range(
        stage->search->uses_gradient ? run_least_curvature(run) : run->curvature);
    double room = log(range.upper / range.start) / 2;
    return (Range){
        .lower = lesser(log(lesser(range.lower, least.lower)),
                        stage->start[1] - (stage->after_lasso && run->settings.penalty->convex
                                               ? -log(DEEPEST_RATIO)
                                               : 0)),
        .upper = greater(log(greater(range.upper, least.upper)), stage->start[1] + room)};
}

static void set_bounds(const Run *run, const Stage *stage, int dimension, double *start,
                       double *lower, double *upper) {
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
        start[k] = lesser(greater(stage->start[place_in_point(stage, k)], lower[k]), upper[k]);
    if (stage->alpha_fixed)
        lower[0] = upper[0] = start[0];
}

bool coordinator_run(Coordinator *coordinator, Stage *stage) {
    const Run *run = coordinator->run;
    int dimension = stage->with_slots     ? 1 + (int)run->journal.slot_capacity
                    : stage->second_fixed ? 1
                                          : penalty_shared_count(run->settings.penalty);
    double *bounds = POOL_NEW(&coordinator->pool, double, 3 * (int64_t)dimension);
    coordinator->point =
        POOL_NEW(&coordinator->pool, double, MAX_SHARED + run->journal.slot_capacity);
    if (!can_go_on(coordinator))
        return false;
    double *lower = bounds + dimension;
    double *upper = lower + dimension;
    set_bounds(run, stage, dimension, bounds, lower, upper);
    Objective objective = {.dimension = dimension,
                           .start = bounds,
                           .lower = lower,
                           .upper = upper,
                           .scale = empty_value(run) > 0 ? empty_value(run) : 1,
                           .evaluate = evaluate,
                           .evaluator = coordinator,
                           .negligible = negligible_value(run),
                           .evidence = last_evidence,
                           .noise = noise_between,
                           .probe = probe_from};
    SearchSettings settings = run->settings.searching;
    settings.max_evaluations = run->alpha_max > 0 ? stage->max_entries - coordinator->answered : 1;
    settings.alpha_tuned = stage->alpha_tuned;
    coordinator->stage = stage;
    stage->first = coordinator->answered;
    stage->stop = stage->search->run(&objective, &settings, &coordinator->pool);
    stage->end = coordinator->answered;
    return can_go_on(coordinator);
}

static bool is_cheap_to_polish(const Run *run, const Entry *entry) {
    return entry->cheap && run->settings.penalty->convex;
}

/* The first to be polished is the best as it stands. A loose value tends to be too low, so another
 * must lead by its error and a gain worth having; but where finding out is cheap, it gets the
 * benefit of the doubt. */
static double handicap(const Run *run, const Entry *entry, int dear_polishes) {
    if (entry->polished)
        return 0;
    if (is_cheap_to_polish(run, entry))
        return -entry->error;
    return dear_polishes > 0 ? entry->error + LEAST_GAIN * run_value_size(run, entry->answer) : 0;
}

static int best_of(const Run *run, const Stage *stage, int dear_polishes) {
    int best = NO_ENTRY;
    double least = INFINITY;
    for (int k = stage->first; k < stage->end; k++) {
        const Entry *entry = &run->journal.entries[k];
        double merit = entry->outcome.value + prior_at(run, stage->prior, entry, NULL) +
                       handicap(run, entry, dear_polishes);
        if ((entry->polished || dear_polishes < MOST_DEAR_POLISHES) &&
            (best == NO_ENTRY || merit < least)) {
            least = merit;
            best = k;
        }
    }
    return best;
}

/* Polishing changes a value a little, so the lead may pass to another entry. */
int coordinator_settle(Coordinator *coordinator, const Stage *stage) {
    const Run *run = coordinator->run;
    while (true) {
        int dear = 0;
        for (int k = stage->first; k < stage->end; k++)
            dear += run->journal.entries[k].polished &&
                    !is_cheap_to_polish(run, &run->journal.entries[k]);
        int best = best_of(run, stage, dear);
        if (best == NO_ENTRY || run->journal.entries[best].polished)
            return best;
        if (!coordinator_polish(coordinator, best))
            return NO_ENTRY;
    }
}

int coordinator_better(const Coordinator *coordinator, int first, int second) {
    const Entry *entries = coordinator->run->journal.entries;
    if (!can_go_on(coordinator))
        return NO_ENTRY;
    if (first == NO_ENTRY || second == NO_ENTRY)
        return first == NO_ENTRY ? second : first;
    return entries[second].outcome.value < entries[first].outcome.value ? second : first;
}

/* A tenth of alpha_max, unless noise alone gives the first column a larger gradient than that. Then
 * the signal is weak, and a tenth would be overfitted and dear. */
static double first_log_alpha(const Run *run) {
    if (!(run->alpha_max > 0))
        return 0;
    double ratio = run->study.multiclass
                       ? 0
                       : ABOVE_NOISE *
                             noise_gradient(run, 2 * run->empty_objective, run->curvature) /
                             run->alpha_max;
    return log(run->alpha_max) + log(lesser(greater(ratio, USUAL_START), HIGHEST_START));
}

Stage coordinator_shared_stage(Coordinator *coordinator) {
    const Run *run = coordinator->run;
    const Settings *settings = &run->settings;
    Stage stage = {
        .search = settings->search,
        .start = POOL_NEW(&coordinator->pool, double, MAX_SHARED + run->journal.slot_capacity),
        .second_fixed = !settings_tunes_second(settings),
        .max_entries = settings->searching.max_evaluations};
    if (!stage.start)
        return stage;
    stage.start[0] = settings->alpha_given ? log(run_given_alpha(run)) : first_log_alpha(run);
    if (settings->penalty->second)
        stage.start[1] =
            log(isnan(run->settings.second) ? settings->penalty->second_range(run->curvature).start
                                            : run->settings.second);
    return stage;
}
