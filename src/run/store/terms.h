/* A model's coefficients, with what a reader needs to weigh them. */
#ifndef LASSOTUNE_RUN_STORE_TERMS_H
#define LASSOTUNE_RUN_STORE_TERMS_H

#include "run/state/state.h"

typedef struct {
    Coefficient pair;
    double deviation; /* of its column, on the model's training rows; NaN if it is not known */
    double folds;     /* the share of the folds' models that use the column */
} FittedTerm;

typedef struct {
    FittedTerm *items;
    int64_t count;
} FittedTerms;

/* Collective over a team. Those of the reported model in the working set, ascending by column. The
 * plan's inner problems are the set's from `first` on, which is 0 unless it holds several classes
 * or outputs. */
Status terms_list(const Run *run, int first, Pool *pool, FittedTerms *terms);

#endif
