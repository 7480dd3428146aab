/* The outer loop. A search runs on the coordinator alone and sees only point -> value, gradient.
 *
 * A search must be a deterministic function of its settings and of the answers it gets: a resumed
 * run replays the recorded answers, so no search has state to save. The caller keeps the best
 * point evaluated. */
#ifndef LASSOTUNE_SEARCH_SEARCH_H
#define LASSOTUNE_SEARCH_SEARCH_H

#include <stdbool.h>

#include "base/pool.h"

/* How large the model of an evaluation is. */
typedef struct {
    double columns;    /* that are active */
    double of_rows;    /* the same over the training rows: near 1, the fit interpolates them */
    double of_columns; /* and over all columns */
} Support;

/* Points are logarithms of hyperparameters; x[0] is that of alpha, and upper[0] that of alpha_max.
 * Solves get dearer as x[0] falls, and each starts from the nearest solution known. */
typedef struct Objective {
    int dimension;
    const double *start, *lower, *upper;
    double scale; /* the typical size of a value, above 0: divide by it to be free of y's units */

    /* Sets *value, and gradient[dimension] unless that is NULL. False means the search must return
     * now: the evaluations are used up, or the run was stopped or has failed. */
    bool (*evaluate)(const struct Objective *objective, const double *x, double *value,
                     double *gradient);
    struct Evaluator *evaluator;

    /* For line-search: */
    double roughness; /* the relative size of the criterion's bumps over one unit of log alpha */
    /* Whether the last evaluation was so quick that looking around costs nothing. May be NULL. */
    bool (*was_cheap)(const struct Objective *objective);
    double negligible; /* a value this small is a perfect fit, below which nothing is sought */
    double hopeless;   /* above this value, a curve that rises towards small alphas stays up */
    /* Of the last evaluation. If it is NULL, so is the next, and the walk ends at the first rise.
     */
    Support (*support)(const struct Objective *objective);
    /* About the most that the value could gain if every column were freed of the penalty at this
     * log alpha, each alone. */
    double (*withheld)(const struct Objective *objective, double x);
} Objective;

typedef struct {
    int max_evaluations;
    uint64_t seed;
    double step;      /* first step of gd, adam and hoag in log units; 0 for the method's own */
    bool alpha_tuned; /* line-search need not walk along alpha first */
    /* Those of the listed search, largest first: */
    const double *alphas;
    int alpha_count;
} SearchSettings;

typedef enum {
    STOP_CONVERGED,
    STOP_LOWER_BOUND, /* still descending at the smallest alpha allowed */
    STOP_UPPER_BOUND, /* the empty model is best */
    STOP_ALL_POINTS,  /* a grid or sample has been evaluated whole */
    STOP_REFUSED,     /* evaluate returned false, or memory ran out; the caller knows which */
} Stop;

typedef struct {
    const char *name;
    bool uses_gradient;
    int default_evaluations;
    Stop (*run)(const Objective *objective, const SearchSettings *settings, Pool *scratch);
} Search;

/* NULL past the end of the table. */
const Search *search_at(int index);
const char *search_name(int index);

#endif
