/* The default search: along alpha, then a quasi-Newton descent if there are more hyperparameters.
 * It expects values that are positive, as a loss is. */
#include <math.h>

#include "search/curve.h"
#include "search/quasi_newton.h"

typedef struct {
    Curve curve;
    Iterate trial, best;
} AlongAlpha;

static bool sample_alpha(Curve *curve, CurvePoint *point) {
    AlongAlpha *own = (AlongAlpha *)curve;
    const Objective *objective = curve->objective;
    own->trial.x[0] = point->x;
    if (!objective->evaluate(objective, own->trial.x, &own->trial.value, own->trial.gradient))
        return false;
    *point = (CurvePoint){point->x, own->trial.value, own->trial.gradient[0],
                          objective->evidence(objective)};
    if (!(own->trial.value >= own->best.value)) {
        Iterate better = own->trial;
        own->trial = own->best;
        own->best = better;
    }
    return true;
}

static Stop run(const Objective *objective, const SearchSettings *settings, Pool *scratch) {
    AlongAlpha along = {
        {objective, sample_alpha, objective->lower[0], objective->upper[0], LEAST_GAIN, true},
        iterate_at_start(objective, scratch),
        iterate_at_start(objective, scratch)};
    CurvePoint first = {.x = objective->start[0]};
    if (scratch->error->status != STATUS_OK ||
        !(settings->alpha_tuned ? sample_alpha : curve_minimise)(&along.curve, &first))
        return STOP_REFUSED;
    const Iterate *best = &along.best;
    if (objective->dimension > 1 &&
        search_quasi_newton(objective, &along.best, scratch) == STOP_REFUSED)
        return STOP_REFUSED;
    if (objective->dimension > 1 && objective->lower[0] == objective->upper[0])
        return STOP_CONVERGED;
    if (best->x[0] >= objective->upper[0])
        return STOP_UPPER_BOUND;
    return best->x[0] <= objective->lower[0] || fabs(best->value) < objective->negligible
               ? STOP_LOWER_BOUND
               : STOP_CONVERGED;
}

const Search search_line_search = {
    .name = "line-search", .uses_gradient = true, .default_evaluations = 100, .run = run};
