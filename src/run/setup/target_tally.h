/* What one pass over Y tells of each of many targets. */
#ifndef LASSOTUNE_RUN_SETUP_TARGET_TALLY_H
#define LASSOTUNE_RUN_SETUP_TARGET_TALLY_H

#include "run/setup/inputs.h"

/* A target's size is the number of its rows that differ from its usual value. */
typedef struct {
    int64_t size, target;
    double frequency; /* a label's positives; else the rows that are neither 0 nor holes */
    double positive;  /* the value of y that is so, under a loss that classifies */
    double noise;     /* the standard error of its mean */
} TargetTally;

/* Collective. Fills `tallies` by target, on the ranks where that is not NULL. Agree on failure
 * next.
 */
void targets_tally(const Inputs *inputs, const Plan *plan, const Settings *settings,
                   TargetTally *tallies, Error *error);

#endif
