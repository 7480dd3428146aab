/* The part of the scores that dense columns give. Each rank adds up its own columns where they lie,
 * a strip at a time, so that only sums travel. */
#ifndef LASSOTUNE_RUN_PREDICT_DENSE_SCORES_H
#define LASSOTUNE_RUN_PREDICT_DENSE_SCORES_H

#include "run/predict/many_models.h"
#include "run/predict/whole_rows.h"

/* Not collective. For each of the terms, adds its value times the cells first..end-1 to the scores
 * from scores[term.model * stride] on. */
void dense_column_add(Column column, int64_t first, int64_t end, const ModelTerm *terms,
                      int64_t term_count, double *scores, int64_t stride);

/* Start one as `{comm, x, models, columns, count}`. A column is tagged with its first term. */
typedef struct {
    Comm *comm;
    const Shard *x;
    ManyModels *models;
    TaggedColumn *columns;
    int64_t column_count;
    double *sums;  /* by model, block and turn; NULL if no rank has a column */
    int64_t turns; /* the most rows that a block has in a stretch */
    int64_t first_turn;
} DenseScores;

/* Collective. Shortens `stretch` to as many rows as it has made room for. */
Status dense_scores_open(DenseScores *dense, Pool *pool, int64_t *stretch);

/* Collective. Sums the stretch of the design's rows first..end-1. */
void dense_scores_advance(DenseScores *dense, int64_t first, int64_t end);

/* Adds the sums of a row of that stretch to the models' row in hand. */
void dense_scores_add(const DenseScores *dense, int64_t row);

#endif
