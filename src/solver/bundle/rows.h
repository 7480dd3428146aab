/* A bundle's vectors by row, and with them the intercepts. Only residuals and curvatures are
 * stored: targets and weights are read from the problem, and predictions pass through the cache. */
#ifndef LASSOTUNE_SOLVER_BUNDLE_ROWS_H
#define LASSOTUNE_SOLVER_BUNDLE_ROWS_H

#include "solver/bundle/bundle.h"

/* rows.c makes it, and weighing.c and refresh.c fill it. */
typedef struct RowState {
    Pool pool;
    int width, first_inner, lanes; /* what it was made for */
    bool gathered;
    double *group_share;  /* by group and lane: a row's share of the loss, over its weight */
    float *group_share32; /* the same, for weights over the next */
    double weight_unit;
    const double *y[LANES]; /* by lane */
    bool same_y;
    /* Of the last refresh: */
    Precision precision;
    double intercept[LANES]; /* on the shifted columns; with one lane, that one's in every place */
    /* Interleaved, by training row of the slice, and padded to whole vectors: */
    float *curvature;  /* the share times the loss's curvature */
    float *residual32; /* the share times the loss's slope, over the problem's scale; or: */
    double *residual64;
} RowState;

/* Readies the vectors for the bundle's lanes. A failure is recorded. */
void rows_load(Bundle *bundle);
/* To the bundle's. Residuals in float64 give their memory back when they fall out of use. */
void rows_set_precision(const Bundle *bundle);

/* For the slice's training rows first..first+count-1, interleaved. Either may be NULL. */
void rows_read(const Bundle *bundle, int64_t first, int count, double *target, double *share);

/* Likewise in floats, with the targets as (y - centre) factor. */
typedef struct {
    double centre, factor;
} Scaling;
void rows_read32(const Bundle *bundle, int64_t first, int count, Scaling scaling, float *target,
                 float *share);

/* Likewise the Hessian's row weights, to all digits where the loss is quadratic. */
void rows_read_curvatures(const Bundle *bundle, int64_t first, int count, double *curvature);

/* Adds the intercepts and the offsets to those rows' products with the coefficients. */
void rows_complete(const Bundle *bundle, int64_t first, int count, double *z);

#endif
