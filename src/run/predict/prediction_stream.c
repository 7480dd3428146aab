#include "run/predict/prediction_stream.h"

#include <stdlib.h>

Status prediction_stream_open(PredictionStream *stream, Comm *comm, const char *name,
                              const Dataset *data, Pool *pool) {
    if (!stream || !stream->is_named)
        return STATUS_OK;
    if (data->row_names.parts == 0)
        return error_set(comm->error, STATUS_BAD_INPUT,
                         "--ids needs rows with names, and those of %s have none; in a table, --id "
                         "tells which column holds them",
                         name);
    int64_t *gone = NULL;
    int64_t gone_count = 0;
    TRY(comm_concatenate(comm, pool, data->left_out.rows,
                         comm->rank == COMM_ROOT ? data->left_out.count : 0, sizeof *gone,
                         (void **)&gone, &gone_count));
    NumberedName own;
    int64_t count = 0;
    for (int64_t at = 0; names_next(&data->row_names.held, &at, &own);)
        count++;
    NumberedName *names = POOL_NEW(pool, NumberedName, count);
    TRY(comm_agree(comm));
    count = 0;
    for (int64_t at = 0; names_next(&data->row_names.held, &at, &own);)
        if (sorted_find(gone, gone_count, own.number) < 0)
            names[count++] =
                (NumberedName){own.number - sorted_rank(gone, gone_count, own.number), own.text};
    qsort(names, (size_t)count, sizeof *names, sorted_compare);
    stream->names = names;
    stream->names_end = names + count;
    return STATUS_OK;
}

/* Collective. Gives every rank the names of these rows, which follow those of the last call. */
static Status gather_names(PredictionStream *stream, Comm *comm, int64_t first, int64_t count,
                           Pool *pool, const char ***gathered) {
    const NumberedName *end = stream->names;
    int64_t bytes = 0;
    for (; end < stream->names_end && end->number < first + count; end++)
        bytes += name_bytes(end->text);
    char *own = POOL_NEW(pool, char, bytes);
    const char **names = *gathered = POOL_NEW(pool, const char *, count);
    for (char *out = own; own && stream->names < end; out += name_bytes(stream->names++->text))
        name_write(out, *stream->names);
    NumberedNames all = {0};
    TRY(comm_concatenate(comm, pool, own, bytes, 1, (void **)&all.bytes, &all.length));
    for (int64_t i = 0; i < count; i++)
        names[i] = "";
    NumberedName name;
    for (int64_t at = 0; names_next(&all, &at, &name);)
        names[name.number - first] = name.text.begin;
    return STATUS_OK;
}

Status prediction_stream_give(PredictionStream *stream, Comm *comm, int64_t first_row,
                              const double *predictions, int64_t count) {
    Pool scratch = {.error = comm->error};
    const char **names = NULL;
    if (stream && stream->is_named)
        gather_names(stream, comm, first_row, count, &scratch, &names);
    if (stream && comm->error->status == STATUS_OK &&
        ((stream->take && stream->take(first_row, predictions, count, stream->user) != 0) ||
         (stream->take_named &&
          stream->take_named(first_row, names, predictions, count, stream->user) != 0)))
        error_set(comm->error, STATUS_FAILURE, "the callback stopped the predictions");
    pool_release(&scratch);
    return comm_agree(comm);
}
