#include "solver/support.h"

#include "solver/bundle/twins.h"
#include "solver/direct/system.h"
#include "solver/sweeps/conjugate_residuals.h"

static Status factor(Solver *solver, const LaneVectors *b, const LaneVectors *x, Prices prices) {
    TRY(system_solve(&solver->strategy.gram, &(System){in_support, .sides = 1}, b, x));
    return pace_pause(&solver->pace, prices.system * prices.sweep);
}

/* In exact arithmetic, there would be no more sweeps than members. */
static Status sweep(Solver *solver, const LaneVectors *b, const LaneVectors *x, double tolerance,
                    Prices prices) {
    double most = lesser((double)solver->pace.max_sweeps, 100 + 10 * (double)solver->set.total);
    bool doubtful = false;
    TRY(conjugate_residuals_solve(&solver->sweeper, b, x, tolerance, lesser(prices.system, most),
                                  &doubtful));
    if (doubtful && isfinite(prices.system))
        return factor(solver, b, x, prices);
    if (doubtful && !solver->warned)
        comm_warn(solver->comm,
                  "the hypergradient may be inaccurate, as the active columns are nearly "
                  "dependent; a smaller --jac-tol and a larger --max-epochs resolve them further");
    solver->warned |= doubtful;
    return STATUS_OK;
}

static Status solve(Solver *solver, const LaneVectors *b, const LaneVectors *x, double tolerance,
                    bool insists) {
    Prices prices = strategy_prices(&solver->strategy);
    /* A small residual is not a small error, so a result that is reported is worth more. */
    double worth = is_reported(tolerance) ? 1 / sqrt(tolerance) : 1;
    bool factors = insists || strategy_prefers_factors(&solver->strategy, prices.system / worth,
                                                       prices.sweep, tolerance);
    TRY(comm_agree(solver->comm));
    twins_share(&solver->bundle, b, true);
    TRY(factors && isfinite(prices.system) ? factor(solver, b, x, prices)
                                           : sweep(solver, b, x, tolerance, prices));
    twins_share(&solver->bundle, x, false);
    return STATUS_OK;
}

Status support_solve(Solver *solver, const LaneVectors *b, const LaneVectors *x, double tolerance) {
    return solve(solver, b, x, tolerance, solver->strategy.factored);
}

Status support_factor(Solver *solver, const LaneVectors *b, const LaneVectors *x,
                      double tolerance) {
    return solve(solver, b, x, tolerance, true);
}
