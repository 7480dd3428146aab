/* The two stages of line-search. Both expect values that are positive, as a loss is. */
#ifndef LASSOTUNE_SEARCH_LINE_SEARCH_H
#define LASSOTUNE_SEARCH_LINE_SEARCH_H

#include "search/search.h"

typedef struct {
    double *x, *gradient;
    double value;
} Iterate;

/* A stage ends when it expects to gain less than this share of the value. */
double least_gain(const Objective *objective);

/* Minimises along x[0] from best->x, and leaves the best point evaluated in `best`. */
Stop search_along_alpha(const Objective *objective, Iterate *best, Pool *scratch);

/* Descends in all coordinates from `best`, which is evaluated already. */
Stop search_quasi_newton(const Objective *objective, Iterate *best, Pool *scratch);

#endif
