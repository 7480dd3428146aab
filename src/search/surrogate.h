/* A Gaussian process that models the objective from the values seen so far. */
#ifndef LASSOTUNE_SEARCH_SURROGATE_H
#define LASSOTUNE_SEARCH_SURROGATE_H

#include "search/sample.h"

/* A fit costs the cube of this. Past it, a new point replaces its nearest neighbour. */
enum { SURROGATE_CAPACITY = 128 };

typedef struct {
    int dimension, count;
    int best; /* the point with the least value */
    Sample points[SURROGATE_CAPACITY];
    double values[SURROGATE_CAPACITY];
    double targets[SURROGATE_CAPACITY]; /* the values, compressed and centred */
    double length[SAMPLE_DIMENSIONS], variance;
    double factor[SURROGATE_CAPACITY * SURROGATE_CAPACITY]; /* L, with L L' the correlations */
    double whitened[SURROGATE_CAPACITY];                    /* L^-1 targets */
} Surrogate;

/* NULL if memory ran out. */
Surrogate *surrogate_create(int dimension, Pool *pool);

/* A value that is not finite counts as very bad. */
void surrogate_add(Surrogate *surrogate, Sample point, double value);

/* Chooses the length scales and the variance by maximum likelihood. Needs one point at least. */
void surrogate_fit(Surrogate *surrogate);

/* The expected amount by which the target at `point` falls below the best one. */
double surrogate_expected_improvement(const Surrogate *surrogate, Sample point);

#endif
