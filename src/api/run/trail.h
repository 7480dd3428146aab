/* Warm starts: the solutions at the latest point and at the best few. */
#ifndef LASSOTUNE_API_RUN_TRAIL_H
#define LASSOTUNE_API_RUN_TRAIL_H

#include "api/run/journal.h"
#include "solver/snapshot.h"

enum { TRAIL_LENGTH = 5, NO_ENTRY = -1 };

typedef struct {
    Snapshot empty;                  /* at alpha_max */
    Snapshot kept[TRAIL_LENGTH + 1]; /* oldest first; a checkpoint may add one */
    int entry[TRAIL_LENGTH + 1];     /* of the journal; NO_ENTRY for an unfinished solve */
    int count;
} Trail;

void trail_release(Trail *trail);

/* Not collective. Keeps the set's solutions as those of `entry`, in place of the worst. */
Status trail_keep(Trail *trail, const Journal *journal, int entry, const WorkingSet *set,
                  const Hyper *hyper);

/* NULL if it is no longer kept. */
const Snapshot *trail_find(const Trail *trail, int entry);

const Snapshot *trail_nearest(const Trail *trail, const Hyper *hyper);

/* In units of log alpha. */
double trail_distance(const Snapshot *snapshot, const Hyper *hyper);

#endif
