/* The coordinator's side of a search. It turns the search's questions into orders to all ranks, or
 * answers them from the journal of a resumed run. */
#ifndef LASSOTUNE_RUN_TUNING_COORDINATOR_H
#define LASSOTUNE_RUN_TUNING_COORDINATOR_H

#include "run/tuning/orders.h"
#include "run/tuning/stage.h"

typedef struct Evaluator {
    Run *run;
    Pool pool;
    Status status; /* of the last order; after a failure or a stop no more are sent */
    int answered;  /* entries of the journal that a search has seen */
    Stage *stage;
    double *point;
} Coordinator;

/* Runs the stage. Returns false if the run has stopped or failed. */
bool coordinator_run(Coordinator *coordinator, Stage *stage);

/* The entry of the stage with the least criterion plus prior, solved to the user's tolerance;
 * NO_ENTRY if the run has stopped or failed. */
int coordinator_settle(Coordinator *coordinator, const Stage *stage);

/* The entry for the point `x`, from the journal or evaluated now; NO_ENTRY likewise. */
int coordinator_ask(Coordinator *coordinator, const double *x, Query query);

bool coordinator_polish(Coordinator *coordinator, int entry);

/* Of two polished entries, either of which may be NO_ENTRY. The first wins a tie. */
int coordinator_better(const Coordinator *coordinator, int first, int second);

#endif
