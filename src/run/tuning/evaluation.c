#include "run/tuning/evaluation.h"

#include <float.h>
#include <stdlib.h>
#include <string.h>

#include "base/accelerators.h"
#include "run/checkpoint/watch.h"
#include "run/state/repeats.h"
#include "run/tuning/constants.h"
#include "run/tuning/fold_models.h"

static bool is_convex_at(const Run *run, const Hyper *hyper) {
    const Penalty *penalty = run->settings.penalty;
    return penalty->convex || hyper->second >= penalty->lasso_second(run_least_curvature(run)) / 2;
}

/* ---- Accuracy. Errors here are shares of the value's size. ---- */

/* The error that cannot change the outcome of a search. A smaller --tol lowers it. */
static double harmless_error(const Run *run) {
    return greater(
        lesser(VALUE_ERROR * sqrt(STEERING_DECREMENT * run->settings.tolerance), LARGEST_ERROR),
        FLT_EPSILON * FLT_EPSILON);
}

/* Newton's steps towards a sure classifier or a large count fall short all alike, and their errors
 * add up. */
static double error_factor(const Run *run) {
    return run->settings.loss->quadratic ? 1 : NEWTON_ERROR;
}

/* On a steep slope or far above the best value, a larger one changes no decision. */
static double bearable_error(const Run *run, const Outcome *outcome) {
    int best = journal_best(&run->journal);
    double height = best < 0 ? 0 : outcome->value - run->journal.entries[best].outcome.value;
    double slope = fabs(settings_alpha_slope(&run->settings, outcome->gradient));
    double share = BEARABLE_SHARE * greater(slope, greater(height, 0)) /
                   (error_factor(run) * run_value_size(run, outcome->value));
    return greater(lesser(LARGEST_ERROR, share / LEAST_GAIN * harmless_error(run)),
                   harmless_error(run));
}

/* A guess from the latest of the points that are nearest in alpha. One between others is there to
 * find the minimum. */
static double expected_bearable_error(const Run *run, const Hyper *hyper) {
    const Journal *journal = &run->journal;
    if (journal->count == 0)
        return run->settings.search->uses_gradient ? LARGEST_ERROR : harmless_error(run);
    const Entry *nearest = journal->entries;
    double x = log(hyper->alpha);
    bool above = false;
    bool below = false;
    for (const Entry *entry = nearest; entry < journal->entries + journal->count; entry++) {
        nearest = fabs(entry->x[0] - x) <= fabs(nearest->x[0] - x) ? entry : nearest;
        above |= entry->x[0] > x && exp(entry->x[1]) == hyper->second;
        below |= entry->x[0] < x && exp(entry->x[1]) == hyper->second;
    }
    return nearest->cheap || (above && below) ? harmless_error(run)
                                              : bearable_error(run, &nearest->outcome);
}

/* The value is right to a few parts in 10^4 long before the duality gap is small, so a search is
 * steered by the decrement. */
static Goal goal_for_error(double error) {
    return (Goal){.decrement = error * error / (VALUE_ERROR * VALUE_ERROR)};
}

/* What loose solves may have left in a value. Most of what they lack is unrelated to the validation
 * rows, so it is a fraction of the bound; but one such row that is far out can make that bound
 * large. */
static double error_of(const Run *run, const Outcome *outcome) {
    return VALUE_ERROR * sqrt(outcome->decrement) *
           greater(outcome->sensitivity / run_value_size(run, outcome->value), 1);
}

/* ---- The way to a point ---- */

static bool follows_closely(const Run *run, const Hyper *hyper) {
    return !is_convex_at(run, hyper) && run->source->data.entries < SMALL_DATA_ENTRIES;
}

int run_legs(const Run *run, const Hyper *hyper, double distance) {
    if (run->settings.penalty->keeps_all ||
        (is_convex_at(run, hyper) && run->settings.method->cyclic))
        return 1;
    double stride = is_convex_at(run, hyper)      ? CONVEX_STRIDE
                    : follows_closely(run, hyper) ? FINE_CONCAVE_STRIDE
                                                  : CONCAVE_STRIDE;
    return (int)greater(ceil(lesser(distance, -log(DBL_EPSILON)) / stride), 1);
}

