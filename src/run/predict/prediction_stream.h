/* Where predictions go as they are made. */
#ifndef LASSOTUNE_RUN_PREDICT_PREDICTION_STREAM_H
#define LASSOTUNE_RUN_PREDICT_PREDICTION_STREAM_H

#include <stdint.h>

#include "base/error.h"

/* Takes the predictions of `count` rows at a time, in order. A rank that wants none has no `take`.
 */
typedef struct {
    int (*take)(int64_t first_row, const double *predictions, int64_t count, void *user);
    void *user;
} PredictionStream;

/* Not collective. Takes a NULL stream. */
static inline void prediction_stream_give(const PredictionStream *stream, int64_t first_row,
                                          const double *predictions, int64_t count, Error *error) {
    if (stream && stream->take && stream->take(first_row, predictions, count, stream->user) != 0)
        error_set(error, STATUS_FAILURE, "the callback stopped the predictions");
}

static inline Status prediction_overflows(Error *error, int64_t row) {
    return error_set(error, STATUS_BAD_INPUT,
                     "the prediction for row %lld overflows: its values or its offset lie far "
                     "outside those of the training rows",
                     (long long)row + 1);
}

#endif
