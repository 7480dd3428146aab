/* Linear systems (H + diag p'') x = b on some of each lane's members, by pivoted Cholesky. Where
 * the matrix is singular, x is the least-squares solution of least norm, in units of the diagonal.
 */
#ifndef LASSOTUNE_SOLVER_DIRECT_SYSTEM_H
#define LASSOTUNE_SOLVER_DIRECT_SYSTEM_H

#include "solver/direct/gram.h"

/* Whether a member takes part in a lane's system. */
typedef bool Membership(const Problem *problem, const Lane *lane, int64_t member);

Membership in_support;
bool can_move(const Problem *problem, const Lane *lane, int64_t member);

typedef struct {
    Membership *includes;
    int64_t sides; /* vectors by member in each lane's b and x, one after the other */
    /* Result, by lane: the squared norm of the part of the first b that the matrix cannot reach. */
    double unreached[LANES];
} System;

/* Collective, and it begins by agreeing on failure. Lanes with a NULL b are skipped. x may be b,
 * and is 0 outside the system. */
Status system_solve(Gram *gram, System *system, const LaneVectors *b, const LaneVectors *x);

#endif
