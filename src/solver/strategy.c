#include "solver/strategy.h"

#include "solver/constants.h"
#include "solver/direct/direct.h"

/* The classes in the bundle. Their supports hardly overlap, yet each lane's matrix is over them
 * all, which the estimate for lanes that share their columns does not count. */
static double separate_models(const Bundle *bundle) {
    const Problem *problem = bundle->set->problem;
    const Inner *inner = &problem->inner[bundle->lane[0].inner];
    int count = 1;
    for (int l = 1; problem->loss->one_model_a_class && l < bundle->count; l++)
        count += inner[l].y != inner[l - 1].y;
    return count;
}

/* A low cap on the sweeps is taken as a wish for sweeps. */
Prices strategy_prices(const Strategy *strategy, const Pace *pace) {
    const Bundle *bundle = strategy->gram.bundle;
    double sweep = bundle_product_work(bundle) - WORK_A_MESSAGE + SWEEP_OVERHEAD;
    if (pace->max_sweeps < LEAST_CAP_FOR_FACTORS)
        return (Prices){INFINITY, INFINITY, sweep};
    DirectWork work = direct_work(&strategy->gram);
    double models = separate_models(bundle);
    work = (DirectWork){models * work.round, models * work.system, work.in_use};
    if (models > 1 && work.round > MOST_WORK_FOR_CLASSES)
        return (Prices){INFINITY, INFINITY, sweep};
    double rounds = bundle->set->problem->loss->quadratic ? 1 : NEWTON_ROUNDS;
    double focused = bundle_focused_work(bundle, work.in_use) - WORK_A_MESSAGE + SWEEP_OVERHEAD;
    return (Prices){(rounds * work.round + SWEEPS_BESIDE_FACTORS * (sweep + focused) / 2) / focused,
                    work.system / focused, focused};
}

/* On few rows the criterion is rough, and exactness is worth more. */
double strategy_negligible_work(const Strategy *strategy) {
    double rows = (double)strategy->gram.bundle->set->problem->training_rows;
    return NEGLIGIBLE_WORK * lesser(FEW_ROWS / rows, MOST_FOR_FEW_ROWS);
}

/* On many rows, a goal that only factors would keep is no reason to take them. */
bool strategy_prefers_factors(const Strategy *strategy, Prices prices, Goal goal) {
    if (strategy->gram.bundle->set->problem->training_rows > MANY_ROWS)
        goal = goal_for_sweeps(goal);
    double expected = WITH_JACOBIAN * greater(strategy->usual, LEAST_SWEEPS);
    if (goal.decrement < LOOSE_DECREMENT)
        expected = greater(expected, TIGHT_SWEEPS);
    return prices.solve < greater(expected, strategy->hardness) ||
           prices.solve * prices.sweep < strategy_negligible_work(strategy);
}

void strategy_note_failure(Strategy *strategy, double sweeps) {
    strategy->hardness = greater(HARDER_THAN_SEEN * sweeps, strategy->hardness);
}

/* Sweeps grow as the root of the condition number. */
void strategy_note_pivot(Strategy *strategy, double pivot) {
    if (pivot > 0 && pivot < TELLING_PIVOT)
        strategy->hardness = greater(lesser(1 / sqrt(pivot), WORTH_A_STALL), strategy->hardness);
}

void strategy_note_sweeps(Strategy *strategy, Goal goal, int64_t sweeps) {
    if (goal.decrement >= LOOSE_DECREMENT)
        strategy->usual = greater((double)sweeps, FADING * strategy->usual);
}

void strategy_note_solve(Strategy *strategy, bool factored, Prices prices) {
    strategy->factored = factored;
    strategy->work = prices.solve * prices.sweep;
}

bool strategy_is_cheap(const Strategy *strategy) {
    return strategy->factored && strategy->work < CHEAP_WORK;
}
