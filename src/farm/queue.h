/* The order in which targets are solved, and the alphas that rare ones borrow.
 *
 * A target's size is the number of its rows that differ from its usual value: for a label, its
 * positives. Cost grows with size, so the largest go first. The validation loss of a target with a
 * handful says little about alpha. But the best alpha is a fairly steady multiple of the gradient
 * that noise gives a column, so rare targets take the median multiple of the lenders: the smallest
 * targets that are tuned. Those are fixed by the data, so no result depends on timing. */
#ifndef LASSOTUNE_FARM_QUEUE_H
#define LASSOTUNE_FARM_QUEUE_H

#include "farm/ledger.h"
#include "run/setup/setup.h"
#include "run/setup/target_tally.h"

/* What a team is told of a target. */
typedef struct {
    int64_t target;
    TargetState state; /* that it will have if all goes well */
    bool is_rare;
    double positive;
    double alpha, second; /* to take in place of a search, or NaN */
} Assignment;

typedef struct {
    int64_t count;
    TargetTally *order; /* the lenders, and then the others, the largest first */
    int64_t lenders, first_rare;
    int64_t *finished; /* by target: its place in the ledger, or -1 */
    int64_t next;      /* the first place that has not been dealt */
    double cost_left;  /* of the targets that have not been dealt */
    bool borrows, has_loan;
    double multiple, second;
} Queue;

/* Collective over the first team. Only the root's is filled. */
Status queue_open(Queue *queue, const Setup *shared, const Settings *settings, Pool *pool);

/* In arbitrary units. It only sizes batches and tells the time left. */
double target_cost(const TargetTally *tally);

/* The next target that is not finished; NULL if there is none, or if it waits for its lenders. */
const TargetTally *queue_peek(Queue *queue, const Ledger *ledger);

/* Deals that one. */
Assignment queue_take(Queue *queue, const Settings *settings);

#endif
