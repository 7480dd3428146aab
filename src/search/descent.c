#include "search/descent.h"

#include <math.h>

static const double SHORTEST_STEP = 1e-3;

enum { PATIENCE = 10 };

static double clip(const Objective *objective, int j, double x) {
    return fmin(fmax(x, objective->lower[j]), objective->upper[j]);
}

static void swap_iterates(GradientDescent *descent) {
    ScaledIterate before = descent->before;
    descent->before = descent->now;
    descent->now = before;
}

static bool evaluate_now(GradientDescent *descent) {
    const Objective *objective = descent->objective;
    ScaledIterate *now = &descent->now;
    if (!objective->evaluate(objective, now->x, &now->value, now->gradient)) {
        descent->stop = STOP_REFUSED;
        return false;
    }
    now->value = isfinite(now->value) ? now->value / objective->scale : INFINITY;
    now->steepest = 0;
    now->flat = true;
    for (int j = 0; j < objective->dimension; j++) {
        double slope = isfinite(now->gradient[j]) ? now->gradient[j] / objective->scale : 0;
        bool blocked =
            slope > 0 ? now->x[j] <= objective->lower[j] : now->x[j] >= objective->upper[j];
        now->flat = now->flat && slope == 0;
        now->gradient[j] = blocked ? 0 : slope;
        now->steepest = fmax(now->steepest, fabs(now->gradient[j]));
    }
    descent->stalled =
        now->value < descent->best_value - NOTICEABLE_GAIN ? 0 : descent->stalled + 1;
    descent->best_value = fmin(descent->best_value, now->value);
    return true;
}

static bool finish(GradientDescent *descent) {
    double x = descent->now.x[0];
    if (descent->now.flat || x > descent->objective->upper[0] - SHORTEST_STEP)
        descent->stop = STOP_UPPER_BOUND;
    else if (x < descent->objective->lower[0] + SHORTEST_STEP)
        descent->stop = STOP_LOWER_BOUND;
    else
        descent->stop = STOP_CONVERGED;
    return false;
}

bool descent_begin(GradientDescent *descent, const Objective *objective, double first_step,
                   Pool *scratch) {
    int64_t size = objective->dimension;
    double *block = POOL_NEW(scratch, double, 4 * size);
    *descent = (GradientDescent){.objective = objective,
                                 .longest_step = fmax(LONGEST_STEP, first_step),
                                 .best_value = INFINITY,
                                 .stop = STOP_REFUSED};
    if (!block)
        return false;
    descent->now = (ScaledIterate){.x = block, .gradient = block + size};
    descent->before = (ScaledIterate){.x = block + 2 * size, .gradient = block + 3 * size};
    double *x = descent->now.x;
    for (int j = 0; j < size; j++)
        x[j] = clip(objective, j, objective->start[j]);
    while (evaluate_now(descent)) {
        descent->stalled = 0;
        bool empty = descent->now.flat || x[0] >= objective->upper[0];
        if (!empty || x[0] <= objective->lower[0])
            return descent->now.steepest > 0 || finish(descent);
        x[0] = clip(objective, 0, x[0] - LONGEST_STEP);
    }
    return false;
}

/* Puts the next point in `before`, and returns the longest move of a coordinate. */
static double propose(GradientDescent *descent, const double *direction, double rate) {
    const Objective *objective = descent->objective;
    double largest = 0;
    for (int j = 0; j < objective->dimension; j++)
        largest = fmax(largest, fabs(direction[j]));
    if (largest == 0)
        return 0;
    descent->rate = fmin(rate, descent->longest_step / largest);
    double length = 0;
    for (int j = 0; j < objective->dimension; j++) {
        descent->before.x[j] = clip(objective, j, descent->now.x[j] - descent->rate * direction[j]);
        length = fmax(length, fabs(descent->before.x[j] - descent->now.x[j]));
    }
    return length;
}

bool descent_step(GradientDescent *descent, const double *direction, double rate) {
    if (descent->stalled >= PATIENCE || propose(descent, direction, rate) < SHORTEST_STEP)
        return finish(descent);
    swap_iterates(descent);
    if (!evaluate_now(descent))
        return false;
    descent->rose = descent->now.value > descent->before.value;
    if (descent->now.flat || isinf(descent->now.value))
        descent_undo(descent);
    return true;
}

void descent_undo(GradientDescent *descent) {
    if (descent->now.value > descent->before.value)
        swap_iterates(descent);
}
