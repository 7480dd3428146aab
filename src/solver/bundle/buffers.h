/* The way between the lanes' vectors, of which a rank may keep a part, and the interleaved vectors
 * over all members that the slices work with. Private to this folder. All but the first are
 * collective. */
#ifndef LASSOTUNE_SOLVER_BUNDLE_BUFFERS_H
#define LASSOTUNE_SOLVER_BUNDLE_BUFFERS_H

#include "solver/bundle/bundle.h"

typedef struct Buffers {
    Pool pool;
    int64_t total; /* the members that they were made for */
    bool spread;
    double *whole;  /* LANES for each member; or two vectors of floats */
    float *by_lane; /* LANES for each member kept here */
    double *unit;   /* of those */
    double *by_row; /* X v in the middle of a product in float64 */
    bool *focus;    /* of all members; see hessian_focus */
} Buffers;

/* For the set's members as they now are. A failure is recorded. */
void buffers_renew(Buffers *buffers, const WorkingSet *set);

/* How vectors become floats: `width` to a member, and lane l over size[l]. */
typedef struct {
    int width;
    double size[LANES];
} Rounding;

/* The whole of v, in the members' units. Unused lanes hold any finite numbers. */
const float *buffers_share32(const Bundle *bundle, const Rounding *rounding, const LaneVectors *v);
const double *buffers_share64(const Bundle *bundle, const LaneVectors *v);

/* The same for floats that are in those units already, and interleaved as wide as the kernels. */
const float *buffers_share_mixed(const Bundle *bundle, const float *own);

/* A zeroed vector for this slice's part of a product. In float64 it takes the place of the last. */
float *buffers_sums32(const Bundle *bundle, int width);
double *buffers_sums64(const Bundle *bundle);

/* Sums that vector over the slices into `out`. It is in the members' units to this power. */
void buffers_collect32(const Bundle *bundle, const Rounding *rounding, int power,
                       const LaneVectors *out);
void buffers_collect64(const Bundle *bundle, int power, const LaneVectors *out);
/* Returns the sums of the members kept here, as they are. */
const float *buffers_collect_mixed(const Bundle *bundle);

#endif
