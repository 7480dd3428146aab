/* Warm starts: the solutions at the latest point and at the best few. */
#ifndef LASSOTUNE_RUN_STATE_WARM_STARTS_H
#define LASSOTUNE_RUN_STATE_WARM_STARTS_H

#include "run/state/journal.h"
#include "solver/working_set/snapshot.h"

enum { WARM_STARTS = 5, NO_ENTRY = -1 };

typedef struct {
    Snapshot empty;                 /* at alpha_max */
    Snapshot kept[WARM_STARTS + 1]; /* oldest first; a checkpoint may add one */
    int entry[WARM_STARTS + 1];     /* of the journal; NO_ENTRY for an unfinished solve */
    int count;
} WarmStarts;

void warm_starts_release(WarmStarts *starts);

/* Not collective. A zeroed snapshot for the solutions of `entry`, in place of the worst. */
Snapshot *warm_starts_add(WarmStarts *starts, const Journal *journal, int entry);

/* NULL if it is no longer kept. */
const Snapshot *warm_starts_find(const WarmStarts *starts, int entry);

const Snapshot *warm_starts_nearest(const WarmStarts *starts, const Hyper *hyper);

/* In units of log alpha. */
double warm_starts_distance(const Snapshot *snapshot, const Hyper *hyper);

#endif
