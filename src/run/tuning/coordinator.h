/* The coordinator's side of a search. It turns the search's questions into orders to all ranks, or
 * answers them from the journal of a resumed run. */
#ifndef LASSOTUNE_RUN_TUNING_COORDINATOR_H
#define LASSOTUNE_RUN_TUNING_COORDINATOR_H

#include "run/tuning/orders.h"

/* Added to the criterion: strength times the sum, over the columns with slots, of the squared
 * distance of each log alpha from the shared one. With `absolute`, the paper's term in its place:
 * strength times the sum over all columns of the squared log alpha. */
typedef struct {
    double strength;
    bool absolute;
} Prior;

/* One call of a search. */
typedef struct {
    const Search *search;
    bool with_slots;
    Ratios ratios; /* the slots that move, if not those of columns */
    bool alpha_fixed, second_fixed;
    bool alpha_tuned; /* the start is at a good alpha already */
    bool after_lasso; /* the start derives from the tuned Lasso, and may lie outside the bounds */
    bool careful;     /* see Query */
    double *start;    /* [MAX_SHARED + slot capacity] */
    Prior prior;
    int max_entries; /* the journal's length at which it must stop */
    /* Results: */
    int first, end; /* its entries */
    Stop stop;
} Stage;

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

/* Whether an entry's fit is as good as perfect, so that nothing better is sought. */
bool coordinator_is_perfect(const Run *run, const Entry *entry);

/* A stage over the shared hyperparameters from the usual start. Its start is NULL if memory ran
 * out. */
Stage coordinator_shared_stage(Coordinator *coordinator);

#endif
