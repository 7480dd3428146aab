/* The coordinator's side of a job of many targets: it deals them, gathers their models, and keeps
 * the checkpoint. It is a member of the first team too, and serves the others at that team's safe
 * points.
 *
 * A team's leader speaks first, once it has done its batch: it sends whether it was asked to stop,
 * gets the rows' floors if it needs them, sends its harvest, and gets its next batch. An empty
 * batch dismisses it. */
#ifndef LASSOTUNE_FARM_DISPATCH_H
#define LASSOTUNE_FARM_DISPATCH_H

#include "comm/mail.h"
#include "farm/harvest.h"

enum { MOST_IN_A_BATCH = 256 };

typedef struct {
    int64_t count, floor;
    Assignment assignment[MOST_IN_A_BATCH];
} TargetBatch;

/* Nothing here is collective but dispatch_open. Failures go to an error of its own, which targets
 * do not clear, and stop the job. */
typedef struct {
    Run *job;
    Alarm *alarm;
    Pool pool;
    Queue queue;
    Ledger ledger;
    Leaderboard board;
    double *cost;               /* by target */
    int *idle;                  /* the leaders that wait for a batch */
    int idle_count, busy_count; /* of the other teams */
    double cost_left, cost_done,
        seconds_done;    /* the last two are of this run's targets, on their teams */
    int64_t saved, told; /* the models in the latest checkpoint, and that the caller knows of */
    bool stopping;
} Dispatch;

/* Collective over the first team. Only the root's is filled. It takes up the checkpoint. */
Status dispatch_open(Dispatch *dispatch, Run *job, Alarm *alarm, Error *error);
void dispatch_close(Dispatch *dispatch);

/* Serves the teams that wait, tells the caller of the progress, and saves if that is due. */
void dispatch_serve(Dispatch *dispatch);

void dispatch_stop(Dispatch *dispatch);

/* Takes the first team's harvest. */
void dispatch_gather(Dispatch *dispatch, const Harvest *harvest);

/* The first team's next batch. It is empty only when all teams are dismissed and the checkpoint is
 * written. */
void dispatch_next(Dispatch *dispatch, TargetBatch *batch);

/* The other side, for the leader of another team. */
void dispatch_report(Comm *everyone, Harvest *harvest, bool stops);

#endif
