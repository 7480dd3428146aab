/* Applying one model a class or a target. Each row is scored whole on one rank, so that only its
 * entries and its predictions travel. Classes' probabilities are scaled to sum to 1. */
#ifndef LASSOTUNE_RUN_PREDICT_PREDICT_MANY_H
#define LASSOTUNE_RUN_PREDICT_PREDICT_MANY_H

#include "io/common/align.h"
#include "run/predict/many_models.h"
#include "run/predict/prediction_stream.h"

typedef struct {
    Pool *pool;
    ManyModels *models;
    const Loss *loss;
    const double *offsets; /* of this rank's block, or NULL */
    int64_t top;           /* the likeliest to give for a row, or 0 for all predictions */
} ManyPredictor;

/* Collective. As predict_file. */
Status predict_many(Comm *comm, ManyPredictor predictor, const Dataset *data,
                    const Placement *placement, PredictionStream *stream, Record *record);

#endif
