/* How long a solve may go on, and the safe points at which the run may step in. Work is counted
 * in entries a rank, and is the same number on all ranks. */
#ifndef LASSOTUNE_SOLVER_PROBLEM_PACE_H
#define LASSOTUNE_SOLVER_PROBLEM_PACE_H

#include "comm/comm.h"

/* Collective. Called at safe points, where the working set holds a valid iterate. */
typedef struct Watcher Watcher;
typedef Status WatchFunction(Watcher *watcher);

/* What a round of messages counts as. */
static const double WORK_A_MESSAGE = 1e5;

/* A few milliseconds, which nobody waits for, so exactness and thoroughness are always worth them.
 * On few rows the criterion is rough, and they are worth more. */
static const double NEGLIGIBLE_WORK = 5e6, FEW_ROWS = 250;
static inline double few_rows_factor(double rows) {
    return rows < FEW_ROWS / 3 ? 3 : FEW_ROWS / rows;
}

typedef struct {
    Comm *comm;
    int64_t max_sweeps;   /* in one solve */
    int64_t sweeps;       /* of the current solve */
    WatchFunction *watch; /* or NULL */
    Watcher *watcher;
    double work; /* of all solves so far */
    double unwatched_work;
} Pace;

static inline void pace_watch(Pace *pace, WatchFunction *watch, Watcher *watcher) {
    pace->watch = watch;
    pace->watcher = watcher;
}

static inline bool pace_is_spent(const Pace *pace) {
    return pace->sweeps >= pace->max_sweeps;
}

/* Collective. Notes `work`, and calls the watcher if enough has been done since it last did. */
Status pace_pause(Pace *pace, double work);

#endif
