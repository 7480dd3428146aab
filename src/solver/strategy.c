#include "solver/strategy.h"

#include <float.h>

#include "solver/constants.h"
#include "solver/direct/direct.h"

Prices strategy_prices(const Strategy *strategy) {
    const Bundle *bundle = strategy->gram.bundle;
    DirectWork work = direct_work(&strategy->gram);
    const WorkingSet *set = bundle->set;
    bool quadratic = set->problem->loss->quadratic;
    double losses =
        quadratic ? 0 : LOSS_WORK * (double)set->problem->all_rows / set->slice.sums->size;
    double round = work.round + PASSES_A_ROUND * bundle_product_work(bundle) + losses;
    double sweep = bundle_focused_work(bundle, work.in_use);
    return (Prices){(quadratic ? 1 : NEWTON_ROUNDS) * round / sweep, work.system / sweep, sweep};
}

/* Each digit takes longer than the last, as only the smaller eigenvalues are left. */
static double effort(double decrement) {
    double digits = 1 - log10(greater(lesser(decrement, 1), DBL_EPSILON));
    return digits * digits;
}

double strategy_predicted_sweeps(const Strategy *strategy, double decrement) {
    return strategy->hardness * effort(decrement);
}

/* Sweeps also leave the Jacobian to be swept, which takes about as long. */
bool strategy_prefers_factors(const Strategy *strategy, double price, double sweep,
                              double decrement) {
    double rows = (double)strategy->gram.bundle->set->problem->training_rows;
    return price < 2 * strategy_predicted_sweeps(strategy, decrement) ||
           price * sweep < NEGLIGIBLE_WORK * few_rows_factor(rows);
}

/* A solve that happens to start near its goal says little, so the memory fades by halves. */
void strategy_note_sweeps(Strategy *strategy, double sweeps, double decrement) {
    strategy->hardness = greater(sweeps / effort(decrement), strategy->hardness / 2);
}
