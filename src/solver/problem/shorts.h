/* 16-bit copies of a shard's dense columns of doubles. Scans and sweeps that only steer are bound
 * by memory, and read these in their place. A copy is made when it is first asked for. */
#ifndef LASSOTUNE_SOLVER_PROBLEM_SHORTS_H
#define LASSOTUNE_SOLVER_PROBLEM_SHORTS_H

#include "solver/problem/problem.h"

/* The most that two neighbouring values of a copy lie apart, over the column's size. */
static const double COARSEST_SHORTS = 5e-4;

typedef struct {
    const Shard *x;
    const ColumnFacts *known; /* these have all copies, if they have any */
    const void **cells; /* by column: its copy, or its own cells if it gets none; NULL at first */
    char *unused;       /* room for the copies to come, which takes no memory until then */
} RoundedCopies;

/* A failure is recorded in the pool's error. */
void shorts_open(RoundedCopies *shorts, const Problem *problem, Pool *pool);

/* The copy of a column; or the column itself, if it is of another kind or has outliers. */
Column shorts_column(RoundedCopies *shorts, int64_t held);

#endif
