#include "run/predict/prediction_stream.h"

Status prediction_stream_open(PredictionStream *stream, Comm *comm, const char *name,
                              const Dataset *data, Pool *pool) {
    if (!stream || !stream->is_named)
        return STATUS_OK;
    TRY(name_feed_check(comm, name, data));
    return name_feed_open(&stream->names, comm, data, pool);
}

Status prediction_stream_give(PredictionStream *stream, Comm *comm, int64_t first_row,
                              const double *predictions, int64_t count) {
    Pool scratch = {.error = comm->error};
    const char **names = NULL;
    if (stream && stream->is_named)
        name_feed_take(&stream->names, comm, first_row, count, &scratch, &names);
    if (stream && comm->error->status == STATUS_OK &&
        ((stream->take && stream->take(first_row, predictions, count, stream->user) != 0) ||
         (stream->take_named &&
          stream->take_named(first_row, names, predictions, count, stream->user) != 0)))
        error_set(comm->error, STATUS_FAILURE, "the callback stopped the predictions");
    pool_release(&scratch);
    return comm_agree(comm);
}
