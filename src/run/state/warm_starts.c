#include "run/state/warm_starts.h"

void warm_starts_release(WarmStarts *starts) {
    snapshot_release(&starts->empty);
    for (int k = 0; k < starts->count; k++)
        snapshot_release(&starts->kept[k]);
    starts->count = 0;
}

static void forget(WarmStarts *starts, int place) {
    snapshot_release(&starts->kept[place]);
    starts->count--;
    for (int k = place; k < starts->count; k++) {
        starts->kept[k] = starts->kept[k + 1];
        starts->entry[k] = starts->entry[k + 1];
    }
}

Snapshot *warm_starts_add(WarmStarts *starts, const Journal *journal, int entry) {
    for (int k = starts->count - 1; k >= 0; k--)
        if (starts->entry[k] == entry || starts->entry[k] == NO_ENTRY)
            forget(starts, k);
    while (starts->count >= WARM_STARTS) {
        int worst = 0;
        for (int k = 1; k < starts->count; k++)
            if (journal->entries[starts->entry[k]].outcome.value >
                journal->entries[starts->entry[worst]].outcome.value)
                worst = k;
        forget(starts, worst);
    }
    starts->kept[starts->count] = (Snapshot){0};
    starts->entry[starts->count] = entry;
    return &starts->kept[starts->count++];
}

const Snapshot *warm_starts_find(const WarmStarts *starts, int entry) {
    for (int k = 0; k < starts->count; k++)
        if (starts->entry[k] == entry)
            return &starts->kept[k];
    return NULL;
}

/* The second hyperparameter moves the solution less than alpha does. */
double warm_starts_distance(const Snapshot *snapshot, const Hyper *hyper) {
    return fabs(log(hyper->alpha / snapshot->shared[0])) +
           0.3 * fabs(log(hyper->second / snapshot->shared[1]));
}

const Snapshot *warm_starts_nearest(const WarmStarts *starts, const Hyper *hyper) {
    const Snapshot *nearest = &starts->empty;
    double least = log(nearest->shared[0] / hyper->alpha);
    for (int k = 0; k < starts->count; k++) {
        double distance = warm_starts_distance(&starts->kept[k], hyper);
        if (distance <= least) {
            least = distance;
            nearest = &starts->kept[k];
        }
    }
    return nearest;
}
