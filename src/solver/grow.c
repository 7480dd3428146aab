/* The working-set solver: scan, admit the worst violators, solve on the set, and again until a scan
 * finds none. Only then is the gap on the set the gap of the whole problem. */
#include "solver/solver.h"

enum { LEAST_BUDGET = 100 };

/* While many columns are still arriving, a precise solve would be wasted. */
static const double ROUGH_DECREMENT = 3e-4;
static const double MANY_VIOLATORS = 0.15; /* as a share of the support */

static int64_t largest_support(const Solver *solver) {
    int64_t largest = 0;
    for (int l = 0; l < solver->bundle.count; l++) {
        int64_t size = working_set_support_size(&solver->set, solver->bundle.lane[l].inner);
        largest = size > largest ? size : largest;
    }
    return largest;
}

/* Collective. Sets *clean if no violator was outside the set, and *few if hardly any was. */
static Status scan_and_admit(Solver *solver, const Hyper *hyper, bool *clean, bool *few) {
    int64_t support = largest_support(solver);
    Scan scan = scan_choose(&solver->scanner, &solver->bundle, hyper,
                            LEAST_BUDGET + 2 * support * (solver->bundle.count > 1 ? 2 : 1));
    TRY(solver_pause(solver, 3 * solver->scanner.work));
    *clean = scan.violators == 0;
    *few = scan.passed_over == 0 && (double)scan.violators <= MANY_VIOLATORS * (double)support;
    if (*clean)
        return STATUS_OK;
    TRY(working_set_change(&solver->set, solver->scanner.candidate, scan.chosen, NULL));
    return bundle_load(&solver->bundle, hyper, solver->bundle.lane[0].inner, solver->bundle.count);
}

static Status grow(Solver *solver, const Hyper *hyper, Goal goal) {
    const Goal rough = {goal.gap, greater(goal.decrement, ROUGH_DECREMENT)};
    bool finished = false; /* the last solve was for the goal itself */
    while (true) {
        bool clean = false;
        bool few = false;
        bool reached = false;
        TRY(scan_and_admit(solver, hyper, &clean, &few));
        if (clean && finished)
            return STATUS_OK;
        bool exhausted = solver->sweeps >= solver->max_sweeps;
        finished = few || exhausted;
        int64_t before = solver->sweeps;
        TRY(solver_solve_on_set(solver, finished ? goal : rough, &reached));
        /* If nothing moved, the scan still holds. A goal without a gap needs no proof. */
        if (exhausted || (clean && solver->sweeps == before) || (few && goal.decrement > 0))
            return STATUS_OK;
    }
}

static Status solve(Solver *solver, const Hyper *hyper, int first, int count, Goal goal) {
    Phase resume = meter_enter(solver->comm->meter, PHASE_SWEEP);
    solver->sweeps = 0;
    Status status = bundle_load(&solver->bundle, hyper, first, count);
    if (status == STATUS_OK)
        status = grow(solver, hyper, goal);
    meter_enter(solver->comm->meter, resume);
    return status;
}

const Method method_working_set = {.name = "working-set", .lanes = LANES, .solve = solve};