Goal run_passing_goal(const Run *run, const Hyper *hyper) {
    return goal_for_error(follows_closely(run, hyper) ? harmless_error(run) : LARGEST_ERROR / CARE);
}

/* Collective. */
static Status pass_through(Run *run, const Hyper *hyper, Goal goal) {
    run->watcher.solving = hyper;
    Status status = repeats_pass_through(run, hyper, goal);
    run->watcher.solving = NULL;
    return status;
}

/* Collective. Puts a good start for `hyper` in the working set. */
static Status approach(Run *run, const Snapshot *start, const Hyper *hyper) {
    double distance = log(start->shared[0] / hyper->alpha);
    int legs = run_legs(run, hyper, distance);
    Hyper stage = *hyper;
    for (int leg = 1; leg <= legs; leg++) {
        stage.alpha = hyper->alpha * exp(distance * (legs - leg) / legs);
        if (leg == 1)
            TRY(repeats_restore(run, start, &stage));
        if (leg < legs)
            TRY(pass_through(run, &stage, run_passing_goal(run, hyper)));
    }
    return STATUS_OK;
}

/* Otherwise tune reports the hypergradient that steered it, which near the optimum is close to
 * zero. An exact one may take factors, which only a support within the rows keeps cheap. */
static bool wants_exact_jacobian(const Run *run, const Entry *entry) {
    return run->settings.task != TASK_TUNE || run->settings.jacobian_tolerance_given ||
           run->settings.penalty->per_column ||
           (entry->cheap && entry->outcome.support_size <= run->setup.trained_rows);
}

/* Collective. */
static Status evaluate(Run *run, const Hyper *hyper, Request request, Outcome *outcome,
                       double *parts) {
    run->watcher.solving = hyper;
    Status status = repeats_evaluate(run, hyper, request, outcome, parts);
    run->watcher.solving = NULL;
    return status;
}

/* Collective. Solves again if the point turns out to bear a much smaller error than it has. Blocks
 * seek gains of percents, by slopes that are jagged anyway. */
static Status solve_to_steer(Run *run, const Hyper *hyper, Request request, bool careful,
                             Outcome *outcome, double *parts) {
    double error = careful || accelerator_is_off("loose") ? harmless_error(run) / CARE
                   : request.by_block                     ? LENIENCE * harmless_error(run)
                                                          : expected_bearable_error(run, hyper);
    bool differentiate = request.jacobian_tolerance > 0;
    while (true) {
        request.goal.decrement = goal_for_error(error).decrement;
        if (differentiate)
            request.jacobian_tolerance = run->settings.jacobian_tolerance_given
                                             ? run->settings.jacobian_tolerance
                                             : STEERING_JACOBIAN * sqrt(error);
        TRY(evaluate(run, hyper, request, outcome, parts));
        double excess = error_of(run, outcome) / bearable_error(run, outcome);
        if (!(excess > LENIENCE && error > 2 * harmless_error(run)))
            return STATUS_OK;
        error = greater(lesser(error, VALUE_ERROR * sqrt(outcome->decrement)) / excess,
                        harmless_error(run));
        request.goal.refines = true;
        request.goal.nearness = 1;
    }
}

/* Collective. */
static Status solve_to_tolerance(Run *run, const Hyper *hyper, Request request, bool moved,
                                 Outcome *outcome, double *parts) {
    const Settings *settings = &run->settings;
    /* A small gap alone leaves the value loose where the fit is far better than the empty model. */
    bool steered = !moved || (!settings->method->cyclic && run->study.plan->scored > 0);
    if (moved && steered)
        TRY(pass_through(run, hyper, goal_for_error(harmless_error(run))));
    /* --tol is about the reported model; folds need only be accurate in their values. */
    bool model_alone =
        settings->task == TASK_TUNE && settings->criterion->has_folds && !repeats_are_cheap(run);
    request.goal = model_alone ? goal_for_error(harmless_error(run) / 1.2)
                               : (Goal){.gap = settings->tolerance};
    request.goal.reported = true;
    request.goal.refines = steered;
    request.goal.nearness = steered;
    request.model_gap = model_alone ? settings->tolerance : 0;
    TRY(evaluate(run, hyper, request, outcome, parts));
    if (isnan(outcome->gap))
        return error_set(run->comm->error, STATUS_BAD_INPUT,
                         "the fit at alpha %g overflowed; rescale y, or use --standardize",
                         hyper->alpha);
    return STATUS_OK;
}

