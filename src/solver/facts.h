/* What depends on X and the folds alone, found once for many targets: the columns' norms, their
 * 16-bit copies, and their sums over each fold. A solver would find the same bits itself. */
#ifndef LASSOTUNE_SOLVER_FACTS_H
#define LASSOTUNE_SOLVER_FACTS_H

#include "comm/shared.h"
#include "solver/problem/problem.h"

typedef struct {
    Pool pool;
    Mappings shared;
    ColumnFacts facts;
    int64_t columns, rounded_bytes, sum_bytes;
} FactStore;

/* Collective over the first team. */
Status facts_find(FactStore *store, const Problem *problem, Comm *comm);

/* Collective over the ranks at one place of all teams. The others give a zeroed store. */
Status facts_share(FactStore *store, Sharers *place);

void facts_release(FactStore *store);

#endif
