/* Newton's steps on a diagonal model, with each coordinate's curvature taken from its secants.
 *
 *     x   the logs of the ratios;    g   the gradient;    h   the curvatures;    step = -g / h
 *
 * One block may hold a thousand times the active columns of another, so no common step suits them,
 * and the slopes are too jagged for a quasi-Newton matrix to learn how they interact. */
#include "search/ratios.h"

#include <math.h>

#include "search/curve.h"
#include "search/quasi_newton.h"

/* In log units. A support grows exponentially as its alpha falls, and the cost with it. */
static const double FIRST_STEP = 0.3, WIDEST_RADIUS = 0.4;
/* The most by which one secant changes a curvature. */
static const double MOST_CHANGE = 3;
/* The last few percent of the gain do not carry over to unseen rows. */
static const double IDLE_SHARE = 0.04;

typedef struct {
    const Objective *objective;
    Iterate best, trial;
    double *curvature;
    double least_curvature; /* that of a coordinate which only chance moves */
    double radius;          /* of the region in which the model is trusted */
} DiagonalNewton;

/* Sets the trial's point, and returns what the model says that it gains. */
static double propose(DiagonalNewton *descent) {
    const Objective *objective = descent->objective;
    const Iterate *best = &descent->best;
    double gain = 0;
    for (int k = 0; k < objective->dimension; k++) {
        double h = descent->curvature[k];
        double step = fmin(fmax(-best->gradient[k] / h, -descent->radius), descent->radius);
        double x = fmin(fmax(best->x[k] + step, objective->lower[k]), objective->upper[k]);
        descent->trial.x[k] = x;
        step = x - best->x[k];
        gain -= step * (best->gradient[k] + h * step / 2);
    }
    return gain;
}

/* Learns from the trial, and moves there if it is better. */
static void judge_trial(DiagonalNewton *descent) {
    Iterate best = descent->best;
    Iterate trial = descent->trial;
    bool better = trial.value < best.value;
    for (int k = 0; k < descent->objective->dimension; k++) {
        double h = descent->curvature[k];
        double step = trial.x[k] - best.x[k];
        double secant = step != 0 ? (trial.gradient[k] - best.gradient[k]) / step : h;
        h = fmin(fmax(secant, h / 2), h * MOST_CHANGE);
        h = fmax(fmax(h, fabs(trial.gradient[k])), descent->least_curvature);
        descent->curvature[k] = h;
    }
    descent->radius = better ? fmin(descent->radius * 1.3, WIDEST_RADIUS) : descent->radius / 2;
    descent->best = better ? trial : best;
    descent->trial = better ? best : trial;
}

static bool evaluate(const Objective *objective, Iterate *point) {
    return objective->evaluate(objective, point->x, &point->value, point->gradient);
}

static Stop run(const Objective *objective, const SearchSettings *settings, Pool *scratch) {
    (void)settings;
    DiagonalNewton descent = {
        objective, iterate_at_start(objective, scratch), iterate_at_start(objective, scratch),
        .curvature = POOL_NEW(scratch, double, objective->dimension), .radius = WIDEST_RADIUS};
    if (scratch->error->status != STATUS_OK || !evaluate(objective, &descent.best))
        return STOP_REFUSED;
    double first = descent.best.value;
    descent.least_curvature = 2 * objective->evidence(objective).chance;
    for (int k = 0; k < objective->dimension; k++)
        descent.curvature[k] =
            descent.least_curvature + fabs(descent.best.gradient[k]) / FIRST_STEP;
    /* It ends when the model promises too little, or two steps together have gained too little. */
    for (double earlier[2] = {INFINITY, INFINITY};;) {
        double enough = fmax(resolution_at(objective->evidence(objective), LEAST_GAIN),
                             IDLE_SHARE * (first - descent.best.value));
        if (!(propose(&descent) > enough && earlier[1] - descent.best.value > enough))
            break;
        if (!evaluate(objective, &descent.trial))
            return STOP_REFUSED;
        if (descent.trial.value < descent.best.value) {
            earlier[1] = earlier[0];
            earlier[0] = descent.best.value;
        }
        judge_trial(&descent);
    }
    return STOP_CONVERGED;
}

const Search search_ratios = {.name = "ratios", .uses_gradient = true, .run = run};
