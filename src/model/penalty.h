/* Penalties: each maps its hyperparameters to a Shape. */
#ifndef LASSOTUNE_MODEL_PENALTY_H
#define LASSOTUNE_MODEL_PENALTY_H

#include <stdbool.h>
#include <stdint.h>

#include "model/shape.h"

enum { MAX_SHARED = 2 }; /* hyperparameters that all columns share: alpha and a second one */

/* A point in hyperparameter space. */
typedef struct {
    double alpha, second;
    /* Columns with an alpha of their own, ascending by position. */
    int64_t own_count;
    const int64_t *own_id;
    const double *own_alpha;
    /* Factors on alpha; each is NULL for all 1. A solver sees the classes' as its inner problems'.
     */
    const double *block_ratio, *class_ratio, *inner_ratio;
} Hyper;

typedef struct {
    double lower, start, upper;
} Range;

typedef struct BlockPenalty BlockPenalty;

typedef struct {
    const char *name;
    const char *second, *second_option; /* its names in results and options; NULL without one */
    const char *options;                /* those that belong to it, between blanks; or NULL */
    double second_default;              /* for eval and fit; 0 if it must be given */
    double second_above;                /* the second must exceed this */
    bool convex, per_column;
    bool keeps_all;       /* it has a bend and no slope, so no alpha holds a coefficient at zero */
    bool second_is_slope; /* the second is in alpha's units, and its functions below take alpha_max
                           */
    /* The slope, or else the bend, must be alpha times the column's penalty factor, unless a
     * group's norm has alpha. */
    Shape (*shape)(double alpha, double second, double factor);
    Shape power[MAX_SHARED]; /* see shape_sensitivity */
    /* Of a penalty that couples the coefficients of a group of columns; else NULL. */
    const BlockPenalty *of_group;
    /* Where to search for the second, given the loss's curvature along a typical column. */
    Range (*second_range)(double curvature);
    /* The second that gives the Lasso in effect, given the least curvature along a column. */
    double (*lasso_second)(double curvature);
} Penalty;

extern const Penalty penalty_lasso, penalty_enet; /* what --l1-ratio chooses between */

/* NULL past the end of the table. */
const Penalty *penalty_at(int index);
const char *penalty_name(int index);

static inline int penalty_shared_count(const Penalty *penalty) {
    return penalty->second ? 2 : 1;
}

double hyper_alpha_of(const Hyper *hyper, int64_t column);

static inline double hyper_block_ratio(const Hyper *hyper, int64_t block) {
    return hyper->block_ratio ? hyper->block_ratio[block] : 1;
}

static inline double hyper_inner_ratio(const Hyper *hyper, int inner) {
    return hyper->inner_ratio ? hyper->inner_ratio[inner] : 1;
}

#endif
