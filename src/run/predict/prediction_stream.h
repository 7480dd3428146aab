/* Where predictions go as they are made. */
#ifndef LASSOTUNE_RUN_PREDICT_PREDICTION_STREAM_H
#define LASSOTUNE_RUN_PREDICT_PREDICTION_STREAM_H

#include <stdint.h>

/* Takes the predictions of `count` rows at a time, in order. A rank that wants none has no `take`.
 */
typedef struct {
    int (*take)(int64_t first_row, const double *predictions, int64_t count, void *user);
    void *user;
} PredictionStream;

#endif
