#include "solver/support.h"

#include "solver/bundle/twins.h"
#include "solver/constants.h"
#include "solver/direct/system.h"

static Status factor(Solver *solver, const LaneVectors *b, const LaneVectors *x, Prices prices) {
    TRY(system_solve(&solver->strategy.gram, &(System){in_support, .sides = 1}, b, x));
    return pace_pause(&solver->pace, prices.system * prices.sweep);
}

/* A result that is reported may take as long as factors would. One that steers is held to what its
 * solve predicts: the support of a loose solve may be dependent, and its system without a solution.
 */
static double budget_for(const Solver *solver, Accuracy accuracy) {
    double most = lesser((double)solver->pace.max_sweeps, 100 + 10 * (double)solver->set.total);
    double predicted = strategy_predicted_sweeps(&solver->strategy, FLOAT32_ROUNDING) + 10;
    return is_reported(accuracy.tolerance) ? most : lesser(2 * predicted, most);
}

static Status sweep(Solver *solver, const LaneVectors *b, const LaneVectors *x, Accuracy accuracy,
                    Prices prices) {
    double budget = budget_for(solver, accuracy);
    bool doubtful = false;
    TRY(conjugate_residuals_solve(&solver->sweeper, b, x, accuracy, lesser(prices.system, budget),
                                  &doubtful));
    if (!doubtful || !(is_reported(accuracy.tolerance) || prices.system <= budget))
        return STATUS_OK;
    if (isfinite(prices.system))
        return factor(solver, b, x, prices);
    if (!solver->warned)
        comm_warn(solver->comm,
                  "the hypergradient may be inaccurate, as the active columns are nearly "
                  "dependent; a smaller --jac-tol and a larger --max-epochs resolve them further");
    solver->warned = true;
    return STATUS_OK;
}

static Status solve(Solver *solver, const LaneVectors *b, const LaneVectors *x, Accuracy accuracy,
                    bool insists) {
    Prices prices = strategy_prices(&solver->strategy);
    /* A small residual is not a small error, so a result that is reported is worth more. */
    double worth = is_reported(accuracy.tolerance) ? 1 / sqrt(accuracy.tolerance) : 1;
    bool factors = insists || strategy_prefers_factors(&solver->strategy, prices.system / worth,
                                                       prices.sweep, accuracy.tolerance);
    TRY(comm_agree(solver->comm));
    twins_share(&solver->bundle, b, true);
    TRY(factors && isfinite(prices.system) ? factor(solver, b, x, prices)
                                           : sweep(solver, b, x, accuracy, prices));
    twins_share(&solver->bundle, x, false);
    return STATUS_OK;
}

Status support_solve(Solver *solver, const LaneVectors *b, const LaneVectors *x,
                     Accuracy accuracy) {
    return solve(solver, b, x, accuracy, solver->strategy.factored);
}

Status support_factor(Solver *solver, const LaneVectors *b, const LaneVectors *x,
                      Accuracy accuracy) {
    return solve(solver, b, x, accuracy, true);
}
