#include "search/curve.h"

#include <math.h>

#include "criterion/paired.h"
#include "model/shape.h"

enum { MAX_SAMPLES = 128, TRIAL_POINTS = 20 };
static const double SHORTEST_STEP = 0.35;
/* In units of chance: the bumps over one step, and the rise that they cannot explain. */
static const double BUMP = 2, RISE = 8;
/* As a share of the value, a rise that is no bump on however few rows. */
static const double SURE_RISE = 0.3;

typedef struct {
    Curve *curve;
    CurvePoint sample[MAX_SAMPLES]; /* ascending in x */
    int count;
    CurvePoint best;
    double resolution;
} Walk;

double resolution_at(Evidence evidence, double least_gain) {
    return greater(least_gain * evidence.size,
                   lesser(evidence.chance / RISE, 5 * LEAST_GAIN * evidence.size));
}

static bool add_sample(Walk *walk, double x) {
    CurvePoint point = {.x = x};
    if (!walk->curve->sample(walk->curve, &point))
        return false;
    if (walk->count == 0 || point.value < walk->best.value) {
        walk->best = point;
        walk->resolution = resolution_at(point.evidence, walk->curve->least_gain);
    }
    int k = walk->count++;
    for (; k > 0 && walk->sample[k - 1].x > x; k--)
        walk->sample[k] = walk->sample[k - 1];
    walk->sample[k] = point;
    return true;
}

/* ---- Beyond an end. `side` is -1 for the lower one and 1 for the upper. ---- */

/* The curvature that overfitting gives: each active column adds about the value over the rows, and
 * their number grows e-fold a step. */
static double overfitting(const Walk *walk, const CurvePoint *end) {
    return walk->curve->along_alpha ? end->evidence.size * lesser(end->evidence.support, 1) : 0;
}

static double curvature_at(const Walk *walk, const CurvePoint *end, int side) {
    if (walk->count > 1)
        return (end->slope - end[-side].slope) / (end->x - end[-side].x);
    return side < 0 && !end->evidence.cheap ? overfitting(walk, end) : 0;
}

/* A step may be up to twice as long while the support that it predicts, and with that the cost,
 * stays small beside the rows. */
static double longest_step(const Walk *walk, const CurvePoint *end) {
    const double small_support = 0.05;
    double room = walk->curve->along_alpha ? log(small_support / end->evidence.support) : 0;
    return lesser(greater(room, LONGEST_STEP), 2 * LONGEST_STEP);
}

/* From an end that is the best sample, to where its slope would reach zero; 0 if that gains too
 * little. */
static double step_downhill(const Walk *walk, const CurvePoint *end, int side) {
    double fall = -side * end->slope;
    double curvature = curvature_at(walk, end, side);
    double step =
        lesser(curvature > 0 ? greater(fall / curvature, SHORTEST_STEP) : (double)INFINITY,
               longest_step(walk, end));
    return end->value <= walk->best.value && fall * step / 2 > walk->resolution ? step : 0;
}

/* Whether the curve will stand above the best sample, by more than a bump, within the shortest
 * step. Where evaluations are cheap, the rows' paired differences must already prove that it does.
 */
static bool has_risen(const Walk *walk, const CurvePoint *end, int side) {
    const Objective *objective = walk->curve->objective;
    double rise = end->value - walk->best.value;
    double bending = side < 0 ? lesser(curvature_at(walk, end, side), overfitting(walk, end)) : 0;
    double ahead = SHORTEST_STEP * (side * end->slope + SHORTEST_STEP * greater(bending, 0) / 2);
    if (!(rise + ahead > RISE * walk->best.evidence.chance))
        return false;
    return !end->evidence.cheap ||
           rise > lesser(SURE_RISE * walk->best.evidence.size,
                         SIGNIFICANT * objective->noise(objective, end->evidence.entry,
                                                        walk->best.evidence.entry));
}

/* Whether a curve with about so much left to go cannot get below the best sample. */
static bool has_settled(const Walk *walk, const CurvePoint *end, double left) {
    return left < end->value - walk->best.value + walk->resolution;
}

/* A curve that nears its limit linearly in alpha has one slope left to go. */
static double left_by_slope(const CurvePoint *end) {
    return 2 * fabs(end->slope);
}

static double step_up(const Walk *walk) {
    const CurvePoint *end = &walk->sample[walk->count - 1];
    double step = lesser(step_downhill(walk, end, 1), LONGEST_STEP);
    if (step > 0)
        return step;
    bool ends = has_risen(walk, end, 1) && !(end->evidence.cheap && end->slope < 0);
    return ends || (!walk->curve->along_alpha && has_settled(walk, end, left_by_slope(end)))
               ? 0
               : LONGEST_STEP;
}

