/* In the logs of its two penalties, the elastic net's criterion is a valley that bends, from the
 * Lasso at one end to ridge regression at the other. It runs nearly straight in
 *
 *     mix        the log of the L1 penalty over the ridge, both over their starts
 *     strength   the log of their sum
 *
 * So the valley's floor is a curve in the mix. Each of its points takes a few of Newton's steps in
 * the strength, and mostly none, as the points before predict it. */
#include "search/valley.h"

#include <math.h>
#include <string.h>

#include "base/extremes.h"
#include "search/curve.h"
#include "search/quasi_newton.h"

/* The curve's unit of mix, and how many of those it may go either way. */
static const double MIX_UNIT = 1.5, FARTHEST_MIX = 7;
/* Supports grow without limit towards the ridge, so smaller gains are not worth their cost. */
static const double LEAST_VALLEY_GAIN = 1e-3;
/* The most by which one secant changes the curvature. */
static const double MOST_CHANGE = 4;
enum { MOST_NEWTON_STEPS = 5 };

typedef struct {
    double mix, strength;
} FloorPoint;

typedef struct {
    Curve curve;
    FloorPoint *floor;
    int count;
    double curvature; /* across the valley; 0 at first */
    bool hasty;       /* see left_to_haste */

    Iterate best;
} Valley;

typedef struct {
    double strength, value, along, across;
    Evidence evidence;
} Trial;

/* Evaluates the point that lies `strength` from `centre` across the valley. */
static bool try_point(Valley *valley, const double *centre, double l1_share, Trial *trial) {
    const Objective *objective = valley->curve.objective;
    double wanted = centre[0] + trial->strength;
    double x[] = {lesser(greater(wanted, objective->lower[0]), objective->upper[0]),
                  centre[1] + trial->strength};
    double gradient[2];
    if (!objective->evaluate(objective, x, &trial->value, gradient))
        return false;
    if (trial->value < valley->best.value) {
        valley->best.value = trial->value;
        memcpy(valley->best.x, x, sizeof x);
        memcpy(valley->best.gradient, gradient, sizeof gradient);
    }
    gradient[0] = x[0] == wanted ? gradient[0] : 0;
    trial->across = gradient[0] + gradient[1];
    trial->along = MIX_UNIT * ((1 - l1_share) * gradient[0] - l1_share * gradient[1]);
    trial->evidence = objective->evidence(objective);
    return true;
}

static bool try_mix(Valley *valley, double mix, Trial *trial) {
    const double *start = valley->curve.objective->start;
    double l1_share = 1 / (1 + exp(-MIX_UNIT * mix));
    return try_point(valley, (double[]){start[0] + log(l1_share), start[1] + log1p(-l1_share)},
                     l1_share, trial);
}

/* The floor's course at a mix, by the two nearest points. */
typedef struct {
    double strength;
    double drift; /* of the strength with the mix */
} Course;

/* The ridge spreads the coefficients thinner, so the strength rises towards it; and one too low
 * would be dear. */
static Course predict_floor(const Valley *valley, double mix) {
    const FloorPoint *nearest[2] = {NULL, NULL};
    for (const FloorPoint *point = valley->floor; point < valley->floor + valley->count; point++)
        if (!nearest[0] || fabs(point->mix - mix) <= fabs(nearest[0]->mix - mix)) {
            nearest[1] = nearest[0];
            nearest[0] = point;
        } else if (!nearest[1] || fabs(point->mix - mix) < fabs(nearest[1]->mix - mix)) {
            nearest[1] = point;
        }
    double drift = -MIX_UNIT / 3;
    if (nearest[1] && nearest[1]->mix != nearest[0]->mix)
        drift = (nearest[1]->strength - nearest[0]->strength) / (nearest[1]->mix - nearest[0]->mix);
    drift = lesser(greater(drift, -MIX_UNIT), 0);
    return (Course){nearest[0] ? nearest[0]->strength + drift * (mix - nearest[0]->mix) : -drift,
                    drift};
}

static double newton_step(const Valley *valley, const Trial *trial, double longest) {
    return lesser(greater(-trial->across / valley->curvature, -longest), longest);
}

/* The gain across the valley that a dear point may leave: half of what its slope along it promises.
 * But not if that gain alone might make it the best, as the walk would turn back on an error. */
