/* Where predictions go as they are made. */
#ifndef LASSOTUNE_RUN_PREDICT_PREDICTION_STREAM_H
#define LASSOTUNE_RUN_PREDICT_PREDICTION_STREAM_H

#include "io/common/name_feed.h"
#include "lassotune/lassotune.h"

/* Takes the predictions of some rows at a time, in order. A rank that wants none has no callback.
 */
typedef struct {
    lassotune_predictions_callback *take;
    lassotune_named_predictions_callback *take_named;
    void *user;
    bool is_named; /* equal on all ranks */
    NameFeed names;
} PredictionStream;

/* Collective, like the next. Both take a NULL stream. This one refuses a named stream of rows that
 * have no names. `name` is that of the data. */
Status prediction_stream_open(PredictionStream *stream, Comm *comm, const char *name,
                              const Dataset *data, Pool *pool);

/* Gives nothing if a rank has failed. */
Status prediction_stream_give(PredictionStream *stream, Comm *comm, int64_t first_row,
                              const double *predictions, int64_t count);

static inline Status prediction_overflows(Error *error, int64_t row) {
    return error_set(error, STATUS_BAD_INPUT,
                     "the prediction for row %lld overflows: its values or its offset lie far "
                     "outside those of the training rows",
                     (long long)row + 1);
}

#endif
