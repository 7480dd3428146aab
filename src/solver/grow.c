/* The working-set solver: scan, admit the worst violators, solve on the set, and again until a scan
 * finds none. Only then is the gap on the set the gap of the whole problem. */
#include "solver/solver.h"

enum { LEAST_BUDGET = 100 };

/* While many columns are still arriving, a precise solve would be wasted. */
static const double ROUGH_DECREMENT = 3e-4;
static const double LOOSE_DECREMENT = 1e-6;
static const double FEW_VIOLATORS = 0.15; /* as a share of the support */

static const double LEAST_ROUNDED_DECREMENT = 5e-7; /* that a rough bundle resolves */

static int64_t largest_support(const Solver *solver) {
    int64_t largest = 0;
    for (int l = 0; l < solver->bundle.count; l++) {
        int64_t size = working_set_support_size(&solver->set, solver->bundle.lane[l].inner);
        largest = size > largest ? size : largest;
    }
    return largest;
}

/* What a scan says about the set that it has just enlarged. */
typedef enum {
    SET_COMPLETE, /* there was no violator */
    SET_NEARLY,   /* there were few */
    SET_LIKELY,   /* all were admitted, and few more will follow */
    SET_SHORT,
} Verdict;

static Status scan_and_admit(Solver *solver, const Hyper *hyper, Verdict *verdict) {
    double support = (double)largest_support(solver);
    double budget = LEAST_BUDGET + (solver->bundle.count > 1 ? 4 : 3) * support;
    Scan scan = scan_choose(&solver->scanner, &solver->bundle, hyper, (int64_t)budget);
    TRY(solver_pause(solver, 3 * solver->scanner.work));
    *verdict = scan.violators == 0                                 ? SET_COMPLETE
               : scan.passed_over > 0                              ? SET_SHORT
               : (double)scan.violators <= FEW_VIOLATORS * support ? SET_NEARLY
                                                                   : SET_LIKELY;
    if (*verdict == SET_COMPLETE)
        return STATUS_OK;
    TRY(working_set_change(&solver->set, solver->scanner.candidate, scan.chosen, NULL));
    return bundle_widen(&solver->bundle, hyper);
}

static Status grow(Solver *solver, const Hyper *hyper, Goal goal) {
    const Goal rough = {.decrement = greater(goal.decrement, ROUGH_DECREMENT)};
    /* A loose goal needs no proof that the set is complete. */
    Verdict enough = goal.decrement >= LOOSE_DECREMENT ? SET_LIKELY : SET_NEARLY;
    bool finished = goal.refines; /* the last solve was for the goal itself */
    if (finished)
        TRY(solver_solve_on_set(solver, goal));
    while (true) {
        Verdict verdict = SET_SHORT;
        TRY(scan_and_admit(solver, hyper, &verdict));
        if (verdict == SET_COMPLETE && finished)
            return STATUS_OK;
        bool exhausted = solver->sweeps >= solver->max_sweeps;
        finished = verdict <= enough || exhausted;
        int64_t before = solver->sweeps;
        TRY(solver_solve_on_set(solver, finished ? goal : rough));
        bool scan_holds = verdict == SET_COMPLETE && solver->sweeps == before;
        if (exhausted || scan_holds || (finished && goal.decrement >= LOOSE_DECREMENT))
            return STATUS_OK;
    }
}

static Status solve(Solver *solver, const Hyper *hyper, int first, int count, Goal goal) {
    Phase resume = meter_enter(solver->comm->meter, PHASE_SWEEP);
    solver->sweeps = 0;
    bool rough = goal.gap == 0 && goal.decrement >= LEAST_ROUNDED_DECREMENT;
    Status status = bundle_load(&solver->bundle, hyper, first, count, rough);
    if (status == STATUS_OK)
        status = grow(solver, hyper, goal);
    meter_enter(solver->comm->meter, resume);
    return status;
}

const Method method_working_set = {.name = "working-set", .lanes = LANES, .solve = solve};
