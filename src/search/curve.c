#include "search/curve.h"

#include <math.h>

#include "base/extremes.h"
#include "criterion/paired.h"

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
/* The factor by which one step may enlarge a large support. */
static const double SUPPORT_GROWTH = 1.6;

typedef struct {
    Curve *curve;
    CurvePoint sample[MAX_SAMPLES]; /* ascending in x */
    int count;
    CurvePoint best;
    double resolution;
    Prospect prospect;
    double probed_value; /* of the sample that it was taken from */
} Walk;

/* With several times more active columns than rows, the work grows with them, and so must the gain.
 */
double resolution_at(Evidence evidence, double least_gain) {
    double by_work = least_gain * evidence.size *
                     (evidence.few_rows ? 1 : greater(evidence.support / LARGE_SUPPORT, 1));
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

/* The part of the rise from a sample to the next that their slopes do not explain. */
static double surprise_after(const CurvePoint *left) {
    const CurvePoint *right = left + 1;
    return fabs(right->value - left->value -
                (right->x - left->x) * (left->slope + right->slope) / 2);
}

static double curvature_at(const Walk *walk, const CurvePoint *end, int side) {
    return walk->count > 1 ? (end->slope - end[-side].slope) / (end->x - end[-side].x) : 0;
}

/* A step's length follows the support, and so the cost, that it predicts. Along alpha it may be
 * twice as long while that stays small. Otherwise it is shortened where that would become large,
 * and grow by more than SUPPORT_GROWTH. */
static double longest_step(const Walk *walk, const CurvePoint *end) {
    double support = end->evidence.support;
    if (walk->curve->along_alpha)
        return lesser(greater(log(SMALL_SUPPORT / support), LONGEST_STEP), 2 * LONGEST_STEP);
    if (walk->count == 1 || end != walk->sample)
        return LONGEST_STEP;
    double growth = log(support / end[1].evidence.support) / (end[1].x - end->x);
    double room = log(greater(LARGE_SUPPORT / support, SUPPORT_GROWTH));
    return growth * LONGEST_STEP > room ? room / growth : LONGEST_STEP;
}

static double resolution_beyond(const Walk *walk, const CurvePoint *end) {
    return greater(walk->resolution, resolution_at(end->evidence, walk->curve->least_gain));
}

/* To where the slope would reach zero by its secant. Under a ridge or towards one it only fades,
 * and the step is its e-folding length. Along the Lasso's alpha, the slope is a bias that fades
 * until overfitting outweighs it, so the log of their ratio bounds that distance on both sides. */
static double step_to_minimum(const Walk *walk, const CurvePoint *end, int side) {
    double fall = -side * end->slope;
    double curvature = curvature_at(walk, end, side);
    double by_secant = curvature > 0 ? fall / curvature : (double)INFINITY;
    if (side > 0)
        return by_secant;
    if (overfitting(walk, end) == 0)
        return curvature > 0 ? (end[1].x - end->x) / log(end[1].slope / fall) : by_secant;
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
    double longest = longest_step(walk, end);
    double in_reach = lesser(step, lesser(2 * longest, LONGEST_STEP));
    double gain = fall * in_reach / (walk->curve->along_alpha ? 2 : 1);
    return gain > walk->resolution ? lesser(step, longest) : 0;
}

/* Whether the curve stands above the best sample by more than a bump. Where evaluations are cheap,
 * the rows' paired differences must prove it, and it must be large while columns are left to make
 * another dip; where they are dear, it is enough that it will do so within the shortest step, by a
 * slope that is trusted only as far as the values bear it out. */
static bool has_risen(const Walk *walk, const CurvePoint *end, int side) {
    const Objective *objective = walk->curve->objective;
    const Evidence *best = &walk->best.evidence;
    double rise = end->value - walk->best.value;
    if (end->evidence.cheap) {
        double noise = objective->noise(objective, end->evidence.entry, best->entry);
        bool may_dip = walk->curve->along_alpha && side < 0 && !end->evidence.saturated;
        double proof =
            lesser(may_dip ? (double)INFINITY : SIGNIFICANT * noise, SURE_RISE * best->size);
        return side * end->slope >= 0 && rise > greater(RISE * best->chance, proof);
    }
    double bending = side < 0 ? overfitting(walk, end) : 0;
    double doubt = side < 0 && walk->count > 1 ? surprise_after(end) / (end[1].x - end->x) : 0;
    return rise + SHORTEST_STEP * (side * end->slope - doubt + SHORTEST_STEP * bending / 2) >
           RISE * best->chance;
}

/* Whether a curve with about so much left to go cannot get below the best sample. */
static bool has_settled(const Walk *walk, const CurvePoint *end, double left) {
    return left < end->value - walk->best.value + resolution_beyond(walk, end);
}

/* A curve that nears its limit has about one slope left to go, and that fades no faster than the
 * square of alpha; a slope that does has only turned. In the valley the top of a hump is level too,
 * which cheap evaluations can afford to find out. */
static double left_by_slope(const Walk *walk, const CurvePoint *end) {
    double slope = fabs(end->slope);
    if (!walk->curve->along_alpha)
        return walk->best.evidence.cheap && slope > resolution_beyond(walk, end) ? (double)INFINITY
                                                                                 : 2 * slope;
    return 2 *
           greater(slope, walk->count > 1 ? fabs(end[1].slope) * exp(2 * (end->x - end[1].x)) : 0);
}

static double step_up(const Walk *walk) {
    const CurvePoint *end = &walk->sample[walk->count - 1];
    double step = lesser(step_downhill(walk, end, 1), LONGEST_STEP);
    if (step > 0)
        return step;
    bool settled = !walk->curve->along_alpha && has_settled(walk, end, left_by_slope(walk, end));
    return settled || has_risen(walk, end, 1) ? 0 : LONGEST_STEP;
}

/* A fit that has hardly changed since the last probe has the same prospect. */
static Prospect prospect_below(Walk *walk, const CurvePoint *end) {
    const Objective *objective = walk->curve->objective;
    bool same = !end->evidence.cheap &&
                fabs(end->value - walk->probed_value) < CHANCE_GAIN * end->evidence.size;
    if (!same)
        walk->prospect =
            objective->probe(objective, end->evidence.entry, walk->best.evidence.entry);
    walk->probed_value = same ? (double)NAN : end->value;
    return walk->prospect;
}

static double step_down(Walk *walk) {
    const CurvePoint *end = walk->sample;
    double step = step_downhill(walk, end, -1);
    if (step > 0)
        return step;
    if (!walk->curve->along_alpha && end->value <= walk->best.value && !end->evidence.cheap)
        return 0;
    double left = end->evidence.saturated || !walk->curve->along_alpha ? left_by_slope(walk, end)
                                                                       : (double)INFINITY;
    if (walk->curve->along_alpha) {
        Prospect prospect = prospect_below(walk, end);
        double chance =
            end->evidence.cheap && !end->evidence.saturated ? 0 : SIGNIFICANT * prospect.noise;
        if (walk->best.value - prospect.value > chance + walk->resolution)
            return longest_step(walk, end);
        /* The probe is rough, so it ends a walk only where going on would be dear. */
        left = isnan(prospect.value) || end->evidence.cheap
                   ? left
                   : greater(fabs(prospect.value - end->value), end->slope);
    }
    if (has_risen(walk, end, -1) || has_settled(walk, end, left))
        return 0;
    return end->evidence.cheap || fabs(end->slope) < walk->resolution
               ? longest_step(walk, end)
               : lesser(longest_step(walk, end), LONGEST_STEP / 2);
}

/* A fold's model can outlast alpha_max, so that bound gives way while the value falls e-fold a
 * step. */
static bool walk_up(const Walk *walk, double *x) {
    const CurvePoint *end = &walk->sample[walk->count - 1];
    bool plunges = walk->curve->along_alpha && -end->slope > end->evidence.size;
    *x = lesser(end->x + step_up(walk), plunges ? (double)INFINITY : walk->curve->upper);
    return *x > end->x;
}

/* A curve that falls to a perfect fit has no minimum, so the walk would end wherever its steps
 * happened to lead. Within reach of that, it goes by whole steps from the upper bound, and ends at
 * the same alpha on any path. A value falls no faster than the square of alpha. */
static double point_below(const Walk *walk, double step) {
    const Curve *curve = walk->curve;
    const CurvePoint *end = walk->sample;
    if (!(step > 0 && fabs(end->value) * exp(-2 * step) < curve->objective->negligible))
        return end->x - step;
    double x = curve->upper;
    while (x >= end->x)
        x -= LONGEST_STEP;
    return x;
}

static bool walk_down(Walk *walk, double *x) {
    double lowest = walk->sample[0].x;
    double bound = walk->curve->lower;
    *x = lowest > bound ? greater(point_below(walk, step_down(walk)), bound) : lowest;
    return *x < lowest;
}

/* ---- Between the ends ---- */

/* The cubic through two samples' values and slopes, at the share t of the way. Overfitting makes a
 * curve rise exponentially, so it is fitted to the log of the height above the least that the lower
 * sample can fall to. */
static double interpolate(const CurvePoint *left, double t) {
    const CurvePoint *right = left + 1;
    const CurvePoint *low = left->value < right->value ? left : right;
    double width = right->x - left->x;
    double level = low->value - fabs(low->slope) * width - RISE * low->evidence.chance;
    double from = left->value - level;
    double to = right->value - level;
    double by_slopes = (1 - t) * left->slope / from - t * right->slope / to;
    return level +
           from * exp(t * t * (3 - 2 * t) * log(to / from) + width * t * (1 - t) * by_slopes);
}

/* The interpolant less a bump. The slope wanders like a random walk as columns come and go, so a
 * bump grows as the width to the power 1.5. */
static double optimistic_value(const Walk *walk, const CurvePoint *left, double t) {
    const CurvePoint *right = left + 1;
    double width = right->x - left->x;
    double reach = 4 * t * (1 - t) * width;
    double bump =
        walk->curve->along_alpha ? BUMP * walk->best.evidence.chance * reach * sqrt(reach) : 0;

    if (left->evidence.cheap && walk->curve->along_alpha)
        bump = greater(bump, 4 * t * (1 - t) * surprise_after(left));
    /* Where the curve has gone flat, no columns come or go. */
    double movement =
        width * (fabs(left->slope) + fabs(right->slope)) + fabs(right->value - left->value);
    /* A convex stretch stays above the tangent at its lower end, however steep the other. */
    double tangent = left->value < right->value
                         ? left->value + t * width * lesser(left->slope, 0)
                         : right->value - (1 - t) * width * greater(right->slope, 0);
    return greater(interpolate(left, t),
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

static bool choose_next(Walk *walk, double *x) {
    if (walk->count == MAX_SAMPLES || fabs(walk->best.value) < walk->curve->objective->negligible)
        return false;
    bool falls_upward = walk->sample[walk->count - 1].slope < 0;
    return (falls_upward && walk_up(walk, x)) || walk_down(walk, x) || walk_up(walk, x) ||
           fill_in(walk, x);
}

bool curve_minimise(Curve *curve, CurvePoint *best) {
    Walk walk = {.curve = curve, .probed_value = NAN};
    double x = best->x;
    do {
        if (!add_sample(&walk, x))
            return false;
    } while (choose_next(&walk, &x));
    *best = walk.best;
    return true;
}
