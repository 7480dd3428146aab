/* What the searches without gradients share: points placed in the box of the bounds. */
#ifndef LASSOTUNE_SEARCH_SAMPLE_H
#define LASSOTUNE_SEARCH_SAMPLE_H

#include "search/search.h"

enum { SAMPLE_DIMENSIONS = 2 };

/* Each coordinate runs from 0 at the upper bound to 1 at the lower. */
typedef struct {
    double depth[SAMPLE_DIMENSIONS];
} Sample;

/* As the objective's evaluate, with no gradient. */
bool sample_evaluate(const Objective *objective, Sample sample, double *value);

/* Puts the largest alpha first, so that each solve starts near its answer. */
void samples_sort(Sample *samples, int count);

/* Sorts the samples and evaluates each. `samples` is NULL if memory ran out. */
Stop samples_visit(const Objective *objective, Sample *samples, int count);

/* A Latin hypercube: each axis is cut into `count` slices, and each slice holds one sample. NULL if
 * memory ran out. */
Sample *samples_latin(uint64_t seed, int count, Pool *pool);

#endif
