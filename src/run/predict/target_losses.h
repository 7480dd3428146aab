/* The mean loss of many targets on new rows, and their precision at k. A target that a row does not
 * visit has y = 0 and its intercept there, so all such rows share one loss and are only counted. */
#ifndef LASSOTUNE_RUN_PREDICT_TARGET_LOSSES_H
#define LASSOTUNE_RUN_PREDICT_TARGET_LOSSES_H

#include "comm/comm.h"
#include "run/predict/many_models.h"

enum { PRECISION_DEPTH = 5 };

typedef struct {
    double y;                  /* in the row in hand */
    double sum, holes, visits; /* over the rows that visited the target */
} TargetTally;

typedef struct {
    ManyModels *models;
    Loss loss;
    TargetTally *tallies;    /* [targets] */
    int64_t rows;            /* this rank's, so far */
    int64_t negative_counts; /* values of y that a loss of counts cannot take */
    double hits[PRECISION_DEPTH];
} TargetLosses;

/* A failure of the pool is recorded. */
TargetLosses target_losses_open(ManyModels *models, const Loss *loss, Pool *pool);

/* Gives a value of the row in hand, which is otherwise 0. */
void target_losses_note(TargetLosses *losses, int64_t target, double y);

/* Adds the row in hand. `ranking` is that of its scores, if the loss classifies. */
void target_losses_add_row(TargetLosses *losses, double offset, const Ranking *ranking);

/* Collective. */
void target_losses_put(TargetLosses *losses, Comm *comm, int64_t rows, Record *record);

#endif
