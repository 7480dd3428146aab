/* Projected gradient descent. The rate is set by the first step's length, which frees it from the
 * value's units; it then grows slowly while the value falls, and halves when it rises. */
#include "search/descent.h"

static const double GROWTH = 1.2;

static Stop run(const Objective *objective, const SearchSettings *settings, Pool *scratch) {
    double step = settings->step > 0 ? settings->step : LONGEST_STEP;
    GradientDescent descent;
    if (!descent_begin(&descent, objective, step, scratch))
        return descent.stop;
    double rate = step / descent.now.steepest;
    while (descent_step(&descent, descent.now.gradient, rate))
        rate = descent.rate * (descent.rose ? SHRINKAGE : GROWTH);
    return descent.stop;
}

const Search search_gd = {
    .name = "gd", .uses_gradient = true, .default_evaluations = 50, .run = run};
