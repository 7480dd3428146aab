#include "run/tuning/coordinator.h"

#include <string.h>

#include "run/tuning/constants.h"
#include "run/tuning/evidence.h"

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

static bool evaluate(const Objective *objective, const double *x, double *value, double *gradient) {
    Coordinator *coordinator = objective->evaluator;
    const Stage *stage = coordinator->stage;
    const Run *run = coordinator->run;
    double *point = coordinator->point;
    size_t bytes = (size_t)(MAX_SHARED + run->journal.slot_capacity) * sizeof *point;
    memcpy(point, stage->start, bytes);
    for (int k = 0; k < objective->dimension; k++)
        point[stage_place(stage, k)] = x[k];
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
    /* A loose value tends to be too low, and the walk along alpha would trust it. */
    *value = entry->answer + (stage->search == &search_line_search ? entry->error : 0) +
             run->setup.plan.value_scale.offset + prior_at(run, stage->prior, entry, point);
    point[0] = settings_alpha_slope(&run->settings, point);
    for (int k = 0; gradient && k < objective->dimension; k++)
        gradient[k] = k == 0 && stage->alpha_fixed ? 0 : point[stage_place(stage, k)];
    return true;
}

static Evidence last_evidence(const Objective *objective) {
    return evidence_of(objective->evaluator->run, objective->evaluator->answered - 1);
}

static double noise_between(const Objective *objective, int entry, int other) {
    const Run *run = objective->evaluator->run;
    return run_paired_error(run, &run->journal.entries[entry].outcome,
                            &run->journal.entries[other].outcome);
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
    stage_bounds(run, stage, dimension, bounds, lower, upper);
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

/* A loose value tends to be too low, so beside a polished one it must lead by its error and a gain
 * worth having. */
static double merit_of(const Run *run, const Stage *stage, const Entry *entry, int polishes) {
    double doubt = entry->polished || polishes == 0
                       ? 0
                       : entry->error + LEAST_GAIN * run_value_size(run, entry->answer);
    return entry->outcome.value + prior_at(run, stage->prior, entry, NULL) + doubt;
}

static int best_of(const Run *run, const Stage *stage) {
    const Entry *entries = run->journal.entries;
    int polishes = 0;
    for (int k = stage->first; k < stage->end; k++)
        polishes += entries[k].polished;
    int best = NO_ENTRY;
    for (int k = stage->first; k < stage->end; k++)
        if ((entries[k].polished || polishes < MOST_POLISHES) &&
            (best == NO_ENTRY || merit_of(run, stage, &entries[k], polishes) <
                                     merit_of(run, stage, &entries[best], polishes)))
            best = k;
    return best;
}

/* Polishing changes a value a little, so the lead may pass to another entry. */
int coordinator_settle(Coordinator *coordinator, const Stage *stage) {
    while (true) {
        int best = best_of(coordinator->run, stage);
        if (best == NO_ENTRY || coordinator->run->journal.entries[best].polished)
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
