/* Applying one model a class: a row's predictions are their probabilities, over their sum. */
#ifndef LASSOTUNE_RUN_PREDICT_PREDICT_CLASSES_H
#define LASSOTUNE_RUN_PREDICT_PREDICT_CLASSES_H

#include "io/common/align.h"
#include "run/predict/prediction_stream.h"

typedef struct {
    int64_t column, position; /* the second among the classes */
    double value;
} ClassTerm;

typedef struct {
    Pool *pool;
    int64_t classes, count;
    ClassTerm *terms; /* by ascending column */
    double *intercepts;
    const double *targets; /* each class's value of y */
} ClassPredictor;

/* Not collective. The targets point into the record. Returns what is wrong with that, or NULL.
 * A failure of the pool is recorded. */
const char *class_predictor_load(ClassPredictor *predictor, const Record *model, int64_t columns,
                                 Pool *pool);

/* Collective. As predict_file. */
Status predict_classes(Comm *comm, const ClassPredictor *predictor, const Dataset *data,
                       const Placement *placement, const PredictionStream *stream, Record *record);

#endif
