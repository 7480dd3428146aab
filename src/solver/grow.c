#include "solver/grow.h"

#include "solver/constants.h"
#include "solver/working_set/growth.h"

/* What a scan says about the set that it has just enlarged. */
typedef enum {
    SET_COMPLETE, /* there was no violator */
    SET_NEARLY,   /* there were few */
    SET_LIKELY,   /* all were admitted, and few more will follow */
    SET_SHORT,
} Verdict;

/* Without a second term in the penalty, a support cannot outgrow the rows. */
static double budget_for(const Solver *solver, double support) {
    double rows = (double)solver->problem->training_rows;
    int each = solver->bundle.count > 1 ? WIDE_GROWTH : NARROW_GROWTH;
    double growth = (working_set_is_dense(&solver->set) ? DENSE_GROWTH : each) * support;
    if (!solver->problem->penalty->second)
        growth = lesser(growth, COLUMNS_A_SPARE_ROW * fabs(rows - support));
    double always = lesser(greater(BUDGET_A_ROW * rows, LEAST_BUDGET), USUAL_BUDGET);
    return always + growth + rows / ROWS_A_FREE_COLUMN;
}

/* A solve that misses columns has a flattering validation loss, as those that it has were picked
 * with the help of its validation rows. */
static Verdict judge(const Solver *solver, Scan scan, double support) {
    double violators = (double)scan.violators;
    if (scan.violators == 0)
        return SET_COMPLETE;
    if (scan.passed_over > 0 || violators > MANY_VIOLATORS * (double)solver->problem->training_rows)
        return SET_SHORT;
    return violators <= FEW_VIOLATORS * support ? SET_NEARLY : SET_LIKELY;
}

static Status scan_and_admit(Solver *solver, const Hyper *hyper, Goal goal, Verdict *verdict) {
    double support = (double)working_set_largest_support(&solver->set, solver->bundle.lane[0].inner,
                                                         solver->bundle.count);
    double budget = budget_for(solver, support);
    Scan scan;
    TRY(scan_choose(&solver->scanner, &solver->bundle, hyper, (int64_t)budget,
                    goal.gap == 0 && goal.decrement >= LEAST_ROUGH_DECREMENT, &scan));
    TRY(pace_pause(&solver->pace, 3 * solver->scanner.work));
    *verdict = judge(solver, scan, support);
    if (*verdict == SET_COMPLETE)
        return STATUS_OK;
    TRY(working_set_add(&solver->set, solver->scanner.candidate, scan.chosen));
    return bundle_widen(&solver->bundle, hyper);
}

/* Whether the goal itself is loose, though factors may do better. */
static bool only_steers(const Solver *solver, Goal goal) {
    return goal_for_sweeps(goal).decrement >= LOOSE_DECREMENT && solver->strategy.hardness == 0;
}

/* A loose goal needs no proof that the set is complete. */
static bool is_loose(const Solver *solver, Goal goal) {
    bool exact =
        solver->strategy.factored && solver->scanner.work * solver->comm->size < CHEAP_SCAN;
    return only_steers(solver, goal) && (!exact || goal.decrement >= LOOSE_DECREMENT);
}

/* Whether all columns and lanes share one alpha, on a path without jumps. */
static bool is_plain(const Solver *solver, const Hyper *hyper) {
    const Penalty *penalty = solver->problem->penalty;
    return penalty->convex && !penalty->per_column && !hyper->block_ratio && !hyper->inner_ratio &&
           !solver->problem->loss->one_model_a_class;
}

static bool has_second(const Solver *solver, const Coverage *covered, const Hyper *hyper) {
    return covered->alpha > 0 &&
           (!solver->problem->penalty->second || covered->second == hyper->second);
}

/* Few columns are active above an alpha that were not members on the way down to it. */
static bool is_covered(const Solver *solver, const Hyper *hyper) {
    bool all = is_plain(solver, hyper);
    for (int l = 0; l < solver->bundle.count; l++) {
        const Coverage *covered = &solver->covered[solver->bundle.lane[l].inner];
        all &= has_second(solver, covered, hyper) && hyper->alpha >= covered->alpha;
    }
    return all;
}

static void note_coverage(const Solver *solver, const Hyper *hyper, Verdict verdict) {
    double alpha = hyper->alpha * (verdict <= SET_NEARLY ? 1 : LIKELY_MARGIN);
    for (int l = 0; l < solver->bundle.count && verdict <= SET_LIKELY && is_plain(solver, hyper);
         l++) {
        Coverage *covered = &solver->covered[solver->bundle.lane[l].inner];
        if (!has_second(solver, covered, hyper) || alpha < covered->alpha)
            *covered = (Coverage){alpha, hyper->second};
    }
}

/* `finished`: the last solve was for the goal itself. Leaves the last scan's verdict. */
static Status grow(Solver *solver, const Hyper *hyper, Goal goal, bool finished, Verdict *verdict) {
    const Goal growing = {.decrement = greater(goal.decrement, GROWING_DECREMENT)};
    Verdict enough = goal_for_sweeps(goal).decrement >= LOOSE_DECREMENT ? SET_LIKELY : SET_NEARLY;
    while (true) {
        TRY(scan_and_admit(solver, hyper, goal, verdict));
        if (*verdict == SET_COMPLETE && finished)
            return STATUS_OK;
        bool exhausted = pace_is_spent(&solver->pace);
        finished = *verdict <= enough || exhausted;
        int64_t before = solver->pace.sweeps;
        TRY(refine_on_set(&solver->sweeper, &solver->strategy, finished ? goal : growing));
        bool scan_holds = *verdict == SET_COMPLETE && solver->pace.sweeps == before;
        if (exhausted || scan_holds || (finished && is_loose(solver, goal)))
            return STATUS_OK;
    }
}

/* Where the set will probably do, solving comes first; and a loose goal then goes without a dear
 * scan. */
static Status solve(Solver *solver, const Hyper *hyper, Goal goal) {
    bool covered = is_covered(solver, hyper);
    bool dear = solver->scanner.work > DEAR_SCAN * (double)solver->set.entries / solver->comm->size;
    bool first = goal.refines || (covered && (dear || !is_loose(solver, goal)));
    if (first)
        TRY(refine_on_set(&solver->sweeper, &solver->strategy, goal));
    if (first && covered && dear && only_steers(solver, goal))
        return STATUS_OK;
    Verdict verdict = SET_SHORT;
    TRY(grow(solver, hyper, goal, first, &verdict));
    note_coverage(solver, hyper, verdict);
    return STATUS_OK;
}

Status grow_and_solve(Solver *solver, const Hyper *hyper, int first, int count, Goal goal) {
    Phase resume = meter_enter(solver->comm->meter, PHASE_SWEEP);
    solver->pace.sweeps = 0;
    Precision precision =
        goal.gap == 0 && !solver->strategy.factored && goal.decrement >= LEAST_FLOAT32_DECREMENT
            ? FLOAT32
            : FLOAT64;
    Strategy before = solver->strategy;
    Status status = bundle_load(&solver->bundle, hyper, first, count, precision);
    if (status == STATUS_OK)
        status = solve(solver, hyper, goal);
    if (goal.refines) { /* one lane says nothing of the folds' solves */
        solver->strategy.factored = before.factored;
        solver->strategy.work = before.work;
    }
    meter_enter(solver->comm->meter, resume);
    return status;
}