static double left_to_haste(const Valley *valley, const Trial *trial, Course course) {
    double behind = trial->value - valley->best.value;
    bool decides = behind > 0 && behind < trial->across * trial->across / valley->curvature;
    return valley->hasty && !trial->evidence.cheap && !decides
               ? fabs(trial->along + course.drift * trial->across) / 2
               : 0;
}

static bool sample_floor(Curve *curve, CurvePoint *point) {
    Valley *valley = (Valley *)curve;
    Course course = predict_floor(valley, point->x);
    Trial best = {.strength = course.strength};
    if (!try_mix(valley, point->x, &best))
        return false;
    double resolution = resolution_at(best.evidence, curve->least_gain);
    if (valley->curvature == 0)
        valley->curvature = resolution + best.evidence.size * lesser(best.evidence.support, 0.1);
    double longest = LONGEST_STEP / (best.evidence.support > 1 && !best.evidence.cheap ? 3 : 1);
    for (int k = 0; k < MOST_NEWTON_STEPS; k++) {
        double step = newton_step(valley, &best, longest);
        if (!(-step * best.across / 2 > greater(resolution, left_to_haste(valley, &best, course))))
            break;
        Trial next = {.strength = best.strength + step};
        if (!try_mix(valley, point->x, &next))
            return false;
        double secant = (next.across - best.across) / step;
        valley->curvature = lesser(greater(secant, valley->curvature / MOST_CHANGE),
                                   MOST_CHANGE * valley->curvature);
        longest = next.value < best.value ? longest : fabs(step) / 2;
        best = next.value < best.value ? next : best;
    }
    double step = newton_step(valley, &best, longest);
    valley->floor[valley->count++] = (FloorPoint){point->x, best.strength + step};
    double slope = best.along + predict_floor(valley, point->x).drift * best.across;
    *point = (CurvePoint){point->x, best.value + step * best.across / 2, slope, best.evidence};

    return true;
}

/* The curve across the valley through one point. */
typedef struct {
    Curve curve;
    Valley *valley;
    double centre[2];
} Crossing;

static bool sample_across(Curve *curve, CurvePoint *point) {
    Crossing *crossing = (Crossing *)curve;
    Trial trial = {.strength = point->x};
    if (!try_point(crossing->valley, crossing->centre, 0, &trial))
        return false;
    *point = (CurvePoint){point->x, trial.value, trial.across, trial.evidence};
    return true;
}

/* The floor may have pits that lie off its course, so a descent goes on from the best point. Where
 * chance makes bumps that matter, that ends in the nearest pit, and a walk crosses the valley
 * there. */
static Stop seek_pits(Valley *valley, Evidence evidence, Pool *scratch) {
    Stop stop = search_quasi_newton(valley->curve.objective, &valley->best, scratch);
    if (stop == STOP_REFUSED || evidence.chance < LEAST_VALLEY_GAIN * evidence.size)
        return stop;
    Crossing crossing = {valley->curve, valley, {valley->best.x[0], valley->best.x[1]}};
    crossing.curve.sample = sample_across;
    return curve_minimise(&crossing.curve, &(CurvePoint){.x = 0}) ? STOP_CONVERGED : STOP_REFUSED;
}

static Stop run(const Objective *objective, const SearchSettings *settings, Pool *scratch) {
    Valley valley = {{objective, sample_floor, -FARTHEST_MIX, FARTHEST_MIX, LEAST_VALLEY_GAIN,
                      .along_alpha = false},
                     POOL_NEW(scratch, FloorPoint, settings->max_evaluations + 1),
                     .hasty = true,
                     .best = iterate_at_start(objective, scratch)};
    CurvePoint best = {.x = 0};
    if (scratch->error->status != STATUS_OK || !curve_minimise(&valley.curve, &best))
        return STOP_REFUSED;
    /* The best point's value may be only a prediction. */
    valley.hasty = false;
    bool reached =
        best.evidence.value - best.value < resolution_at(best.evidence, LEAST_VALLEY_GAIN);
    if (!reached && !sample_floor(&valley.curve, &best))
        return STOP_REFUSED;
    return best.evidence.cheap || best.evidence.few_rows
               ? seek_pits(&valley, best.evidence, scratch)
               : STOP_CONVERGED;
}

const Search search_valley = {.name = "valley", .uses_gradient = true, .run = run};
