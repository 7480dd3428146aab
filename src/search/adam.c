/* Adam (Kingma and Ba, 2015): each coordinate moves by the running mean of its derivative over the
 * running root mean square. Both memories are short, as a search has tens of steps and momentum
 * would carry it to dear, tiny alphas. The step halves when the value rises. */
#include <math.h>

#include "search/descent.h"

static const double MEAN_MEMORY = 0.5, SQUARE_MEMORY = 0.8, NEGLIGIBLE_SLOPE = 1e-10;

typedef struct {
    double mean, square;
    int count;
} RunningMoments;

/* A coordinate without a derivative (a column off the support) neither moves nor forgets. */
static double moments_update(RunningMoments *moments, double slope) {
    if (slope == 0)
        return 0;
    moments->count++;
    moments->mean = MEAN_MEMORY * moments->mean + (1 - MEAN_MEMORY) * slope;
    moments->square = SQUARE_MEMORY * moments->square + (1 - SQUARE_MEMORY) * slope * slope;
    double mean = moments->mean / (1 - pow(MEAN_MEMORY, moments->count));
    double square = moments->square / (1 - pow(SQUARE_MEMORY, moments->count));
    return mean / (sqrt(square) + NEGLIGIBLE_SLOPE);
}

static Stop run(const Objective *objective, const SearchSettings *settings, Pool *scratch) {
    double step = settings->step > 0 ? settings->step : SHRINKAGE * LONGEST_STEP;
    RunningMoments *moments = POOL_NEW(scratch, RunningMoments, objective->dimension);
    double *direction = POOL_NEW(scratch, double, objective->dimension);
    if (!moments || !direction)
        return STOP_REFUSED;
    GradientDescent descent;
    if (!descent_begin(&descent, objective, step, scratch))
        return descent.stop;
    do {
        if (descent.rose)
            step *= SHRINKAGE;
        for (int j = 0; j < objective->dimension; j++)
            direction[j] = moments_update(&moments[j], descent.now.gradient[j]);
    } while (descent_step(&descent, direction, step));
    return descent.stop;
}

const Search search_adam = {
    .name = "adam", .uses_gradient = true, .default_evaluations = 50, .run = run};
