/* Just the alphas that the user lists, largest first, so that each solve starts near its answer.
 * The objective has one dimension, and its bounds do not apply. */
#include "search/listed.h"

#include <math.h>

static Stop run(const Objective *objective, const SearchSettings *settings, Pool *scratch) {
    (void)scratch;
    double value = 0;
    for (int k = 0; k < settings->alpha_count; k++) {
        double x = log(settings->alphas[k]);
        if (!objective->evaluate(objective, &x, &value, NULL))
            return STOP_REFUSED;
    }
    return STOP_ALL_POINTS;
}

const Search search_listed = {.name = "listed", .run = run};
