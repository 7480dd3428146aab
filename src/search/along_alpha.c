/* The search in log alpha. It walks downhill in steps of at most one, since solves far below the
 * optimum are by far the dearest. Between samples it interpolates values and slopes, and allows for
 * bumps that the interpolant cannot see; it samples wherever that still promises a gain. It also
 * walks on past a dip until the curve has risen by more than a bump could explain. */
#include <math.h>
#include <string.h>

#include "search/line_search.h"

enum { MAX_SAMPLES = 128, TRIAL_POINTS = 20 };

static const double LONGEST_STEP = 1;
static const double SHORTEST_STEP = 0.35;
static const double NARROWEST_INTERVAL = 0.04;
static const double BUMPS_TO_PASS = 4; /* the rise that ends a walk, in units of the roughness */
static const double CHEAP_RISE = 0.3;  /* the same, as a share of the value, if solves are cheap */

typedef struct {
    double x, value, slope;
    bool cheap;
} Sample;

typedef struct {
    const Objective *objective;
    Iterate *best, trial;
    Sample sample[MAX_SAMPLES]; /* ascending in x */
    int count;
    double least_gain;
} Curve;

static bool add_sample(Curve *curve, double x) {
    const Objective *objective = curve->objective;
    Iterate *trial = &curve->trial;
    trial->x[0] = x;
    if (!objective->evaluate(objective, trial->x, &trial->value, trial->gradient))
        return false;
    if (curve->count == 0 || trial->value < curve->best->value) {
        curve->best->x[0] = x;
        curve->best->value = trial->value;
        memcpy(curve->best->gradient, trial->gradient,
               (size_t)objective->dimension * sizeof(double));
        curve->least_gain = least_gain(objective) * fabs(trial->value);
    }
    int k = curve->count++;
    for (; k > 0 && curve->sample[k - 1].x > x; k--)
        curve->sample[k] = curve->sample[k - 1];
    curve->sample[k] = (Sample){x, trial->value, trial->gradient[0],
                                objective->was_cheap && objective->was_cheap(objective)};
    return true;
}

/* The length of the next step beyond an end of the samples, or 0 if the walk is over. `side` is -1
 * for the lower end and 1 for the upper. */
static double step_outward(const Curve *curve, int side) {
    const Sample *end = &curve->sample[side < 0 ? 0 : curve->count - 1];
    double fall = -side * end->slope;
    double rise = end->value - curve->best->value;
    if (rise <= 0 && 2 * fall > curve->least_gain) {
        /* Stop a little past where the slope, if it keeps flattening, reaches zero. */
        double flattening =
            curve->count > 1 ? (end->slope - end[-side].slope) / (end->x - end[-side].x) : 0;
        return flattening > 0 ? fmin(fmax(fall / flattening, SHORTEST_STEP), LONGEST_STEP)
                              : LONGEST_STEP;
    }
    if (side < 0 && end->slope == 0 && rise <= 0)
        return LONGEST_STEP; /* still the empty model */
    double bumps = BUMPS_TO_PASS * curve->objective->roughness;
    double allowed = (end->cheap ? fmax(bumps, CHEAP_RISE) : bumps) * fabs(curve->best->value);
    if (rise - fall * SHORTEST_STEP >= allowed)
        return 0;
    return end->cheap || side > 0 ? LONGEST_STEP : LONGEST_STEP / 2;
}

static bool walk_on(const Curve *curve, double *x) {
    const Objective *objective = curve->objective;
    double lowest = curve->sample[0].x;
    double highest = curve->sample[curve->count - 1].x;
    double down = lowest > objective->lower[0] ? step_outward(curve, -1) : 0;
    double up = highest < objective->upper[0] ? step_outward(curve, 1) : 0;
    bool upward = up > 0 && (down == 0 || curve->sample[curve->count - 1].slope < 0);
    *x =
        upward ? fmin(highest + up, objective->upper[0]) : fmax(lowest - down, objective->lower[0]);
    return up > 0 || down > 0;
}

/* The cubic through two samples' values and slopes, at the share t of the way, less a bump. The
 * slope wanders like a random walk as columns come and go, so a bump grows as the width to the
 * power 1.5. */
static double optimistic_value(const Curve *curve, const Sample *left, double t) {
    const Sample *right = left + 1;
    double width = right->x - left->x;
    double cubic = left->value + t * t * (3 - 2 * t) * (right->value - left->value) +
                   width * t * (1 - t) * ((1 - t) * left->slope - t * right->slope);
    double reach = 4 * t * (1 - t) * width;
    double bump = curve->objective->roughness * fabs(curve->best->value) * reach * sqrt(reach);
    /* Where the curve has gone flat, no columns come or go. */
    double movement =
        width * (fabs(left->slope) + fabs(right->slope)) + fabs(right->value - left->value);
    return cubic - fmin(bump, 2 * t * (1 - t) * movement);
}

static bool fill_in(const Curve *curve, double *x) {
    double lowest = curve->best->value - curve->least_gain;
    bool found = false;
    for (const Sample *left = curve->sample; left + 1 < curve->sample + curve->count; left++) {
        double width = left[1].x - left->x;
        for (int k = 1; width > NARROWEST_INTERVAL && k < TRIAL_POINTS; k++) {
            double t = (double)k / TRIAL_POINTS;
            double value = optimistic_value(curve, left, t);
            if (value < lowest) {
                lowest = value;
                *x = left->x + t * width;
                found = true;
            }
        }
    }
    return found;
}

Stop search_along_alpha(const Objective *objective, Iterate *best, Pool *scratch) {
    Curve curve = {.objective = objective,
                   .best = best,
                   .trial = {.x = pool_copy(scratch, best->x, objective->dimension, sizeof(double)),
                             .gradient = POOL_NEW(scratch, double, objective->dimension)}};
    double x = best->x[0];
    do {
        if (scratch->error->status != STATUS_OK || !add_sample(&curve, x))
            return STOP_REFUSED;
    } while (curve.count < MAX_SAMPLES && (walk_on(&curve, &x) || fill_in(&curve, &x)));
    if (best->x[0] >= objective->upper[0])
        return STOP_UPPER_BOUND;
    return best->x[0] <= objective->lower[0] ? STOP_LOWER_BOUND : STOP_CONVERGED;
}
