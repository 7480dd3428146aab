/* Products with the slice's entries: the only way to them from outside. Vectors are interleaved as
 * the kernels take them, by member or by row of the slice. Nothing here sends a message. */
#ifndef LASSOTUNE_SOLVER_SLICE_PASSES_H
#define LASSOTUNE_SOLVER_SLICE_PASSES_H

#include "solver/slice/slice.h"

typedef enum { TRAINING_ROWS, OTHER_ROWS, ALL_ROWS } RowSet;

/* The slice's rows first..end-1. */
typedef struct {
    int64_t first, end;
} RowRange;

RowRange slice_row_range(const Slice *slice, RowSet rows);

/* z = X v on those rows, in float64. */
void slice_multiply(const Slice *slice, const LaneKernels *kernels, RowSet rows, const double *v,
                    double *z);

/* out += X' u over those rows, in float64; with `squared`, (X o X)' u. */
void slice_transpose(const Slice *slice, const LaneKernels *kernels, RowSet rows, const double *u,
                     bool squared, double *out);

/* The first member of whatever works on the rows in the middle of a pass. */
typedef struct RowStep RowStep;
struct RowStep {
    /* `t` holds rows first..first+count-1. */
    void (*apply)(RowStep *step, int64_t first, int64_t count, float *t);
    bool squared; /* the second half of the pass takes X o X */
    int lanes;    /* in use; 0 for all */
    int stride;   /* if above 1, the pass takes only one band of rows in so many */
};

/* One read of the members in focus, in float32, a few rows at a time: t = X v unless v is NULL,
 * then the step, then out += X' t unless out is NULL. */
void slice_pass(const Slice *slice, const LaneKernels *kernels, RowSet rows, const float *v,
                RowStep *step, float *out);

#endif
