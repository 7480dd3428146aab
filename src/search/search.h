/* The outer loop. A search runs on the coordinator alone and sees only point -> value, gradient.
 *
 * A search must be a deterministic function of its settings and of the answers it gets: a resumed
 * run replays the recorded answers, so no search has state to save. The caller keeps the best
 * point evaluated. */
#ifndef LASSOTUNE_SEARCH_SEARCH_H
#define LASSOTUNE_SEARCH_SEARCH_H

#include <stdbool.h>

#include "base/pool.h"

/* What an evaluation tells beside its gradient. */
typedef struct {
    int entry; /* names it to the objective */
    double value;
    double size;    /* of the value, by which its differences are judged */
    double chance;  /* about what one column's coming or going moves the value by */
    double support; /* the active columns, over the rows */
    bool few_rows;  /* so few that any support on them is affordable */
    bool saturated; /* no column is left whose entry could change the curve */
    bool cheap;     /* its work was negligible */
} Evidence;

/* The value without the penalty, and the standard error of its difference from another's. */
typedef struct {
    double value, noise;
} Prospect;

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
    double negligible; /* a value this small is a perfect fit, below which nothing is sought */
    Evidence (*evidence)(const struct Objective *objective); /* of the last evaluation */
    /* The standard error of the difference between two entries' values. */
    double (*noise)(const struct Objective *objective, int entry, int other);
    /* What the probe reaches from an entry. The value is NaN if there are too many columns for it.
     */
    Prospect (*probe)(const struct Objective *objective, int entry, int other);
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

/* In log units. Solves far below the optimum are by far the dearest, so no search leaps there. */
static const double LONGEST_STEP = 1;
/* The share of a value's size that is worth another evaluation. */
static const double LEAST_GAIN = 2e-4;

typedef struct {
    const char *name;
    bool uses_gradient;
    int default_evaluations;
    Stop (*run)(const Objective *objective, const SearchSettings *settings, Pool *scratch);
} Search;

/* The default. */
extern const Search search_line_search;

/* NULL past the end of the table. */
const Search *search_at(int index);
const char *search_name(int index);

#endif
