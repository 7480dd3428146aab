/* A robust scale of the targets, found without gathering the rows. */
#ifndef LASSOTUNE_RUN_SETUP_SPREAD_H
#define LASSOTUNE_RUN_SETUP_SPREAD_H

#include "criterion/criterion.h"

/* Collective. The weighted median of |y - median y| on the training rows, scaled to be the standard
 * deviation of Gaussian y. Where most y are equal, the mean takes the median's place; where all
 * are, it is 1. */
double spread_of_targets(const Plan *plan);

#endif