static Status solve_at(Run *run, const Snapshot *start, const Hyper *hyper, bool polish,
                       Query query, Outcome *outcome, double *parts) {
    double distance =
        start == &run->starts.empty ? (double)INFINITY : warm_starts_distance(start, hyper);
    run->in_hand = NO_ENTRY;
    TRY(approach(run, start, hyper));
    bool shared = query.ratios == RATIOS_NONE && hyper->own_count == 0;
    Goal goal = {.refines = start->shared[0] <= hyper->alpha && start->shared[1] == hyper->second &&
                            !hyper->block_ratio,
                 .nearness = shared ? greater(1 - distance, 0) : 0};
    Request request = {.goal = goal,
                       .jacobian_tolerance =
                           query.differentiate ? run->settings.jacobian_tolerance : 0,
                       .alpha_only = query.alpha_only && !polish,
                       .by_block = query.differentiate && query.ratios == RATIOS_OF_BLOCKS};
    return polish ? solve_to_tolerance(run, hyper, request, distance > 0, outcome, parts)
                  : solve_to_steer(run, hyper, request, query.careful, outcome, parts);
}

static Query all_slopes(const Run *run, bool differentiate) {
    return (Query){.differentiate = differentiate,
                   .ratios = run->journal.blocks > 0 ? RATIOS_OF_BLOCKS : RATIOS_OF_CLASSES};
}

/* Little work may only show a close start, if a smaller support has been dear before. The first
 * entry's work includes the way to it. */
static bool is_cheap(const Run *run, const Entry *entry) {
    for (const Entry *earlier = run->journal.entries + 1; earlier < entry; earlier++)
        if (!earlier->cheap && earlier->x[1] == entry->x[1] &&
            earlier->outcome.support_size < entry->outcome.support_size)
            return false;
    return entry->outcome.work <
           NEGLIGIBLE_WORK * greater(few_rows_factor(run->setup.trained_rows), 1);
}

static void note_answer(const Run *run, Query query, const Coefficient *by_column, int64_t count,
                        Entry *entry) {
    entry->answer = entry->outcome.value;
    memcpy(entry->gradient, entry->outcome.gradient, sizeof entry->outcome.gradient);
    for (int s = 0; query.ratios != RATIOS_NONE && s < run->journal.ratios; s++)
        entry->gradient[MAX_SHARED + s] = run->study.slopes[s];
    for (int64_t s = run->journal.ratios; s < entry->length - MAX_SHARED; s++) {
        const Coefficient *found = bsearch(&run->journal.slot_id[s], by_column, (size_t)count,
                                           sizeof *found, sorted_compare);
        entry->gradient[MAX_SHARED + s] = found ? found->value : 0;
    }
    entry->error =
        error_factor(run) * error_of(run, &entry->outcome) * run_value_size(run, entry->answer);
    entry->cheap = is_cheap(run, entry);
    entry->seconds = run_seconds(run);
}

static Status add_entry(Run *run, Pool *scratch, const double *x, const Hyper *hyper, bool polish,
                        Query query) {
    Journal *journal = &run->journal;
    int64_t length = MAX_SHARED + journal->slots;
    Outcome outcome;
    double *parts = POOL_NEW(scratch, double, journal->parts);
    TRY(comm_agree(run->comm));
    TRY(solve_at(run, warm_starts_nearest(&run->starts, hyper), hyper, polish, query, &outcome,
                 parts));
    Coefficient *by_column = &(Coefficient){0};
    int64_t count = 0;
    if (run->settings.penalty->per_column && query.ratios != RATIOS_OF_BLOCKS)
        TRY(repeats_list_column_slopes(run, scratch, &by_column, &count));
    if (query.assign_slots)
        journal_assign_slots(journal, by_column, count);
    Entry *entry = journal_prepare(journal, MAX_SHARED + journal->slots);
    if (entry) {
        memcpy(entry->x, x, (size_t)length * sizeof *x);
        memcpy(entry->parts, parts, (size_t)journal->parts * sizeof *parts);
        entry->outcome = outcome;
        entry->polished = polish;
        run->in_hand = polish ? journal->count : NO_ENTRY;
        note_answer(run, query, by_column, count, entry);
        repeats_take(run, warm_starts_add(&run->starts, journal, journal->count++), hyper);
    }
    return fold_models_show(run, journal->count - 1, hyper);
}

