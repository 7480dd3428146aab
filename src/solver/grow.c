#include "solver/grow.h"

#include "solver/constants.h"
#include "solver/working_set/growth.h"

/* Without a second term in the penalty, a support cannot outgrow the rows. */
static double admission_for(const Solver *solver) {
    double support = (double)working_set_largest_support(&solver->set, solver->bundle.lane[0].inner,
                                                         solver->bundle.count);
    double rows = (double)solver->problem->training_rows;
    double room =
        solver->problem->penalty->second ? support : lesser(support, fabs(rows - support) / 2);
    return lesser(LEAST_ADMISSION, rows / 2) + GROWTH * room + rows / ROWS_A_FREE_COLUMN + 1;
}

/* Columns at their threshold are admitted even if none is over it, as they may be twins of active
 * ones. */
static Status scan_and_admit(Solver *solver, const Hyper *hyper, Goal goal, Scan *scan) {
    TRY(scan_choose(&solver->scanner, &solver->bundle, hyper, (int64_t)admission_for(solver),
                    goal.gap == 0, scan));
    TRY(pace_pause(&solver->pace, 2 * solver->scanner.work));
    int64_t before = solver->set.total;
    if (scan->violators == 0 && scan->ties == 0)
        return STATUS_OK;
    TRY(working_set_add(&solver->set, solver->scanner.candidate, scan->chosen));
    return solver->set.total > before ? bundle_widen(&solver->bundle, hyper) : STATUS_OK;
}

/* A solve that misses columns has a flattering validation loss, as those that it has were picked
 * with the help of its validation rows. But once all violators are in, few follow. So a solve that
 * only steers looks for them where that adds little to its work, or where they were more than the
 * support. */
static bool is_worth_a_scan(const Solver *solver, Goal goal, Scan last, double work) {
    double scan = solver->scanner.work;
    return goal.gap > 0 || work > SCANS_APART * scan ||
           (solver->strategy.factored && scan * solver->comm->size < NEGLIGIBLE_WORK / 2) ||
           last.violators > working_set_largest_support(&solver->set, solver->bundle.lane[0].inner,
                                                        solver->bundle.count);
}

static Status solve(Solver *solver, const Hyper *hyper, Goal goal) {
    Pace *pace = &solver->pace;
    bool solved = goal.refines;
    double start = pace->work;
    if (solved)
        TRY(refine_on_set(&solver->sweeper, &solver->strategy, goal));
    if (solved && !is_worth_a_scan(solver, goal, (Scan){0}, pace->work - start))
        return STATUS_OK;
    while (true) {
        Scan scan;
        TRY(scan_and_admit(solver, hyper, goal, &scan));
        if (solved && scan.violators == 0)
            return STATUS_OK;
        Pace before = *pace;
        solved = scan.passed_over == 0 || pace_is_spent(pace);
        Goal growing = {.decrement = greater(goal.decrement, GROWING_DECREMENT)};
        TRY(refine_on_set(&solver->sweeper, &solver->strategy, solved ? goal : growing));
        bool moved = pace->sweeps > before.sweeps;
        if (solved && (!moved || !is_worth_a_scan(solver, goal, scan, pace->work - before.work)))
            return STATUS_OK;
    }
}

Status grow_and_solve(Solver *solver, const Hyper *hyper, int first, int count, Goal goal) {
    Phase resume = meter_enter(solver->comm->meter, PHASE_SWEEP);
    solver->pace.sweeps = 0;
    solver->bundle.steers = goal.decrement >= FLOAT32_ROUNDING;
    bool rough = solver->bundle.steers && !solver->strategy.factored;
    /* The quadratic model errs by the square of the way. Beyond that, damping would only hide what
     * is left to gain along flat directions. */
    bundle_set_damping(&solver->bundle, FIRST_DAMPING * pow(1 - goal.nearness, 2));
    bool keeps_all = solver->problem->penalty->keeps_all; /* which leaves nothing to scan for */
    Status status = keeps_all ? working_set_require_all(&solver->set) : STATUS_OK;
    if (status == STATUS_OK)
        status = bundle_load(&solver->bundle, hyper, first, count, rough ? FLOAT32 : FLOAT64);
    if (status == STATUS_OK)
        status = keeps_all ? refine_on_set(&solver->sweeper, &solver->strategy, goal)
                           : solve(solver, hyper, goal);
    if (status == STATUS_OK) {
        bundle_share_twins(&solver->bundle);
        bundle_differentiate(&solver->bundle);
    }
    meter_enter(solver->comm->meter, resume);
    return status;
}
