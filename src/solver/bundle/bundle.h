/* A bundle: up to LANES inner problems that are solved side by side on the working set, so that one
 * read of an entry and one message serve them all. The intercept is kept at its optimum for the
 * current coefficients, which centres the columns implicitly. */
#ifndef LASSOTUNE_SOLVER_BUNDLE_BUNDLE_H
#define LASSOTUNE_SOLVER_BUNDLE_BUNDLE_H

#include <float.h>

#include "solver/problem/optimality.h"
#include "solver/working_set/working_set.h"

/* One inner problem. Vectors have one element for each member that is kept here. */
typedef struct {
    int inner;
    double *coef;
    double *gradient;  /* of the loss */
    double *curvature; /* the Hessian's diagonal; 0 holds the coefficient at zero */
    double *mean;      /* of each column under the Hessian's row weights; 0 with no intercept */
    double *slope, *bend, *knee; /* the penalty's Shape */
    double onset_share;          /* its onset over its knee, which all members have alike */
    double *copies;              /* the size of each member's group of twins; see twins.h */
    int32_t *twin_group;         /* or -1 */
    bool nonnegative;
    double damping; /* of the Hessian; see weighing.h */
    double loss;
    double hopeless; /* a loss at which a refresh may give up, as its move will be undone; or 0 */
    double mass;     /* the sum of the Hessian's row weights */
} Lane;

typedef enum { FLOAT32, FLOAT64 } Precision;

/* Each group of fields is written by the one file named. */
typedef struct {
    /* bundle.c: */
    Pool pool;
    WorkingSet *set;
    const Kernels *all_kernels;
    const LaneKernels *kernels;
    int count;
    Lane lane[LANES];
    int64_t twin_groups; /* of all lanes; twins.c counts them */
    int64_t loads;       /* how often lanes or members have been taken up */
    /* point.c, which also makes and frees the last two: */
    bool steers;              /* its solve proves nothing, whatever the precision */
    Precision precision;      /* of predictions, gradients and scans */
    bool has_gradients;       /* for the current coefficients */
    bool gradients_are_swept; /* kept up by sweeps in float32, not taken from the residuals */
    struct Buffers *buffers;
    struct RowState *rows;
} Bundle;

/* One vector a lane, by member. A NULL vector is left out of a product, and all ranks must
 * leave out the same. */
typedef struct {
    double *of[LANES];
} LaneVectors;

static inline LaneVectors bundle_coefficients(const Bundle *bundle) {
    LaneVectors coef = {{0}};
    for (int l = 0; l < bundle->count; l++)
        coef.of[l] = bundle->lane[l].coef;
    return coef;
}

/* Builds a loop for both widths, so that the compiler can put the lanes in one vector. */
#define BY_WIDTH(width, loop, first, ...)                                                          \
    ((width) == 1 ? loop(first, 1, __VA_ARGS__) : loop(first, LANES, __VA_ARGS__))

static inline Shape lane_shape(const Lane *lane, int64_t j) {
    return (Shape){lane->slope[j], lane->bend[j], lane->knee[j],
                   lane->onset_share * lesser(lane->knee[j], DBL_MAX), lane->nonnegative};
}

/* A coefficient leaves zero when this exceeds its slope. */
static inline double lane_pull(const Lane *lane, int64_t j) {
    return pull_from_zero(lane->nonnegative, lane->gradient[j]);
}

/* Whether a coefficient is zero and stays so, as most do. */
static inline bool lane_rests(const Lane *lane, int64_t j) {
    return (lane->coef[j] == 0) & (lane_pull(lane, j) <= lane->slope[j]);
}

/* The factor that gives a coordinate, moving with its twins, unit curvature; 0 if it is held at
 * zero. */
static inline double lane_scale(const Lane *lane, int64_t j) {
    double curvature = lane->copies[j] * lane->curvature[j];
    return curvature > 0 ? 1 / sqrt(curvature + greater(lane->bend[j], 0)) : 0;
}

/* Not collective: the caller agrees on failure. Makes lanes of the inner problems
 * first..first+count-1, with their penalties. */
void bundle_take_lanes(Bundle *bundle, const Hyper *hyper, int first, int count);

/* The work, as in pace.h, of one product with this share of the working set's entries. */
double bundle_focused_work(const Bundle *bundle, double share);

/* The work of a product on one rank alone, over that on each of these. */
double bundle_speedup(const Bundle *bundle);

static inline double bundle_product_work(const Bundle *bundle) {
    return bundle_focused_work(bundle, 1);
}

/* Collective. By lane: the loss plus the penalty. */
void bundle_objectives(const Bundle *bundle, double *objectives);

/* In the metric of the Hessian's diagonal, half the squares of the subgradient of least norm and of
 * the penalty's own gradient. The first is what one step or jump in each coordinate would gain. */
typedef struct {
    double decrement, penalty;
} Residue;
/* Collective. By lane. */
void bundle_residues(const Bundle *bundle, Residue *residues);
/* Collective. For the lanes that are `wanted`, or all if that is NULL. */
void bundle_optimality(const Bundle *bundle, const bool *wanted, Optimality *sums);

/* Not collective: the caller agrees on failure. */
LaneVectors bundle_new_vectors(const Bundle *bundle, Pool *pool);
/* Likewise. Those of least norm, for the lanes that are `wanted`, or all if that is NULL. */
LaneVectors bundle_subgradients(const Bundle *bundle, const bool *wanted, Pool *pool);

#endif
