/* A bundle: up to LANES inner problems that are solved side by side on the working set, so that one
 * read of an entry and one message serve them all. The intercept is kept at its optimum for the
 * current coefficients, which centres the columns implicitly. */
#ifndef LASSOTUNE_SOLVER_BUNDLE_H
#define LASSOTUNE_SOLVER_BUNDLE_H

#include "solver/optimality.h"
#include "solver/pairing.h"
#include "solver/working_set.h"

/* One inner problem. Vectors have one element a member, and are the same on every rank
 * except during sweeps. */
typedef struct {
    int inner;
    double *coef;
    double *gradient;  /* of the loss */
    double *curvature; /* the Hessian's diagonal; 0 holds the coefficient at zero */
    double *mean;      /* of each column under the Hessian's row weights; 0 with no intercept */
    double *slope, *bend, *knee; /* the penalty's Shape */
    double loss;
    double mass; /* the sum of the Hessian's row weights */
} Lane;

typedef struct {
    Pool pool, row_pool;
    WorkingSet *set;
    const Kernels *all_kernels;
    const LaneKernels *kernels;
    int count;
    Lane lane[LANES];
    int keepers;                           /* see keepers.h; 0 if every rank keeps every lane */
    bool precise;                          /* Hessian products in double precision */
    bool rough;                            /* see bundle_load */
    bool has_gradients;                    /* for the current coefficients */
    int row_width, rows_first, rows_count; /* what the row vectors were made for */
    bool rows_gathered;
    /* Interleaved, by row of the slice: */
    double *target, *share; /* y, and the row's share of the loss */
    double *z;              /* the predictions */
    double *residual;       /* share times the loss's slope */
    double *row_curvature;  /* share times the loss's curvature */
    float *rounded_curvature;
    double *row_scratch;
    float *tile_scratch;            /* LANES for each row of a tile */
    double *packed_in, *packed_out; /* interleaved, by member */
    double *unit;                   /* by member */
    bool *focus;                    /* by member: see bundle_focus */
    Offers offers;                  /* none until preconditioner_renew */
    float *basis;                   /* Z of deflation.h, each vector of padded_length; or NULL */
} Bundle;

/* One vector a lane, by member. A NULL vector is left out of a product. */
typedef struct {
    double *of[LANES];
} LaneVectors;

/* Builds a loop for both widths, so that the compiler can put the lanes in one vector. */
#define BY_WIDTH(width, loop, first, ...)                                                          \
    ((width) == 1 ? loop(first, 1, __VA_ARGS__) : loop(first, LANES, __VA_ARGS__))

static inline Shape lane_shape(const Lane *lane, int64_t j) {
    return (Shape){lane->slope[j], lane->bend[j], lane->knee[j]};
}

/* The factor that gives a coordinate unit curvature; 0 if it is held at zero. */
static inline double lane_scale(const Lane *lane, int64_t j) {
    return lane->curvature[j] > 0 ? 1 / sqrt(lane->curvature[j] + greater(lane->bend[j], 0)) : 0;
}

/* Collective. Takes up the inner problems first..first+count-1 at the set's coefficients, and
 * refreshes. `rough` is for a solve that proves nothing: products then run in single precision, for
 * as long as the predictions' rounding stays far below the residuals. */
Status bundle_load(Bundle *bundle, const Hyper *hyper, int first, int count, bool rough);
void bundle_release(Bundle *bundle);

/* For bundle_load: readies the row vectors for the lanes. A failure is recorded. */
void bundle_load_rows(Bundle *bundle);

/* Collective. Call it when the set has gained columns, which leaves the predictions as they are. */
Status bundle_widen(Bundle *bundle, const Hyper *hyper);

/* Collective. From the coefficients: intercepts, predictions on the training
 * rows, residuals and losses. */
void bundle_refresh(Bundle *bundle);

/* Collective. From those, the lanes' gradients and curvatures, unless it has them. */
void bundle_differentiate(Bundle *bundle);

/* Hessian products will take in only the members marked in `focus`, and give 0 for the others. Call
 * it before the first such product that follows a load or a product of another kind. */
void bundle_focus(Bundle *bundle);

/* After a refresh, extends the predictions to the rows that nobody trains on. */
void bundle_predict(Bundle *bundle);

/* Collective. Each lane's duality gap on the working set, over `empty[inner]`. */
void bundle_gaps(const Bundle *bundle, const double *empty, double *gaps);

double lane_objective(const Lane *lane, int64_t count);
Optimality lane_optimality(const Lane *lane, int64_t count);

/* Not collective: the caller agrees on failure. */
LaneVectors bundle_new_vectors(const Bundle *bundle, Pool *pool);

#endif
