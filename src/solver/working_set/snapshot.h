/* The solutions of all inner problems at one point, by column position, to start later solves from.
 */
#ifndef LASSOTUNE_SOLVER_WORKING_SET_SNAPSHOT_H
#define LASSOTUNE_SOLVER_WORKING_SET_SNAPSHOT_H

#include "solver/working_set/working_set.h"

typedef struct Snapshot {
    Pool pool;
    double shared[MAX_SHARED]; /* alpha and the second hyperparameter */
    bool partial;              /* each rank has only the columns that it owns */
    int64_t count;
    int64_t *id;   /* [count] ascending: the columns that are active or nearly so */
    double *table; /* by field (coef, then tangents), by inner problem, by column */
    double *level; /* by inner problem */
    double *ratio; /* likewise: its alpha over the shared one; NULL if not known */
    /* Where batches of inner problems take turns in the set, this is the first, and these follow.
     */
    struct Snapshot *later;
    int later_count;
} Snapshot;

static inline const Snapshot *snapshot_batch(const Snapshot *snapshot, int batch) {
    return batch == 0 ? snapshot : &snapshot->later[batch - 1];
}

enum { SNAPSHOT_FIELDS = 1 + MAX_SHARED };

/* Not collective: the caller agrees on failure. Replaces what the snapshot held. */
Status snapshot_take(Snapshot *snapshot, const WorkingSet *set, const Hyper *hyper);

/* Likewise, from one batch of so many inner problems, which may be a zeroed one. */
Status snapshot_copy(Snapshot *snapshot, const Snapshot *from, int problems);

/* Not collective. Adds empty batches, up to so many in all. */
Status snapshot_reserve_batches(Snapshot *snapshot, int batches);

/* Collective. Puts the solutions back, moved along their tangents to `hyper`. */
Status snapshot_restore(const Snapshot *snapshot, WorkingSet *set, const Hyper *hyper);

/* Takes a zeroed snapshot. */
void snapshot_release(Snapshot *snapshot);

#endif
