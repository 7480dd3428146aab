/* The sweeps' preconditioner: Nystrom deflation.
 *
 *     A   the Hessian, scaled to a unit diagonal;    Z   the basis;    mu   about where the bulk of
 * its eigenvalues ends
 *
 * Correlated columns give the scaled Hessian A a few
 * eigenvalues far above the rest, and every solve would spend its first sweeps finding them again.
 * From one product Y = A O with the previous basis O, the Nystrom estimate A ~ Y (O' Y)^-1 Y' gives
 *
 *     M = (I + A / mu)^-1 ~ I - Z Z',    Z = Y L^-T,    L L' = mu O' Y + Y' Y,
 *
 * and Z is the next basis, so the estimate improves along the path. All lanes share it.
 *
 * A sweep moves only the free members F, and not the others N. The inverse of a part is not that
 * part of the inverse; by Woodbury's identity it is
 *
 *     M_F = I - Z_F C^-1 Z_F',    C = I - Z_N' Z_N. */
#ifndef LASSOTUNE_SOLVER_SWEEPS_DEFLATION_H
#define LASSOTUNE_SOLVER_SWEEPS_DEFLATION_H

#include "solver/bundle/bundle.h"

/* Vectors. Beside a sweep of sparse columns, applying them costs more. */
enum { SPARSE_BASIS = 2 * LANES, MOST_BASIS = 3 * LANES };

/* Start it as `{.pool.error = error}`. */
typedef struct {
    Pool pool;
    int64_t members; /* of those kept here */
    int64_t total;   /* of all ranks, when it was last improved */
    int size;
    double *vectors; /* Z, by member; later members have zeros */

} Basis;

/* Whether so many members are new that the basis should be improved. */
bool deflation_is_stale(const Basis *basis, const WorkingSet *set);

/* Collective. Improves it from the bundle's last lane, whose curvatures must be known. */
Status deflation_improve(Basis *basis, Bundle *bundle);
/* Fills zeroed vectors of this length. */
void deflation_round(const Basis *basis, int64_t length, float *rounded);

/* The members kept here that count in Z, with their rows of it. Leaving the others out of C only
 * weakens M. */
typedef struct {
    int64_t count;
    int64_t *member;
    float *rows;
} HeavyRows;

/* A failure is recorded in the pool's error. */
HeavyRows deflation_heavy_rows(const Basis *basis, Pool *pool);

/* C for one lane. Start it zeroed but for the basis's size, with all members free. */
typedef struct {
    int size;
    double held[MOST_BASIS][MOST_BASIS];  /* Z_N' Z_N on the members kept here */
    double lower[MOST_BASIS][MOST_BASIS]; /* C's Cholesky factor, with its diagonal inverted */
    bool is_held[];                       /* by heavy row */
} Restriction;

/* Follows the mask, which is 1 on F. Fills `part` with a triangle, which the caller sums over the
 * ranks and hands to the next function. */
void restriction_follow(Restriction *restriction, HeavyRows heavy, const float *mask, double *part);
void restriction_factor(Restriction *restriction, const double *sum);

/* Multiply a number for each vector by the inverse of that factor, and by its transpose. */
void restriction_enter(const Restriction *restriction, double *along);
void restriction_leave(const Restriction *restriction, double *along);

#endif
