#include "solver/problem/pace.h"

/* About 30 ms of sweeps. */
static const double WORK_BETWEEN_PAUSES = 3e7;

Status pace_pause(Pace *pace, double work) {
    pace->work += work;
    pace->unwatched_work += work + WORK_A_MESSAGE;
    if (!pace->watch || pace->unwatched_work < WORK_BETWEEN_PAUSES)
        return pace->comm->error->status;
    pace->unwatched_work = 0;
    return pace->watch(pace->watcher);
}
