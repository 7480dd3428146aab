/* Teams of ranks that share out the batches of classes. Each team has a solver of its own, and in
 * any snapshot holds only the batches that it solved. Batches change hands as their counted work
 * becomes known, so the clock has no say in which team solves which. */
#ifndef LASSOTUNE_CRITERION_CLASS_TEAMS_H
#define LASSOTUNE_CRITERION_CLASS_TEAMS_H

#include "solver/problem/pace.h"
#include "solver/working_set/snapshot.h"

/* Collective over all teams. Ends a pass that a team has made alone, with this status, and returns
 * the one that all go on with. */
typedef Status MeetFunction(Watcher *watcher, Status status);

typedef struct {
    Comm *all;   /* the ranks of all teams */
    Comm *own;   /* those of this rank's */
    Comm *place; /* those that have the same rows as this rank, one from each team */
    int count, index;
    MeetFunction *meet;
    Watcher *watcher;
    /* Set by class_teams_open: */
    int batches, seats;
    int *of_rank, *of_batch; /* the team */
    double *work;            /* by batch, of late; the same on all ranks */
    double *fresh_work;      /* by batch: what this team has done since */
} ClassTeams;

/* All are collective over all teams, unless they are inline. */

/* Deals the batches by a guess at their work, which `teams` keeps and renews. */
Status class_teams_open(ClassTeams *teams, int batches, int seats, double *work, Pool *pool);

/* Deals them anew, if that shortens a pass by enough to be worth moving them. */
Status class_teams_balance(ClassTeams *teams);

/* Copies a snapshot's batches, from wherever they are held, into to[batches]: each to the team that
 * now solves it, or all to the root. Other elements of `to` are emptied. */
Status class_teams_hand_out(const ClassTeams *teams, const Snapshot *from, Snapshot *to);
Status class_teams_collect(const ClassTeams *teams, const Snapshot *from, Snapshot *to);

/* Of values that the ranks of a team have alike. */
void class_teams_reduce(const ClassTeams *teams, Reduction reduction, double *values,
                        int64_t count);

static inline Status class_teams_meet(const ClassTeams *teams, Status status) {
    return teams->count > 1 ? teams->meet(teams->watcher, status) : status;
}

static inline bool class_teams_solves(const ClassTeams *teams, int batch) {
    return teams->of_batch[batch] == teams->index;
}

static inline bool batch_is_held(const Snapshot *batch) {
    return batch->level != NULL;
}

#endif
