/* Independent points, uniform in the logarithms. */
#include "base/random.h"
#include "search/sample.h"

static Stop run(const Objective *objective, const SearchSettings *settings, Pool *scratch) {
    int count = settings->max_evaluations;
    Sample *samples = POOL_NEW(scratch, Sample, count);
    for (int i = 0; samples && i < count; i++)
        for (uint64_t j = 0; j < SAMPLE_DIMENSIONS; j++)
            samples[i].depth[j] =
                random_uniform((Random){settings->seed, STREAM_SEARCH, j}, (uint64_t)i);
    return samples_visit(objective, samples, count);
}

const Search search_random = {.name = "random", .default_evaluations = 100, .run = run};
