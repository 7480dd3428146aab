#include "api/run/trail.h"

void trail_release(Trail *trail) {
    snapshot_release(&trail->empty);
    for (int k = 0; k < trail->count; k++)
        snapshot_release(&trail->kept[k]);
    trail->count = 0;
}

static void forget(Trail *trail, int place) {
    snapshot_release(&trail->kept[place]);
    trail->count--;
    for (int k = place; k < trail->count; k++) {
        trail->kept[k] = trail->kept[k + 1];
        trail->entry[k] = trail->entry[k + 1];
    }
}

Status trail_keep(Trail *trail, const Journal *journal, int entry, const WorkingSet *set,
                  const Hyper *hyper) {
    for (int k = trail->count - 1; k >= 0; k--)
        if (trail->entry[k] == entry || trail->entry[k] == NO_ENTRY)
            forget(trail, k);
    while (trail->count >= TRAIL_LENGTH) {
        int worst = 0;
        for (int k = 1; k < trail->count; k++)
            if (journal->entries[trail->entry[k]].outcome.value >
                journal->entries[trail->entry[worst]].outcome.value)
                worst = k;
        forget(trail, worst);
    }
    trail->kept[trail->count] = (Snapshot){0};
    trail->entry[trail->count] = entry;
    return snapshot_take(&trail->kept[trail->count++], set, hyper);
}

const Snapshot *trail_find(const Trail *trail, int entry) {
    for (int k = 0; k < trail->count; k++)
        if (trail->entry[k] == entry)
            return &trail->kept[k];
    return NULL;
}

/* The second hyperparameter moves the solution less than alpha does. */
double trail_distance(const Snapshot *snapshot, const Hyper *hyper) {
    return fabs(log(hyper->alpha / snapshot->shared[0])) +
           0.3 * fabs(log(hyper->second / snapshot->shared[1]));
}

const Snapshot *trail_nearest(const Trail *trail, const Hyper *hyper) {
    const Snapshot *nearest = &trail->empty;
    double least = log(nearest->shared[0] / hyper->alpha);
    for (int k = 0; k < trail->count; k++) {
        double distance = trail_distance(&trail->kept[k], hyper);
        if (distance <= least) {
            least = distance;
            nearest = &trail->kept[k];
        }
    }
    return nearest;
}
