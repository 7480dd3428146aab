/* One of many targets, on the folds and side files that all of them share. */
#ifndef LASSOTUNE_RUN_SETUP_ONE_TARGET_H
#define LASSOTUNE_RUN_SETUP_ONE_TARGET_H

#include "run/setup/setup.h"

/* A fold that trains on one class, or on no count, has no finite model, and leaves the plan. It
 * predicts a constant: that of half a row of the kind that it lacks. */
typedef struct {
    double *score;    /* by group: the constant for its rows, or NaN */
    int folds;        /* that validate on such a group */
    bool whole;       /* nothing is left to solve, and the reported model is a constant too */
    double intercept; /* of that model */
} FlatModels;

typedef struct {
    Setup *setup;
    double positive; /* the value of y that a classifier takes as such; set by the caller */
    FlatModels flat;
} OneTarget;

/* Collective. Fills one->setup, which borrows from `shared`; close it after a failure too. Holes
 * get no weight, and a fold that they leave without rows is dropped. */
Status one_target_open(OneTarget *one, const Setup *shared, const Settings *settings,
                       int64_t target);

/* Collective. The sum of the flat folds' mean losses; and the mean test loss if that is flat. */
void one_target_flat_values(const OneTarget *one, double *validation, double *test);

#endif
