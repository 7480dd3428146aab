#include "search/curve.h"

#include <math.h>

#include "criterion/paired.h"
#include "model/shape.h"

enum { MAX_SAMPLES = 128, TRIAL_POINTS = 10 };
static const double SHORTEST_STEP = 0.3;
/* In units of chance: the bumps over one step, and the rise that they cannot explain. */
static const double BUMP = 2, RISE = 8;
/* As a share of the value, a rise that is no bump on however few rows. */
static const double SURE_RISE = 0.3;
/* Likewise, the most that is left to chance. */
static const double CHANCE_GAIN = 1e-3;
/* As shares of the rows: supports that cost less than the rows do, and far more. */
static const double SMALL_SUPPORT = 0.05, LARGE_SUPPORT = 2;

typedef struct {
    Curve *curve;
    CurvePoint sample[MAX_SAMPLES]; /* ascending in x */
    int count;
    CurvePoint best;
    double resolution;
} Walk;

/* With several times more active columns than rows, the work grows with them, and so must the gain.
 */
double resolution_at(Evidence evidence, double least_gain) {
    double by_work = least_gain * evidence.size * greater(evidence.support / LARGE_SUPPORT, 1);
    return greater(by_work, lesser(evidence.chance / RISE, CHANCE_GAIN * evidence.size));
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
    return walk->count > 1 ? (end->slope - end[-side].slope) / (end->x - end[-side].x) : 0;
}

/* A step's length follows the support, and so the cost, that it predicts. Along alpha it may be
 * twice as long while that stays small. Otherwise it is shortened where that would become large,
 * and more than double. */
static double longest_step(const Walk *walk, const CurvePoint *end) {
    double support = end->evidence.support;
    if (walk->curve->along_alpha)
        return lesser(greater(log(SMALL_SUPPORT / support), LONGEST_STEP), 2 * LONGEST_STEP);
    if (walk->count == 1 || end != walk->sample)
        return LONGEST_STEP;
    double growth = log(support / end[1].evidence.support) / (end[1].x - end->x);
    double room = log(greater(LARGE_SUPPORT / support, 1.6));
    return growth * LONGEST_STEP > room ? room / growth : LONGEST_STEP;
}

static double resolution_beyond(const Walk *walk, const CurvePoint *end) {
    return greater(walk->resolution, resolution_at(end->evidence, walk->curve->least_gain));
}

/* To where the slope would reach zero by its secant. Along alpha, the slope is a bias that fades
 * until overfitting outweighs it, so the log of their ratio bounds that distance on both sides. */
static double step_to_minimum(const Walk *walk, const CurvePoint *end, int side) {
    double fall = -side * end->slope;
    double curvature = curvature_at(walk, end, side);
    double by_secant = curvature > 0 ? fall / curvature : (double)INFINITY;
    if (side > 0 || !walk->curve->along_alpha)
        return by_secant;
    double ratio = fall / overfitting(walk, end);
    double least = log1p(ratio) / 2.5;
    return walk->count > 1 ? lesser(greater(by_secant, least), log1p(3 * ratio) / 2) : least;
}

/* From an end that is the best sample and still falls; 0 if that would gain too little. */
static double step_downhill(const Walk *walk, const CurvePoint *end, int side) {
    double fall = -side * end->slope;
    if (!(end->value <= walk->best.value && fall > 0))
        return 0;
    double step = greater(step_to_minimum(walk, end, side), SHORTEST_STEP);
    double gain = fall * lesser(step, LONGEST_STEP) / (walk->curve->along_alpha ? 2 : 1);
    return gain > walk->resolution ? lesser(step, longest_step(walk, end)) : 0;
}

/* Along alpha the cost may explode with any step. Otherwise it is bounded, and no probe looks
 * ahead. */
static bool is_cheap(const Walk *walk, const CurvePoint *end) {
    return (walk->curve->along_alpha ? end : &walk->best)->evidence.cheap;
}

/* Whether the curve stands above the best sample by more than a bump. Where evaluations are cheap,
 * the rows' paired differences must prove it; where they are dear, it is enough that it will do so
 * within the shortest step. */
static bool has_risen(const Walk *walk, const CurvePoint *end, int side) {
    const Objective *objective = walk->curve->objective;
    const Evidence *best = &walk->best.evidence;
    double rise = end->value - walk->best.value;
    if (is_cheap(walk, end)) {
        double noise = objective->noise(objective, end->evidence.entry, best->entry);
        return rise >
               greater(RISE * best->chance, lesser(SIGNIFICANT * noise, SURE_RISE * best->size));
    }
    double bending = side < 0 ? overfitting(walk, end) : 0;
    return rise + SHORTEST_STEP * (side * end->slope + SHORTEST_STEP * bending / 2) >
           RISE * best->chance;
}

/* Whether a curve with about so much left to go cannot get below the best sample. */
static bool has_settled(const Walk *walk, const CurvePoint *end, double left) {
    return left < end->value - walk->best.value + resolution_beyond(walk, end);
}

/* A curve that nears its limit linearly in alpha has about one slope left to go. But the top of a
 * hump is level too, which cheap evaluations can afford to find out. */
static double left_by_slope(const Walk *walk, const CurvePoint *end) {
    bool may_be_hump = !walk->curve->along_alpha && is_cheap(walk, end) &&
                       fabs(end->slope) > resolution_beyond(walk, end);
    return may_be_hump ? (double)INFINITY : 2 * fabs(end->slope);
}

static double step_up(const Walk *walk) {
    const CurvePoint *end = &walk->sample[walk->count - 1];
    double step = lesser(step_downhill(walk, end, 1), LONGEST_STEP);
    if (step > 0)
        return step;
    bool ends = has_risen(walk, end, 1) && !(end->evidence.cheap && end->slope < 0);
    return ends || (!walk->curve->along_alpha && has_settled(walk, end, left_by_slope(walk, end)))
               ? 0
               : LONGEST_STEP;
}

static double step_down(const Walk *walk) {
    const Objective *objective = walk->curve->objective;
    const CurvePoint *end = walk->sample;
    double step = step_downhill(walk, end, -1);
    if (step > 0)
        return step;
    if (!walk->curve->along_alpha && end->value <= walk->best.value && !is_cheap(walk, end))
        return 0;
    double left = end->evidence.saturated || !walk->curve->along_alpha ? left_by_slope(walk, end)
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
    return end->evidence.cheap || fabs(end->slope) < walk->resolution
               ? longest_step(walk, end)
               : lesser(longest_step(walk, end), LONGEST_STEP / 2);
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

/* A gain that is lost in the noise between an interval's ends is not worth seeking there. */
static double resolution_within(const Walk *walk, const CurvePoint *left) {
    const Objective *objective = walk->curve->objective;
    double noise = objective->noise(objective, left->evidence.entry, left[1].evidence.entry);
    return greater(walk->resolution,
                   lesser(noise / TRIAL_POINTS, CHANCE_GAIN / 2 * walk->best.evidence.size));
}

static bool fill_in(const Walk *walk, double *x) {
    double most = 0;
    for (const CurvePoint *left = walk->sample; left + 1 < walk->sample + walk->count; left++) {
        double width = left[1].x - left->x;
        double enough = walk->best.value - resolution_within(walk, left);
        for (int k = 1; width * TRIAL_POINTS > SHORTEST_STEP && k < TRIAL_POINTS; k++) {
            double t = (double)k / TRIAL_POINTS;
            double gain = enough - optimistic_value(walk, left, t);
            *x = gain > most ? left->x + t * width : *x;
            most = greater(gain, most);
        }
    }
    return most > 0;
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
