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
static const double FIRST_STEP = 0.3, LONGEST_FALL = 0.5, LONGEST_RISE = 0.8;
/* The most by which one secant divides and multiplies a curvature. */
static const double MOST_SOFTENING = 2, MOST_STIFFENING = 4;
static const double AFTER_RISE = 1.5; /* times all curvatures, when a step has failed */
/* The last few percent of the gain do not carry over to unseen rows. */
static const double IDLE_SHARE = 0.06;
/* So many evaluations in a row may gain less than that. The first few mostly teach curvatures. */
enum { PATIENCE = 2, LEARNING_TRIALS = 5 };

typedef struct {
    const Objective *objective;
    Iterate best, trial;
    double *curvature;
    double least_curvature; /* that of a coordinate which only chance moves */
} Descent;

/* Sets the trial's point, and returns what the model says that it gains. */
static double propose(Descent *descent) {
    const Objective *objective = descent->objective;
    const Iterate *best = &descent->best;
    double gain = 0;
    for (int k = 0; k < objective->dimension; k++) {
        double h = descent->curvature[k];
        double step = fmin(fmax(-best->gradient[k] / h, -LONGEST_FALL), LONGEST_RISE);
        double x = fmin(fmax(best->x[k] + step, objective->lower[k]), objective->upper[k]);
        descent->trial.x[k] = x;
        step = x - best->x[k];
        gain -= step * (best->gradient[k] + h * step / 2);
    }
    return gain;
}

/* Learns from the trial, and moves there if it is better. */
static void judge_trial(Descent *descent) {
    Iterate best = descent->best;
    Iterate trial = descent->trial;
    bool better = trial.value < best.value;
    for (int k = 0; k < descent->objective->dimension; k++) {
        double h = descent->curvature[k];
        double step = trial.x[k] - best.x[k];
        double secant = step != 0 ? (trial.gradient[k] - best.gradient[k]) / step : h;
        h = fmin(fmax(secant, h / MOST_SOFTENING), h * MOST_STIFFENING);
        h = fmax(fmax(h, fabs(trial.gradient[k])), descent->least_curvature);
        descent->curvature[k] = better ? h : AFTER_RISE * h;
    }
    descent->best = better ? trial : best;
    descent->trial = better ? best : trial;
}

static bool evaluate(const Objective *objective, Iterate *point) {
    return objective->evaluate(objective, point->x, &point->value, point->gradient);
}

static Stop run(const Objective *objective, const SearchSettings *settings, Pool *scratch) {
    (void)settings;
    Descent descent = {objective, iterate_at_start(objective, scratch),
                       iterate_at_start(objective, scratch),
                       .curvature = POOL_NEW(scratch, double, objective->dimension)};
    if (scratch->error->status != STATUS_OK || !evaluate(objective, &descent.best))
        return STOP_REFUSED;
    double first = descent.best.value;
    descent.least_curvature = 2 * objective->evidence(objective).chance;
    for (int k = 0; k < objective->dimension; k++)
        descent.curvature[k] =
            descent.least_curvature + fabs(descent.best.gradient[k]) / FIRST_STEP;
    double marked = first; /* the value after the last gain that counted */
    for (int idle = 0, trials = 0; idle < PATIENCE || trials < LEARNING_TRIALS; trials++) {
        double enough = fmax(resolution_at(objective->evidence(objective), LEAST_GAIN),
                             IDLE_SHARE * (first - descent.best.value));
        if (!(propose(&descent) > enough / PATIENCE))
            break;
        if (!evaluate(objective, &descent.trial))
            return STOP_REFUSED;
        judge_trial(&descent);
        idle = marked - descent.best.value > enough ? 0 : idle + 1;
        marked = idle == 0 ? descent.best.value : marked;
    }
    return STOP_CONVERGED;
}

const Search search_ratios = {.name = "ratios", .uses_gradient = true, .run = run};