Status run_explore(Run *run, const double *x, Query query) {
    Pool scratch = {.error = run->comm->error};
    Hyper hyper = journal_hyper(&run->journal, x, MAX_SHARED + run->journal.slots, &scratch);
    Status status = add_entry(run, &scratch, x, &hyper, false, query);
    pool_release(&scratch);
    TRY(status);
    return watch_finished_evaluation(&run->watcher);
}

Status run_evaluate(Run *run, const Hyper *hyper, bool differentiate) {
    Pool scratch = {.error = run->comm->error};
    double *x = run->ordered_point;
    x[0] = log(hyper->alpha);
    x[1] = log(hyper->second);
    Status status = add_entry(run, &scratch, x, hyper, true, all_slopes(run, differentiate));
    pool_release(&scratch);
    return status;
}

static Status polish(Run *run, Pool *scratch, int index, bool differentiate) {
    Entry *entry = &run->journal.entries[index];
    Hyper hyper = journal_hyper(&run->journal, entry->x, entry->length, scratch);
    double *parts = POOL_NEW(scratch, double, run->journal.parts);
    TRY(comm_agree(run->comm));
    const Snapshot *start = warm_starts_find(&run->starts, index);
    const Snapshot *nearest = warm_starts_nearest(&run->starts, &hyper);
    if (!start || nearest == warm_starts_find(&run->starts, NO_ENTRY))
        start = nearest;
    /* Take the path that eval would, so that it gives the same local minimum. */
    if (!is_convex_at(run, &hyper) && !(entry->polished && warm_starts_find(&run->starts, index)))
        start = &run->starts.empty;
    Outcome outcome;
    differentiate &= wants_exact_jacobian(run, entry);
    TRY(solve_at(run, start, &hyper, true, all_slopes(run, differentiate), &outcome, parts));
    if (!differentiate)
        memcpy(outcome.gradient, entry->outcome.gradient, sizeof outcome.gradient);
    for (int s = 0; !differentiate && s < run->journal.ratios; s++)
        run->study.slopes[s] = entry->gradient[MAX_SHARED + s];
    entry->outcome = outcome;
    entry->polished = true;
    run->in_hand = index;
    memcpy(entry->parts, parts, (size_t)run->journal.parts * sizeof *parts);
    repeats_take(run, warm_starts_add(&run->starts, &run->journal, index), &hyper);
    return fold_models_show(run, index, &hyper);
}

Status run_polish(Run *run, int entry, bool differentiate) {
    Pool scratch = {.error = run->comm->error};
    Status status = polish(run, &scratch, entry, differentiate);
    pool_release(&scratch);
    return status;
}

static Status probe(Run *run, Pool *scratch, int index, int other) {
    Entry *entry = &run->journal.entries[index];
    Hyper hyper = journal_hyper(&run->journal, entry->x, entry->length, scratch);
    double *parts = POOL_NEW(scratch, double, run->journal.parts);
    TRY(comm_agree(run->comm));
    run->in_hand = NO_ENTRY;
    TRY(repeats_restore(run, warm_starts_nearest(&run->starts, &hyper), &hyper));
    Outcome outcome;
    TRY(repeats_probe(run, &hyper, &outcome, parts));
    entry->prospect =
        (Prospect){lesser(outcome.value + run->setup.plan.value_scale.offset, DBL_MAX),
                   run_paired_error(run, &outcome, &run->journal.entries[other].outcome)};
    return STATUS_OK;
}

Status run_probe(Run *run, int entry, int other) {
    Pool scratch = {.error = run->comm->error};
    Status status = probe(run, &scratch, entry, other);
    pool_release(&scratch);
    return status;
}
