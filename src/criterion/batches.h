/* Many classes on one solver. Each class has the plan's inner problems, against the rest, and the
 * classes take turns in batches that fill a bundle: eight for a holdout, one with five folds. A
 * seat is an inner problem of the solver; it keeps its rows, and gets new targets with each batch.
 *
 * The working set is thus as wide as one batch. Between turns a batch lives in a snapshot of its
 * own supports. */
#ifndef LASSOTUNE_CRITERION_BATCHES_H
#define LASSOTUNE_CRITERION_BATCHES_H

#include "criterion/class_teams.h"
#include "criterion/criterion.h"
#include "solver/solver.h"
#include "solver/working_set/snapshot.h"

typedef struct {
    Pool pool;
    const Plan *plan; /* its targets are the classes' positions */
    int classes, per_batch, count;
    int seats;   /* of a full batch: its first class's inner problems, then the next one's */
    Inner *seat; /* [seats] */
    /* A class that an inner problem's training rows lack has no finite intercept. Its score is a
     * constant, and its seat idles on another class's empty model. */
    bool *absent;  /* by class, by inner problem of the plan */
    int *stand_in; /* by the latter: that other class, or -1 if none is absent */
    double absent_score;
    double *empty;      /* by batch, by seat: the empty model's objective */
    Snapshot *solution; /* by batch */
    double *work;       /* by batch: a guess from the classes' sizes */
    ClassTeams teams;
    /* Of the batch that is seated: */
    int first_class, used;
    double **target; /* by seat; a class's seats share one where they can */
    double *ratio;   /* by seat: its alpha over the shared one */
} Batches;

/* Collective. Makes the seats the problem's inner problems. Close it after a failure too. */
Status batches_open(Batches *batches, const Plan *plan, Problem *problem);
void batches_close(Batches *batches);

/* Collective over all teams. Shares out the batches, before the first is seated. */
Status batches_share(Batches *batches, ClassTeams teams);

/* The batch after this one that this team solves, from -1 on; `count` after its last. */
static inline int batches_next(const Batches *batches, int batch) {
    do
        batch++;
    while (batch < batches->count && !class_teams_solves(&batches->teams, batch));
    return batch;
}

/* Collective. Seats a batch for the first time, at its empty models. */
Status batches_begin(Batches *batches, Solver *solver, int batch);

/* Collective. Seats a batch at these solutions, moved to `hyper`. Sets what to solve it at. */
Status batches_seat(Batches *batches, Solver *solver, int batch, const Snapshot *solution,
                    const Hyper *hyper, Hyper *seated);

/* Collective. Keeps the solutions of the batch that is seated. */
Status batches_keep(Batches *batches, const Solver *solver, const Hyper *seated);

static inline int seat_class(const Batches *batches, int seat) {
    return batches->first_class + seat / batches->plan->count;
}

/* The plan's inner problem. */
static inline int seat_inner(const Batches *batches, int seat) {
    return seat % batches->plan->count;
}

static inline bool seat_idles(const Batches *batches, int seat) {
    return batches->absent[(int64_t)batches->first_class * batches->plan->count + seat];
}

#endif