static double step_down(const Walk *walk) {
    const Objective *objective = walk->curve->objective;
    const CurvePoint *end = walk->sample;
    double step = step_downhill(walk, end, -1);
    if (step > 0)
        return step;
    double left = end->evidence.saturated || !walk->curve->along_alpha ? left_by_slope(end)
                                                                       : (double)INFINITY;
    if (walk->curve->along_alpha) {
        Prospect prospect =
            objective->probe(objective, end->evidence.entry, walk->best.evidence.entry);
        if (walk->best.value - prospect.value > SIGNIFICANT * prospect.noise + walk->resolution)
            return longest_step(walk, end);
        left = isnan(prospect.value) ? left : fabs(prospect.value - end->value);
    }
    if (has_risen(walk, end, -1) || has_settled(walk, end, left))
        return 0;
    return end->evidence.cheap || fabs(end->slope) < walk->resolution ? longest_step(walk, end)
                                                                      : LONGEST_STEP / 2;
}

static bool walk_up(const Walk *walk, double *x) {
    double highest = walk->sample[walk->count - 1].x;
    *x = lesser(highest + step_up(walk), walk->curve->upper);
    return *x > highest;
}

static bool walk_down(const Walk *walk, double *x) {
    double lowest = walk->sample[0].x;
    *x = lowest > walk->curve->lower ? greater(lowest - step_down(walk), walk->curve->lower)
                                     : lowest;
    return *x < lowest;
}

/* ---- Between the ends ---- */

/* The cubic through two samples' values and slopes, at the share t of the way, less a bump. The
 * slope wanders like a random walk as columns come and go, so a bump grows as the width to the
 * power 1.5. */
static double optimistic_value(const Walk *walk, const CurvePoint *left, double t) {
    const CurvePoint *right = left + 1;
    double width = right->x - left->x;
    double cubic = left->value + t * t * (3 - 2 * t) * (right->value - left->value) +
                   width * t * (1 - t) * ((1 - t) * left->slope - t * right->slope);
    double reach = 4 * t * (1 - t) * width;
    double bump =
        walk->curve->along_alpha ? BUMP * walk->best.evidence.chance * reach * sqrt(reach) : 0;
    /* A rise that the two slopes do not explain is a bump seen. */
    double surprise = right->value - left->value - width * (left->slope + right->slope) / 2;
    if (left->evidence.cheap && walk->curve->along_alpha)
        bump = greater(bump, 4 * t * (1 - t) * fabs(surprise));
    /* Where the curve has gone flat, no columns come or go. */
    double movement =
        width * (fabs(left->slope) + fabs(right->slope)) + fabs(right->value - left->value);
    /* A convex stretch stays above the tangent at its lower end, however steep the other. */
    double tangent = left->value < right->value
                         ? left->value + t * width * lesser(left->slope, 0)
                         : right->value - (1 - t) * width * greater(right->slope, 0);
    return greater(cubic,
                   tangent - walk->best.evidence.size * SURE_RISE * t * (1 - t) * width * width) -
           lesser(bump, 2 * t * (1 - t) * movement);
}

static bool fill_in(const Walk *walk, double *x) {
    double lowest = walk->best.value - walk->resolution;
    bool found = false;
    for (const CurvePoint *left = walk->sample; left + 1 < walk->sample + walk->count; left++) {
        double width = left[1].x - left->x;
        for (int k = 1; width * TRIAL_POINTS > LONGEST_STEP && k < TRIAL_POINTS; k++) {
            double t = (double)k / TRIAL_POINTS;
            double value = optimistic_value(walk, left, t);
            if (value < lowest) {
                lowest = value;
                *x = left->x + t * width;
                found = true;
            }
        }
    }
    return found;
}

static bool choose_next(const Walk *walk, double *x) {
    if (walk->count == MAX_SAMPLES || fabs(walk->best.value) < walk->curve->objective->negligible)
        return false;
    bool falls_upward = walk->sample[walk->count - 1].slope < 0;
    return (falls_upward && walk_up(walk, x)) || walk_down(walk, x) || walk_up(walk, x) ||
           fill_in(walk, x);
}

bool curve_minimise(Curve *curve, CurvePoint *best) {
    Walk walk = {.curve = curve};
    double x = best->x;
    do {
        if (!add_sample(&walk, x))
            return false;
    } while (choose_next(&walk, &x));
    *best = walk.best;
    return true;
}
