/* Latin hypercube sampling: random points that cover each axis evenly. */
#include "search/sample.h"

static Stop run(const Objective *objective, const SearchSettings *settings, Pool *scratch) {
    int count = settings->max_evaluations;
    return samples_visit(objective, samples_latin(settings->seed, count, scratch), count);
}

const Search search_lhs = {.name = "lhs", .default_evaluations = 100, .run = run};
