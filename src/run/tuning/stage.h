/* One call of a search: what it may move, from where, and within which bounds. */
#ifndef LASSOTUNE_RUN_TUNING_STAGE_H
#define LASSOTUNE_RUN_TUNING_STAGE_H

#include "run/state/state.h"
#include "run/tuning/evaluation.h"

/* Added to the criterion: strength times the sum, over the columns with slots, of the squared
 * distance of each log alpha from the shared one. With `absolute`, the paper's term in its place:
 * strength times the sum over all columns of the squared log alpha. */
typedef struct {
    double strength;
    bool absolute;
} Prior;

typedef struct {
    const Search *search;
    bool with_slots;
    Ratios ratios; /* the slots that move, if not those of columns */
    bool alpha_fixed, second_fixed;
    bool alpha_tuned; /* the start is at a good alpha already */
    bool after_lasso; /* the start derives from the tuned Lasso, and may lie outside the bounds */
    bool careful;     /* see Query */
    double *start;    /* [MAX_SHARED + slot capacity] */
    Prior prior;
    int max_entries; /* the journal's length at which it must stop */
    /* Results: */
    int first, end; /* its entries */
    Stop stop;
} Stage;

/* A search's coordinates are the penalty's shared hyperparameters, or alpha and the slots. */
static inline int64_t stage_place(const Stage *stage, int coordinate) {
    return stage->with_slots && coordinate > 0 ? coordinate - 1 + MAX_SHARED : coordinate;
}

/* A stage over the shared hyperparameters from the usual start. Its start is NULL if memory ran
 * out. */
Stage stage_shared(const Run *run, Pool *pool);

/* Fills in the start and the bounds, by coordinate of the search. */
void stage_bounds(const Run *run, const Stage *stage, int dimension, double *start, double *lower,
                  double *upper);

/* The prior's value. Adds its gradient, laid out as a point, unless that is NULL. */
double prior_at(const Run *run, Prior prior, const Entry *entry, double *gradient);

#endif
