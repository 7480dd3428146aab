/* One model for each class or target, applied to a row at a time. A row's work follows the terms of
 * its own columns: a model that has none of them keeps its intercept, and is not visited. */
#ifndef LASSOTUNE_RUN_PREDICT_MANY_MODELS_H
#define LASSOTUNE_RUN_PREDICT_MANY_MODELS_H

#include "base/ranking.h"
#include "base/record.h"
#include "model/loss.h"

typedef struct {
    int64_t column, model;
    double value;
} ModelTerm;

typedef struct {
    int64_t count, term_count;
    ModelTerm *terms;      /* by ascending column, and then one of no column */
    const int64_t *owners; /* the model of each of the record's coefficients */
    double *intercepts;    /* NaN for a target that has no model */
    /* [count] each class's value of y, or each target's positive one; NULL if there are none */
    const double *positives;
    const double *parameters; /* [count] of a target's loss, if it takes one */
    /* Of the row in hand: */
    double *scores;   /* [count] */
    bool *is_visited; /* [count] */
    int64_t *visited, visited_count;
    Ranking by_intercept;
} ManyModels;

/* Whether a result holds them. */
bool many_models_in(const Record *model);

/* Not collective. The models point into the record. Returns what is wrong with that, or NULL.
 * A failure of the pool is recorded. */
const char *many_models_load(ManyModels *models, const Record *model, const Loss *loss,
                             int64_t columns, Pool *pool);

/* Call it once the intercepts are final, before the first row. */
void many_models_start(ManyModels *models);

/* The index of a column's first term, or -1. */
int64_t many_models_find(const ManyModels *models, int64_t column);

static inline void many_models_visit(ManyModels *models, int64_t model) {
    models->visited[models->visited_count] = model;
    models->visited_count += !models->is_visited[model];
    models->is_visited[model] = true;
}

void many_models_visit_all(ManyModels *models);

/* Adds an entry of the row in hand, in the column of this first term. */
void many_models_add(ManyModels *models, int64_t first_term, double entry);

/* Fills the ranking with the highest scores of the row in hand, in order. */
void many_models_rank(const ManyModels *models, Ranking *ranking);

void many_models_end_row(ManyModels *models);

#endif
