/* The search in log alpha. It walks downhill in steps of at most one, since solves far below the
 * optimum are by far the dearest. Between samples it interpolates values and slopes, and allows for
 * bumps that the interpolant cannot see; it samples wherever that still promises a gain.
 *
 * Only overfitting makes the curve rise for good, and that takes a large support. So the walk goes
 * on past a dip, or over flat ground, while the support is small and the penalty withholds a gain.
 */
#include <math.h>
#include <string.h>

#include "search/line_search.h"

enum { MAX_SAMPLES = 128, TRIAL_POINTS = 20 };

static const double LONGEST_STEP = 1;
static const double SHORTEST_STEP = 0.35;
static const double FLAT_STEP = 2; /* where nothing has changed since the last sample */
static const double NARROWEST_INTERVAL = 0.04;
static const double BUMPS_TO_PASS = 4; /* the rise that ends a walk, in units of the roughness */
static const double CHEAP_RISE = 0.3;  /* the same, as a share of the value, if solves are cheap */

/* Supports as shares of the rows: too small to overfit, for dear and for cheap solves; and so large
 * that the fit hardly changes any more, and the value by a few times its slope at most. */
static const double SMALL_SUPPORT = 0.1, SMALL_CHEAP_SUPPORT = 0.25, FULL_SUPPORT = 0.9;
static const double SLOPES_LEFT = 3;
static const double AFFORDABLE_COLUMNS = 500;
/* The withheld share of the value that is worth a walk. Nearly dependent columns withhold far more
 * together than each alone, which cheap solves can afford to find out. */
static const double WORTH_A_WALK = 3e-3, WORTH_A_CHEAP_WALK = 1e-15;

typedef struct {
    double x, value, slope;
    bool cheap;
    Support support;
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
                                objective->was_cheap && objective->was_cheap(objective),
                                objective->support ? objective->support(objective) : (Support){0}};
    return true;
}

static bool is_perfect(const Curve *curve) {
    return fabs(curve->best->value) < curve->objective->negligible;
}

/* The curvature to expect beyond an end. A first sample has only its support to go by: each active
 * column adds about the value over the rows, and their number grows e-fold a step. That is only
 * worth heeding where a step too far is dear. */
static double flattening_at(const Curve *curve, const Sample *end, int side) {
    if (curve->count > 1)
        return (end->slope - end[-side].slope) / (end->x - end[-side].x);
    return side < 0 && !end->cheap ? fabs(end->value) * end->support.of_rows : 0;
}

/* The step beyond an end that is the best sample and still falls, or 0. It stops a little past
 * where the slope, if it keeps flattening, reaches zero. `side` is -1 for the lower end and 1 for
 * the upper. */
static double step_downhill(const Curve *curve, const Sample *end, int side) {
    double fall = -side * end->slope;
    if (end->value > curve->best->value || !(2 * fall > curve->least_gain))
        return 0;
    double flattening = flattening_at(curve, end, side);
    return flattening > 0 ? fmin(fmax(fall / flattening, SHORTEST_STEP), LONGEST_STEP)
                          : LONGEST_STEP;
}

/* Whether an end lies so little above the best sample that it may be on a bump. */
static bool may_be_bump(const Curve *curve, const Sample *end, int side) {
    double bumps = BUMPS_TO_PASS * curve->objective->roughness;
    double allowed = (end->cheap ? fmax(bumps, CHEAP_RISE) : bumps) * fabs(curve->best->value);
    return end->value - curve->best->value + side * end->slope * SHORTEST_STEP < allowed;
}

static double step_up(const Curve *curve) {
    const Sample *end = &curve->sample[curve->count - 1];
    double step = step_downhill(curve, end, 1);
    if (step > 0)
        return step;
    return may_be_bump(curve, end, 1) || (end->cheap && end->slope < 0) ? LONGEST_STEP : 0;
}

static bool withholds_a_gain(const Curve *curve, const Sample *end) {
    const Objective *objective = curve->objective;
    if (!objective->withheld || end->support.of_columns >= 1)
        return false;
    double withheld = objective->withheld(objective, end->x) * (1 - end->support.of_columns);
    double value = fabs(curve->best->value);
    return withheld > (end->cheap ? WORTH_A_CHEAP_WALK * value
                                  : WORTH_A_WALK * value + end->value - curve->best->value);
}

static bool is_too_small_to_overfit(const Sample *end) {
    return end->cheap
               ? end->support.of_rows < SMALL_CHEAP_SUPPORT
               : end->support.of_rows < SMALL_SUPPORT && end->support.columns < AFFORDABLE_COLUMNS;
}

/* A fit that interpolates the rows nears its limit linearly in alpha, so its value has about one
 * slope left to go. */
static bool has_settled(const Curve *curve, const Sample *end) {
    double left = end->slope > 0 ? SLOPES_LEFT * end->slope : -end->slope;
    return end->support.of_rows >= FULL_SUPPORT &&
           left < end->value - curve->best->value + curve->least_gain;
}

static double step_down(const Curve *curve) {
    const Sample *end = curve->sample;
    double step = step_downhill(curve, end, -1);
    if (step > 0)
        return step;
    if (has_settled(curve, end))
        return 0;
    bool flat = curve->count > 1 && fabs(end->slope) <= curve->least_gain &&
                fabs(end->value - end[1].value) <= 4 * curve->least_gain;
    if (flat)
        return withholds_a_gain(curve, end) ? FLAT_STEP : 0;
    step = end->cheap ? LONGEST_STEP : LONGEST_STEP / 2;
    if (may_be_bump(curve, end, -1))
        return step;
    if (end->value > curve->objective->hopeless && end->slope < 0)
        return 0;
    return is_too_small_to_overfit(end) && withholds_a_gain(curve, end) ? LONGEST_STEP : 0;
}

static bool walk_on(const Curve *curve, double *x) {
    const Objective *objective = curve->objective;
    double lowest = curve->sample[0].x;
    double highest = curve->sample[curve->count - 1].x;
    double down = lowest > objective->lower[0] ? step_down(curve) : 0;
    double up = highest < objective->upper[0] ? step_up(curve) : 0;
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
    /* A rise that the two slopes do not explain is a bump seen. */
    double surprise = right->value - left->value - width * (left->slope + right->slope) / 2;
    if (left->cheap)
        bump = fmax(bump, 4 * t * (1 - t) * fabs(surprise));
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
    } while (curve.count < MAX_SAMPLES && !is_perfect(&curve) &&
             (walk_on(&curve, &x) || fill_in(&curve, &x)));
    if (best->x[0] >= objective->upper[0])
        return STOP_UPPER_BOUND;
    return best->x[0] <= objective->lower[0] || is_perfect(&curve) ? STOP_LOWER_BOUND
                                                                   : STOP_CONVERGED;
}
