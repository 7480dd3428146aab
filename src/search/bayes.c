/* Bayesian optimisation: after a small Latin hypercube, each point is the one of greatest expected
 * improvement under a Gaussian process. It goes on until the evaluations are used up. */
#include <math.h>

#include "base/random.h"
#include "search/surrogate.h"

enum { OPENING_PER_DIMENSION = 4, CANDIDATES = 512 };

/* Those below it belong to the Latin hypercube. */
enum { FIRST_SUBSTREAM = 2 * SAMPLE_DIMENSIONS };

/* Even candidates lie anywhere, and odd ones around the best point, at 1/4 to 1/512 of the box. */
static Sample draw_candidate(const Surrogate *surrogate, Random random, uint64_t index) {
    Sample sample = surrogate->points[surrogate->best];
    double radius = ldexp(0.25, -(int)(index / 2 % 8));
    for (uint64_t j = 0; j < SAMPLE_DIMENSIONS; j++) {
        double draw = random_uniform(random, index * SAMPLE_DIMENSIONS + j);
        double near = sample.depth[j] + radius * (2 * draw - 1);
        sample.depth[j] = index % 2 ? fmin(fmax(near, 0), 1) : draw;
    }
    return sample;
}

static Sample most_promising(const Surrogate *surrogate, Random random) {
    Sample chosen = draw_candidate(surrogate, random, 0);
    double greatest = 0;
    for (uint64_t i = 0; i < CANDIDATES; i++) {
        Sample candidate = draw_candidate(surrogate, random, i);
        double improvement = surrogate_expected_improvement(surrogate, candidate);
        if (improvement > greatest) {
            greatest = improvement;
            chosen = candidate;
        }
    }
    return chosen;
}

static Stop run(const Objective *objective, const SearchSettings *settings, Pool *scratch) {
    int opening_count = OPENING_PER_DIMENSION * objective->dimension;
    if (opening_count > settings->max_evaluations)
        opening_count = settings->max_evaluations;
    Sample *opening = samples_latin(settings->seed, opening_count, scratch);
    Surrogate *surrogate = surrogate_create(objective->dimension, scratch);
    if (!opening || !surrogate)
        return STOP_REFUSED;
    samples_sort(opening, opening_count);
    for (int64_t i = 0;; i++) {
        Random random = {settings->seed, STREAM_SEARCH, FIRST_SUBSTREAM + (uint64_t)i};
        if (i >= opening_count)
            surrogate_fit(surrogate);
        Sample next = i < opening_count ? opening[i] : most_promising(surrogate, random);
        double value = 0;
        if (!sample_evaluate(objective, next, &value))
            return STOP_REFUSED;
        surrogate_add(surrogate, next, value);
    }
}

const Search search_bayes = {.name = "bayes", .default_evaluations = 30, .run = run};
