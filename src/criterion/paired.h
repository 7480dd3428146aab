/* Two points are compared by their rows' paired differences d_i: the sum is the gain, and the root
 * of the sum of squares its standard error. Neither changes when a constant is added to a row's
 * loss, and a gain that rests on k rows is at most the root of k standard errors.
 *
 * The rows' terms are not kept. Each is added with a random sign to one of a few sums (a count
 * sketch; Charikar, Chen and Farach-Colton 2002), and the distance between two sketches estimates
 * that root. */
#ifndef LASSOTUNE_CRITERION_PAIRED_H
#define LASSOTUNE_CRITERION_PAIRED_H

#include <math.h>

#include "base/random.h"

enum { SKETCH_SUMS = 128 };
typedef struct {
    double sum[SKETCH_SUMS];
} RowSketch;

/* `row` is its number in the file, so the sketch is the same on any grid of ranks. */
static inline void row_sketch_add(RowSketch *sketch, int64_t row, double term) {
    uint64_t bits = random_mix((uint64_t)row + 1);
    sketch->sum[bits % SKETCH_SUMS] += bits >> 63U ? -term : term;
}

static inline double paired_error(const RowSketch *a, const RowSketch *b) {
    double square = 0;
    for (int k = 0; k < SKETCH_SUMS; k++)
        square += (a->sum[k] - b->sum[k]) * (a->sum[k] - b->sum[k]);
    return sqrt(square);
}

/* In standard errors: a difference that chance does not explain. */
static const double SIGNIFICANT = 3;

#endif
