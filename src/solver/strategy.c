#include "solver/strategy.h"

#include "solver/constants.h"
#include "solver/direct/direct.h"
#include <float.h>

Prices strategy_prices(const Strategy *strategy) {
    const Bundle *bundle = strategy->gram.bundle;
    DirectWork work = direct_work(&strategy->gram);
    double rounds = bundle->set->problem->loss->quadratic ? 1 : NEWTON_ROUNDS;
    double sweep = bundle_focused_work(bundle, work.in_use);
    return (Prices){(rounds * work.round + PASSES_A_ROUND * bundle_product_work(bundle)) / sweep,
                    work.system / sweep, sweep};
}

/* Each digit takes longer than the last, as only the smaller eigenvalues are left. */
static double effort(double decrement) {
    double digits = 1 - log10(greater(lesser(decrement, 1), DBL_EPSILON));
    return digits * digits;
}

bool strategy_prefers_factors(const Strategy *strategy, double price, double sweep,
                              double decrement) {
    return price < strategy->hardness * effort(decrement) || price * sweep < NEGLIGIBLE_WORK;
}

/* A solve that happens to start near its goal says little, so the memory fades by halves. */
void strategy_note_sweeps(Strategy *strategy, double sweeps, double decrement) {
    strategy->hardness = greater(sweeps / effort(decrement), strategy->hardness / 2);
}
