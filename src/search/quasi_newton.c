/* L-BFGS inside bounds, with capped steps.
 *
 *     x   the log hyperparameters;    d   the direction;    step, change   the pairs (s, y)
 *
 * The gradient is jagged at small scale, so it stops on the gain that a step promises and never on
 * the gradient's size. A coordinate whose gradient has always been zero does not move. */
#include <math.h>
#include <string.h>

#include "kernel/vector.h"
#include "search/curve.h"
#include "search/quasi_newton.h"

enum { PAIRS = 8, MAX_TRIALS = 3, IDLE_STEPS = 2 };

static const double OTHER_CAP = 1.5; /* of a step in any coordinate but alpha */

typedef struct {
    const Objective *objective;
    int size;
    Iterate *best, trial;
    double *direction;
    double *step[PAIRS], *change[PAIRS]; /* newest last */
    int pairs;
    double radius; /* of a step that has no curvature to go by */
} QuasiNewton;

static bool blocked(const QuasiNewton *descent, int k, double move) {
    const Objective *objective = descent->objective;
    double x = descent->best->x[k];
    return (move < 0 && x <= objective->lower[k]) || (move > 0 && x >= objective->upper[k]);
}

static void apply_pairs(QuasiNewton *descent) {
    double *d = descent->direction;
    int size = descent->size;
    double weight[PAIRS] = {0};
    for (int k = descent->pairs - 1; k >= 0; k--) {
        weight[k] = vector_dot(descent->step[k], d, size) /
                    vector_dot(descent->step[k], descent->change[k], size);
        vector_add(d, -weight[k], descent->change[k], size);
    }
    /* The flattest curvature seen: the valley matters more than its walls, and steps are capped. */
    double scale = 0;
    for (int k = size <= 2 ? 0 : descent->pairs - 1; k < descent->pairs; k++)
        scale = fmax(scale, vector_dot(descent->step[k], descent->step[k], size) /
                                vector_dot(descent->step[k], descent->change[k], size));
    for (int j = 0; j < size; j++)
        d[j] *= scale;
    for (int k = 0; k < descent->pairs; k++) {
        double back = vector_dot(descent->change[k], d, size) /
                      vector_dot(descent->step[k], descent->change[k], size);
        vector_add(d, weight[k] - back, descent->step[k], size);
    }
}

/* Returns the slope along the direction. */
static double choose_direction(QuasiNewton *descent) {
    const double *gradient = descent->best->gradient;
    double *d = descent->direction;
    for (int k = 0; k < descent->size; k++)
        d[k] = blocked(descent, k, -gradient[k]) ? 0 : -gradient[k];
    if (descent->pairs > 0)
        apply_pairs(descent);
    double longest = 0;
    for (int k = 0; k < descent->size; k++) {
        d[k] = blocked(descent, k, d[k]) || blocked(descent, k, -gradient[k]) ? 0 : d[k];
        longest = fmax(longest, fabs(d[k]) / (k == 0 ? LONGEST_STEP : OTHER_CAP));
    }
    double scale = descent->pairs > 0 ? 1 / fmax(longest, 1) : descent->radius / longest;
    for (int k = 0; longest > 0 && k < descent->size; k++)
        d[k] *= scale;
    return vector_dot(d, gradient, descent->size);
}

/* Learns from every trial, also from one that is then rejected. */
static void remember_trial(QuasiNewton *descent) {
    const Objective *objective = descent->objective;
    if (descent->pairs == PAIRS) {
        double *step = descent->step[0];
        double *change = descent->change[0];
        descent->pairs--;
        memmove(descent->step, descent->step + 1, (PAIRS - 1) * sizeof step);
        memmove(descent->change, descent->change + 1, (PAIRS - 1) * sizeof change);
        descent->step[PAIRS - 1] = step;
        descent->change[PAIRS - 1] = change;
    }
    double *step = descent->step[descent->pairs];
    double *change = descent->change[descent->pairs];
    for (int k = 0; k < descent->size; k++) {
        step[k] = descent->trial.x[k] - descent->best->x[k];
        change[k] = objective->lower[k] < objective->upper[k]
                        ? descent->trial.gradient[k] - descent->best->gradient[k]
                        : 0;
    }
    double sizes =
        vector_dot(step, step, descent->size) * vector_dot(change, change, descent->size);
    if (vector_dot(step, change, descent->size) > 1e-3 * sqrt(sizes))
        descent->pairs++;
}

static bool try_direction(QuasiNewton *descent) {
    const Objective *objective = descent->objective;
    for (int k = 0; k < descent->size; k++)
        descent->trial.x[k] =
            fmin(fmax(descent->best->x[k] + descent->direction[k], objective->lower[k]),
                 objective->upper[k]);
    if (!objective->evaluate(objective, descent->trial.x, &descent->trial.value,
                             descent->trial.gradient))
        return false;
    remember_trial(descent);
    return true;
}

/* Sets *gain to what one step gained. A failed trial corrects the direction and shortens the next.
 */
static bool take_step(QuasiNewton *descent, double enough, double *gain) {
    *gain = 0;
    double longest = INFINITY;
    for (int trial = 0; trial < MAX_TRIALS; trial++) {
        double slope = choose_direction(descent);
        double length = sqrt(vector_dot(descent->direction, descent->direction, descent->size));
        double shorten = fmin(longest / length, 1);
        if (!(-slope * shorten > enough))
            return true;
        for (int k = 0; k < descent->size; k++)
            descent->direction[k] *= shorten;
        if (!try_direction(descent))
            return false;
        if (descent->trial.value < descent->best->value) {
            *gain = descent->best->value - descent->trial.value;
            Iterate better = descent->trial;
            descent->trial = *descent->best;
            *descent->best = better;
            return true;
        }
        longest = length * shorten / 2;
    }
    return true;
}

Iterate iterate_at_start(const Objective *objective, Pool *pool) {
    return (Iterate){pool_copy(pool, objective->start, objective->dimension, sizeof(double)),
                     POOL_NEW(pool, double, objective->dimension), INFINITY};
}

Stop search_quasi_newton(const Objective *objective, Iterate *best, Pool *scratch) {
    int size = objective->dimension;
    QuasiNewton descent = {.objective = objective, .size = size, .best = best, .radius = 0.7};
    descent.trial = iterate_at_start(objective, scratch);
    descent.direction = POOL_NEW(scratch, double, size);
    for (int k = 0; k < PAIRS; k++) {
        descent.step[k] = POOL_NEW(scratch, double, size);
        descent.change[k] = POOL_NEW(scratch, double, size);
    }
    for (int idle = 0; idle < IDLE_STEPS && !(fabs(best->value) < objective->negligible);) {
        double enough = resolution_at(objective->evidence(objective), LEAST_GAIN);
        double gain = 0;
        if (scratch->error->status != STATUS_OK || !take_step(&descent, enough, &gain))
            return STOP_REFUSED;
        idle = gain > enough ? 0 : idle + 1;
        if (gain == 0) {
            descent.pairs = 0;
            descent.radius /= 3;
        }
    }
    return STOP_CONVERGED;
}
