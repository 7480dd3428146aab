#include "run/tuning/evaluation.h"

#include <stdlib.h>
#include <string.h>

#include "run/checkpoint/watch.h"
#include "run/tuning/constants.h"

/* Where classes take turns, the last turn says little of the others. */
static bool factors_are_cheap(const Run *run) {
    const Strategy *strategy = &run->solver.strategy;
    const Multiclass *classes = run->study.multiclass;
    return strategy_is_cheap(strategy) && (!classes || classes->batches.count == 1);
}

static bool is_cheap(const Run *run) {
    return working_set_is_cheap(&run->solver.set) || factors_are_cheap(run);
}

static bool is_convex_at(const Run *run, const Hyper *hyper) {
    const Penalty *penalty = run->settings.penalty;
    return penalty->convex || hyper->second >= penalty->lasso_second(run_least_curvature(run)) / 2;
}

double run_gentle_slope(const Run *run) {
    return greater(GENTLE_SLOPE, 1 / sqrt(run->setup.validated_rows));
}

/* On a steep slope far from the best value, an error much larger than usual changes nothing. */
static double slack_on_slope(const Run *run, const Outcome *outcome) {
    double steepness = fabs(outcome->gradient[0] / outcome->value) / run_gentle_slope(run);
    return steepness > 1 ? lesser(steepness * steepness, MOST_SLACK) : 1;
}

/* Sweeps grow as the root of the condition number, and so does the error that a small residual can
 * hide; that behind a small decrement grows as its square. At least 1. */
static double ill_conditioning(const Run *run) {
    return lesser(greater(run->solver.strategy.usual / USUAL_SWEEPS, 1), MOST_ILL_CONDITIONING);
}

/* The latest of those that are nearest in alpha. */
static const Entry *nearest_entry(const Journal *journal, const Hyper *hyper) {
    const Entry *nearest = journal->entries;
    double x = log(hyper->alpha);
    for (const Entry *entry = nearest; entry < journal->entries + journal->count; entry++)
        nearest = fabs(entry->x[0] - x) <= fabs(nearest->x[0] - x) ? entry : nearest;
    return nearest;
}

/* A guess from the nearest point. */
static double expected_slack(const Run *run, const Hyper *hyper) {
    if (run->journal.count > 0 && factors_are_cheap(run))
        return 1;
    if (run->journal.count == 0)
        return run->leaps ? SLACK_OVERSHOOT : run->settings.search->uses_gradient ? MOST_SLACK : 1;
    return slack_on_slope(run, &nearest_entry(&run->journal, hyper)->outcome);
}

/* The value is right to a few parts in 10^4 long before the duality gap is small, so a search is
 * steered by the decrement, which is of second order like the error itself. */
static Goal steering_goal(const Run *run, double slack) {
    double decrement =
        STEERING_DECREMENT * lesser(run->settings.tolerance, LOOSEST_TOLERANCE) * slack;
    return (Goal){.decrement =
                      greater(is_cheap(run) ? CHEAP_TIGHTENING * decrement : decrement, 1e-22),
                  .swept = working_set_is_cheap(&run->solver.set) ? 0 : decrement};
}

/* Collective. */
static Status pass_through(Run *run, const Hyper *hyper, Goal goal) {
    run->watcher.solving = hyper;
    Status status = study_pass_through(&run->study, hyper, goal);
    run->watcher.solving = NULL;
    return status;
}

/* Collective. Puts a good start for `hyper` in the working set. */
static Status approach(Run *run, const Snapshot *start, const Hyper *hyper) {
    bool convex = is_convex_at(run, hyper);
    double distance = log(start->shared[0] / hyper->alpha);
    bool small = run->source->data.entries < SMALL_DATA_ENTRIES;
    double stride = convex ? CONVEX_STRIDE : small ? FINE_CONCAVE_STRIDE : CONCAVE_STRIDE;
    bool plain =
        convex && (run->settings.method->cyclic || (run->leaps && run->journal.count == 0));
    int legs = plain || distance <= stride ? 1 : (int)ceil(lesser(distance, LONGEST_WAY) / stride);
    Hyper stage = *hyper;
    for (int leg = 1; leg <= legs; leg++) {
        stage.alpha = leg == legs
                          ? hyper->alpha
                          : start->shared[0] * exp(-lesser(distance, LONGEST_WAY) * leg / legs);
        if (leg == 1)
            TRY(study_restore(&run->study, start, &stage));
        if (leg < legs)
            TRY(pass_through(run, &stage,
                             !convex && small ? steering_goal(run, 1)
                                              : (Goal){.decrement = PASSING_DECREMENT}));
    }
    return STATUS_OK;
}

/* Otherwise tune reports the hypergradient that steered it, which near the optimum is close to
 * zero. */
static bool wants_exact_jacobian(const Run *run) {
    return run->settings.task != TASK_TUNE || run->settings.jacobian_tolerance_given ||
           run->settings.penalty->per_column || is_cheap(run);
}

/* The tolerance of the Jacobian that steers. */
static double steering_jacobian(const Run *run, double slack) {
    double asked = run->settings.jacobian_tolerance;
    double factor = run->settings.loss->quadratic ? STEERING_JACOBIAN : NEWTON_STEERING_JACOBIAN;
    return lesser(asked * factor * pow(slack, 0.2), greater(asked, 0.3));
}

