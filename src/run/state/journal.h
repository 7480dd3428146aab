/* Every evaluation of a run, the same on all ranks.
 *
 * A point is a vector of logarithms: alpha, the second hyperparameter, and then slots, each for an
 * alpha over the shared one. Every block has a slot, then every class, and then for the weighted
 * Lasso each column that has been active. */
#ifndef LASSOTUNE_RUN_STATE_JOURNAL_H
#define LASSOTUNE_RUN_STATE_JOURNAL_H

#include "criterion/evaluate.h"
#include "search/search.h"

typedef struct {
    int64_t length; /* of x and gradient; later slots are 0 */
    double *x;
    /* What the search was told, kept so that a resumed search takes the same path. */
    double answer, *gradient;
    bool cheap;
    double error; /* that loose solves may have left in the answer */

    Prospect prospect; /* zeros until the probe has been taken from here */

    /* The most precise outcome so far. */
    Outcome outcome;
    double *parts;
    bool polished; /* solved to the user's tolerance */
    double seconds;
} Entry;

typedef struct {
    Pool pool;
    int parts;             /* in an entry */
    double distinct_parts; /* as many as validate each row about once; fewer with repeats */
    Entry *entries;
    int count, capacity;
    int outdated;       /* the first so many are of a criterion that has since been corrected */
    int blocks, ratios; /* the slots of blocks, and of blocks and classes */
    int64_t *slot_id;   /* the column in each later slot */
    int64_t slots, slot_capacity;
} Journal;

/* Not collective. A zeroed entry that is not counted yet, or NULL with the failure recorded. */
Entry *journal_prepare(Journal *journal, int64_t length);

/* Not collective. The point's hyperparameters; the arrays come from `pool`. */
Hyper journal_hyper(const Journal *journal, const double *x, int64_t length, Pool *pool);

/* Not collective. Gives a slot to each of these columns, while there is room. */
void journal_assign_slots(Journal *journal, const Coefficient *hypergradient, int64_t count);

/* The entry with the least value that is not outdated, or -1. */
int journal_best(const Journal *journal);

/* Of the mean over the folds. Repeats validate the same rows again, so they do not lower it. */
double journal_standard_error(const Journal *journal, const Entry *entry);

#endif
