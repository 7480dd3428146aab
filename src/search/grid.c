/* An even grid in the logarithms, ends included. With two hyperparameters it is as square as the
 * number of evaluations allows, and alpha descends along each line. */
#include <math.h>

#include "search/sample.h"

static double depth_at(int index, int count) {
    return count > 1 ? (double)index / (count - 1) : 0.5;
}

static Stop run(const Objective *objective, const SearchSettings *settings, Pool *scratch) {
    (void)scratch;
    int lines = objective->dimension > 1 ? (int)sqrt(settings->max_evaluations) : 1;
    double value = 0;
    for (int line = 0; line < lines; line++) {
        int length = settings->max_evaluations / lines;
        for (int i = 0; i < length; i++) {
            Sample sample = {{depth_at(i, length), depth_at(line, lines)}};
            if (!sample_evaluate(objective, sample, &value))
                return STOP_REFUSED;
        }
    }
    return STOP_ALL_POINTS;
}

const Search search_grid = {.name = "grid", .default_evaluations = 100, .run = run};
