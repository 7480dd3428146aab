/* The adaptive step of HOAG (Pedregosa, 2016, "Hyperparameter optimization with approximate
 * gradient"): projected gradient steps of 1 / L, where L estimates the gradient's Lipschitz
 * constant. If L were right, a step d would gain at least
 *
 *     f(x) - f(x + d) >= -g'd - (L / 2) |d|^2,
 *
 * up to the error of the inner solves. The step grows a little when that holds, and halves when it
 * does not. */
#include "search/descent.h"

static const double GROWTH = 1.05;

static double promised_gain(const GradientDescent *descent) {
    double gain = 0;
    for (int j = 0; j < descent->objective->dimension; j++) {
        double move = descent->now.x[j] - descent->before.x[j];
        gain -= descent->before.gradient[j] * move + move * move / (2 * descent->rate);
    }
    return gain;
}

/* Returns the next 1 / L. A loss smaller than the promised gain is kept: at that size it may be
 * a ripple, and the new gradient is as good a guide as the old. */
static double judge_step(GradientDescent *descent) {
    double gain = descent->before.value - descent->now.value;
    double promised = promised_gain(descent);
    if (gain < -promised)
        descent_undo(descent);
    bool sufficient = !descent->rose && gain >= promised - NOTICEABLE_GAIN;
    return descent->rate * (sufficient ? GROWTH : SHRINKAGE);
}

static Stop run(const Objective *objective, const SearchSettings *settings, Pool *scratch) {
    double step = settings->step > 0 ? settings->step : LONGEST_STEP;
    GradientDescent descent;
    if (!descent_begin(&descent, objective, step, scratch))
        return descent.stop;
    double rate = step / descent.now.steepest;
    while (descent_step(&descent, descent.now.gradient, rate))
        rate = judge_step(&descent);
    return descent.stop;
}

const Search search_hoag = {
    .name = "hoag", .uses_gradient = true, .default_evaluations = 50, .run = run};
