/* Applying a fitted model: each rank adds up its own columns' part of X b. */
#ifndef LASSOTUNE_RUN_PREDICT_PREDICT_H
#define LASSOTUNE_RUN_PREDICT_PREDICT_H

#include "io/common/read_options.h"
#include "options/options.h"
#include "run/predict/prediction_stream.h"
#include "run/setup/source.h"

/* Collective. They put the predictions in `record`, unless there is a stream, and where there are
 * targets, the loss. `options` give the offsets, and may be NULL. Agree on failure afterwards. */
Status predict_file(Comm *comm, const Record *model, const char *path, ReadOptions reading,
                    const lassotune_options *options, PredictionStream *stream, Record *record);
Status predict_source(Comm *comm, const Record *model, const Source *source,
                      const lassotune_options *options, Record *record);

#endif
