/* The default search: a guarded one-dimensional search in alpha, then a quasi-Newton descent if
 * there are more hyperparameters. */
#include "search/line_search.h"

double least_gain(const Objective *objective) {
    return objective->was_cheap && objective->was_cheap(objective) ? 2e-5 : 1.5e-4;
}

static Stop run(const Objective *objective, const SearchSettings *settings, Pool *scratch) {

    Iterate best = {.x = pool_copy(scratch, objective->start, objective->dimension, sizeof(double)),
                    .gradient = POOL_NEW(scratch, double, objective->dimension)};
    if (!best.x || !best.gradient)
        return STOP_REFUSED;
    Stop stop = STOP_CONVERGED;
    if (!settings->alpha_tuned)
        stop = search_along_alpha(objective, &best, scratch);
    else if (!objective->evaluate(objective, best.x, &best.value, best.gradient))
        return STOP_REFUSED;
    if (stop == STOP_REFUSED || objective->dimension == 1)
        return stop;
    stop = search_quasi_newton(objective, &best, scratch);
    bool alpha_is_free = objective->lower[0] < objective->upper[0];
    if (stop == STOP_CONVERGED && alpha_is_free && best.x[0] <= objective->lower[0])
        return STOP_LOWER_BOUND;
    return stop == STOP_CONVERGED && alpha_is_free && best.x[0] >= objective->upper[0]
               ? STOP_UPPER_BOUND
               : stop;
}

const Search search_line_search = {
    .name = "line-search", .uses_gradient = true, .default_evaluations = 100, .run = run};
