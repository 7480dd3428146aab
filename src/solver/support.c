#include "solver/support.h"

#include "solver/bundle/twins.h"
#include "solver/constants.h"
#include "solver/direct/system.h"
#include "solver/sweeps/constants.h"
#include "solver/sweeps/wide_ridge.h"

static void warn_of_doubt(Solver *solver, const char *remedy) {
    if (!solver->warned)
        comm_warn(
            solver->comm,
            "the hypergradient may be inaccurate, as the active columns are nearly dependent; %s",
            remedy);
    solver->warned = true;
}

/* Collective. Whether the factor has taken for dependent a direction along which a right side
 * pulls. */
static bool leaves_a_residual(const Bundle *bundle, const System *system, const LaneVectors *b) {
    double square[LANES] = {0};
    for (int l = 0; l < bundle->count; l++)
        for (int64_t j = 0; b->of[l] && j < bundle->set->count; j++)
            square[l] += bundle->lane[l].coef[j] != 0
                             ? pow(b->of[l][j] * gram_scale(&bundle->lane[l], j), 2)
                             : 0;
    working_set_sum(bundle->set, square, bundle->count);
    bool left = false;
    for (int l = 0; l < bundle->count; l++)
        left |= system->unreached[l] > DOUBTFUL_RESIDUAL * DOUBTFUL_RESIDUAL * square[l];
    return left;
}

/* Only an adjoint's right side has a part in the null space. */
static Status factor(Solver *solver, const LaneVectors *b, const LaneVectors *x, Accuracy accuracy,
                     Prices prices) {
    System system = {in_support, .sides = 1};
    TRY(system_solve(&solver->strategy.gram, &system, b, x));
    if (is_reported(accuracy.tolerance) && !accuracy.adjoint &&
        leaves_a_residual(&solver->bundle, &system, b))
        warn_of_doubt(
            solver,
            "centre such columns before taking their powers or products, or use --model enet");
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
    double most = lesser(prices.system, budget);
    TRY(is_wide_ridge(&solver->set)
            ? wide_ridge_solve(&solver->sweeper, b, x, accuracy.tolerance, most, &doubtful)
            : conjugate_residuals_solve(&solver->sweeper, b, x, accuracy, most, &doubtful));
    if (!doubtful || !(is_reported(accuracy.tolerance) || prices.system <= budget))
        return STATUS_OK;
    if (isfinite(prices.system))
        return factor(solver, b, x, accuracy, prices);
    warn_of_doubt(solver, "a smaller --jac-tol and a larger --max-epochs resolve them further");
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
    TRY(factors && isfinite(prices.system) ? factor(solver, b, x, accuracy, prices)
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
