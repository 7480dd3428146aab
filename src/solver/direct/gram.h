/* The loss's Hessian as a dense matrix, on the members that direct solves have needed so far. It is
 * scaled to a unit diagonal, with the intercept eliminated.
 *
 * Each inner problem has a host among the ranks, which alone holds its matrix and factors it. For a
 * quadratic loss the matrix grows with the tracked members, and serves all later solves. */
#ifndef LASSOTUNE_SOLVER_DIRECT_GRAM_H
#define LASSOTUNE_SOLVER_DIRECT_GRAM_H

#include "solver/bundle/bundle.h"

typedef struct {
    int64_t index; /* among the members that its rank keeps */
    int rank;
} Tracked;

typedef struct {
    int size;       /* the tracked members that it covers; known on all ranks */
    int64_t stride; /* and the room for them */
    double *cells;  /* on the host */
} Matrix;

/* Start it as `{.pool.error = error, .bundle = bundle}`. */
typedef struct {
    Pool pool;
    Bundle *bundle;
    bool spread; /* as the set was when tracking began */
    int size;
    Tracked *tracked;
    int64_t members;
    int32_t *place; /* by member kept here: among the tracked, or -1 */
    Matrix *matrix; /* by inner problem */
} Gram;

void gram_close(Gram *gram);

/* Not collective. Whether a member kept here would need no new products. */
bool gram_has(const Gram *gram, int64_t member);

/* Collective, and it begins by agreeing on failure. Tracks the `wanted` among the members kept
 * here, and readies the matrices of the `lanes`, whose curvatures must be known. */
Status gram_cover(Gram *gram, const bool *wanted, const bool *lanes);

bool gram_hosts(const Gram *gram, int lane);

/* The index of a tracked member among those kept here, or -1. */
static inline int64_t gram_member(const Gram *gram, int place) {
    const WorkingSet *set = gram->bundle->set;
    return !set->spread || gram->tracked[place].rank == set->comm->rank ? gram->tracked[place].index
                                                                        : -1;
}

/* The factor that gives a member unit curvature in the loss; 0 if it is held at zero. */
static inline double gram_scale(const Lane *lane, int64_t member) {
    return lane->curvature[member] > 0 ? 1 / sqrt(lane->curvature[member]) : 0;
}

#endif
