/* One of many targets, as the y of a loss. */
#ifndef LASSOTUNE_RUN_SETUP_TARGET_VALUES_H
#define LASSOTUNE_RUN_SETUP_TARGET_VALUES_H

#include "run/setup/inputs.h"

typedef struct {
    int64_t target;
    double positive;    /* the value that a classifier takes as such */
    double *y, *weight; /* get a number for each of the plan's rows; a hole gets 0 in both */
    double holes;       /* gets their count among the rows with weight, in all blocks */
} TargetValues;

/* Collective. `blank` is the plan that all targets share. Refuses what the loss cannot take. */
Status target_values_read(TargetValues *values, const Inputs *inputs, const Plan *blank,
                          const Loss *loss);

#endif