/* Collective. */
static Status evaluate(Run *run, const Hyper *hyper, Request request, Outcome *outcome,
                       double *parts) {
    run->watcher.solving = hyper;
    Status status = study_evaluate(&run->study, hyper, request, outcome, parts);
    run->watcher.solving = NULL;
    return status;
}

/* Collective. Nearly dependent columns leave a flat valley, in which the decrement is small far
 * from the solution. A gap out of all proportion gives that away, and is then made the goal. */
static Status evaluate_loosely(Run *run, const Hyper *hyper, Request request, Outcome *outcome,
                               double *parts) {
    TRY(evaluate(run, hyper, request, outcome, parts));
    double usual = sqrt(goal_for_sweeps(request.goal).decrement);
    if (!run->settings.penalty->convex || is_cheap(run) || outcome->doubt <= DOUBTFUL_GAP * usual)
        return STATUS_OK;
    request.goal = (Goal){.gap = usual};
    return evaluate(run, hyper, request, outcome, parts);
}

/* Collective. Solves again if the slope turns out much gentler than expected. */
static Status solve_to_steer(Run *run, const Hyper *hyper, Request request, Outcome *outcome,
                             double *parts) {
    double slack = request.by_block ? BLOCK_SLACK : expected_slack(run, hyper);
    while (true) {
        /* Sweeps for classes are many because they go without deflation. */
        double ill = request.by_block || run->study.multiclass ? 1 : ill_conditioning(run);
        request.goal = steering_goal(run, greater(slack / (ill * ill), 1));
        if (request.jacobian_tolerance > 0)
            request.jacobian_tolerance = steering_jacobian(run, slack) / (ill * ill);
        TRY(evaluate_loosely(run, hyper, request, outcome, parts));
        if (request.by_block || slack <= SLACK_OVERSHOOT * slack_on_slope(run, outcome))
            return STATUS_OK;
        slack = slack_on_slope(run, outcome);
    }
}

/* Collective. */
static Status solve_to_tolerance(Run *run, const Hyper *hyper, Request request, bool moved,
                                 Outcome *outcome, double *parts) {
    const Settings *settings = &run->settings;
    /* A small gap alone leaves the value loose where the fit is far better than the empty model. */
    if (moved && !settings->method->cyclic && run->study.plan->scored > 0)
        TRY(pass_through(run, hyper, steering_goal(run, 1)));
    /* --tol is about the reported model; folds need only be accurate in their values. */
    bool model_alone =
        settings->task == TASK_TUNE && settings->criterion->has_folds && !is_cheap(run);
    request.goal =
        model_alone ? steering_goal(run, FINAL_FOLD_SLACK) : (Goal){.gap = settings->tolerance};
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
    Request request = {.jacobian_tolerance =
                           query.differentiate ? run->settings.jacobian_tolerance : 0,
                       .by_block = query.differentiate && query.ratios == RATIOS_OF_BLOCKS};
    return polish ? solve_to_tolerance(run, hyper, request, distance > 0, outcome, parts)
                  : solve_to_steer(run, hyper, request, outcome, parts);
}

static Query all_slopes(const Run *run, bool differentiate) {
    return (Query){.differentiate = differentiate,
                   .ratios = run->journal.blocks > 0 ? RATIOS_OF_BLOCKS : RATIOS_OF_CLASSES};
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
    entry->contrast = study_block_contrast(&run->study);
    entry->cheap = is_cheap(run);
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
    const WorkingSet *set = &run->solver.set;
    Coefficient *by_column = &(Coefficient){0};
    int64_t count = 0;
    if (run->settings.penalty->per_column && query.ratios != RATIOS_OF_BLOCKS)
        TRY(working_set_list(set, working_set_field(set, FIELD_HYPERGRADIENT, 0), scratch,
                             &by_column, &count));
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
        warm_starts_keep(&run->starts, journal, journal->count++, &run->study, hyper);
    }
    return comm_agree(run->comm);
}

Status run_explore(Run *run, const double *x, Query query) {
    Pool scratch = {.error = run->comm->error};
    Hyper hyper = journal_hyper(&run->journal, x, MAX_SHARED + run->journal.slots, &scratch);
    Status status = add_entry(run, &scratch, x, &hyper, query.exact, query);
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
    differentiate &= wants_exact_jacobian(run);
    TRY(solve_at(run, start, &hyper, true, all_slopes(run, differentiate), &outcome, parts));
    if (!differentiate)
        memcpy(outcome.gradient, entry->outcome.gradient, sizeof outcome.gradient);
    for (int s = 0; !differentiate && s < run->journal.ratios; s++)
        run->study.slopes[s] = entry->gradient[MAX_SHARED + s];
    entry->outcome = outcome;
    entry->polished = true;
    run->in_hand = index;
    memcpy(entry->parts, parts, (size_t)run->journal.parts * sizeof *parts);
    warm_starts_keep(&run->starts, &run->journal, index, &run->study, &hyper);
    return comm_agree(run->comm);
}

Status run_polish(Run *run, int entry, bool differentiate) {
    Pool scratch = {.error = run->comm->error};
    Status status = polish(run, &scratch, entry, differentiate);
    pool_release(&scratch);
    return status;
}
