/* The last stage of line-search, where there are several hyperparameters. */
#ifndef LASSOTUNE_SEARCH_QUASI_NEWTON_H
#define LASSOTUNE_SEARCH_QUASI_NEWTON_H

#include "search/search.h"

typedef struct {
    double *x, *gradient;
    double value;
} Iterate;

/* Its value is infinite. A failure is recorded in the pool's error. */
Iterate iterate_at_start(const Objective *objective, Pool *pool);

/* Descends in all coordinates from `best`, which is evaluated already. */
Stop search_quasi_newton(const Objective *objective, Iterate *best, Pool *scratch);

#endif
