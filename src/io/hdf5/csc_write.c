#include "io/hdf5/csc_write.h"

#include <string.h>

#include "io/hdf5/dense.h"
#include "io/hdf5/parcel.h"
#include "kernel/cells.h"

/* Columns whose offsets all ranks hold at one time; fewer if they hold each rank's counts too. */
enum { COLUMN_BATCH = CHUNK_LENGTH, MOST_COUNTS = 1 << 20 };

/* The next entry of a window that is to be sent. */
typedef struct {
    const Shard *x;
    int64_t column, cell;
    int64_t sent;      /* entries of that column */
    int64_t left;      /* entries of the batch */
    int64_t batch_end; /* the first column of x beyond the batch */
} WindowCursor;

Status csc_writer_start(CscWriter *writer, Hdf5File *file, Pool *pool, ColumnKind kind) {
    *writer = (CscWriter){.file = file, .pool = pool, .kind = kind};
    vector_stream_start(&writer->values, file, pool, "/X/data", hdf5_cell_type(kind));
    vector_stream_start(&writer->indices, file, pool, "/X/indices", H5T_NATIVE_INT32);
    vector_stream_start(&writer->indptr, file, pool, "/X/indptr", H5T_NATIVE_INT64);
    writer->offsets = POOL_NEW(pool, int64_t, COLUMN_BATCH + 1);
    writer->before = POOL_NEW(pool, int64_t, COLUMN_BATCH);
    writer->sent = POOL_NEW(pool, int64_t, file->comm->size);
    TRY(comm_agree(file->comm));
    return vector_stream_append(&writer->indptr, &(int64_t){0}, 1);
}

void csc_writer_close(CscWriter *writer) {
    array_close(&writer->values.array);
    array_close(&writer->indices.array);
    array_close(&writer->indptr.array);
}

/* Addresses this rank's entries that lie before offset `end` of the file. */
static void pack_parcels(CscWriter *writer, WindowCursor *cursor, int64_t end, Parcel *parcels) {
    int64_t written = writer->values.written;
    for (; cursor->column < cursor->batch_end; cursor->column++, cursor->cell = cursor->sent = 0) {
        Column column = shard_column(cursor->x, cursor->column);
        int64_t j = cursor->x->id[cursor->column] - writer->columns;
        int64_t first = writer->offsets[j] + writer->before[j] + cursor->sent;
        int64_t offset = first;
        int64_t k = cursor->cell;
        for (; k < column.length && offset < end; k++) {
            double value = column_value(column, k);
            if (value == 0 && !column.row)
                continue;
            uint64_t place = (uint64_t)(offset++ - written);
            writer->sent[place / SLICE_LENGTH]++;
            *parcels++ =
                (Parcel){(uint32_t)(place % SLICE_LENGTH), (uint32_t)column_row(column, k), value};
        }
        cursor->cell = k;
        cursor->sent += offset - first;
        cursor->left -= offset - first;
        if (k < column.length)
            return;
    }
}

/* Collective. Moves the file's next `count` entries into the slices. */
static Status place_entries(CscWriter *writer, WindowCursor *cursor, int64_t count) {
    Comm *comm = writer->file->comm;
    Parcel *parcels =
        pool_alloc_raw(writer->pool, cursor->left < count ? cursor->left : count, sizeof *parcels);
    memset(writer->sent, 0, (size_t)comm->size * sizeof *writer->sent);
    if (parcels)
        pack_parcels(writer, cursor, writer->values.length + count, parcels);
    TRY(parcels_deliver(comm, parcels, writer->sent, writer->kind, writer->values.slice,
                        (uint32_t *)(void *)writer->indices.slice));
    pool_free(writer->pool, parcels);
    return STATUS_OK;
}

static int64_t count_entries(Column column) {
    CellTally tally = {0};
    if (!column.row)
        cells_tally_column(column, &tally);
    return column.length - tally.zeros;
}

/* Collective. `lengths` are this rank's. */
static Status count_earlier_ranks(CscWriter *writer, const int64_t *lengths, int64_t count) {
    Comm *comm = writer->file->comm;
    int64_t *all = pool_alloc_raw(writer->pool, comm->size * count, sizeof *all);
    TRY(comm_agree(comm));
    comm_allgather(comm, lengths, (int)(count * (int64_t)sizeof *all), all);
    for (int r = 0; r < comm->rank; r++)
        for (int64_t j = 0; j < count; j++)
            writer->before[j] += all[r * count + j];
    pool_free(writer->pool, all);
    return STATUS_OK;
}

/* Collective. Appends the next `count` columns. */
static Status append_batch(CscWriter *writer, WindowCursor *cursor, int64_t count, bool shared) {
    const Shard *x = cursor->x;
    int64_t *offsets = writer->offsets;
    memset(offsets, 0, (size_t)(count + 1) * sizeof *offsets);
    memset(writer->before, 0, (size_t)count * sizeof *writer->before);
    int64_t j = cursor->column;
    for (; j < x->count && x->id[j] < writer->columns + count; j++)
        cursor->left += offsets[x->id[j] - writer->columns + 1] = count_entries(shard_column(x, j));
    cursor->batch_end = j;
    if (shared)
        TRY(count_earlier_ranks(writer, offsets + 1, count));
    comm_reduce_integers(writer->file->comm, COMM_SUM, offsets + 1, count);
    offsets[0] = writer->values.length;
    for (int64_t i = 0; i < count; i++)
        offsets[i + 1] += offsets[i];
    TRY(vector_stream_append(&writer->indptr, offsets + 1, count));
    while (writer->values.length < offsets[count]) {
        int64_t left = offsets[count] - writer->values.length;
        int64_t room = vector_stream_room(&writer->values);
        int64_t part = left < room ? left : room;
        TRY(place_entries(writer, cursor, part));
        TRY(vector_stream_advance(&writer->values, part));
        TRY(vector_stream_advance(&writer->indices, part));
    }
    *cursor = (WindowCursor){.x = x, .column = cursor->batch_end};
    writer->columns += count;
    return STATUS_OK;
}

Status csc_writer_append(CscWriter *writer, const Shard *window, int64_t end, bool shared) {
    int64_t batch = shared ? MOST_COUNTS / writer->file->comm->size + 1 : COLUMN_BATCH;
    batch = batch < COLUMN_BATCH ? batch : COLUMN_BATCH;
    WindowCursor cursor = {.x = window};
    while (writer->columns < end) {
        int64_t left = end - writer->columns;
        TRY(append_batch(writer, &cursor, left < batch ? left : batch, shared));
    }
    return STATUS_OK;
}

Status csc_writer_finish(CscWriter *writer, int64_t rows) {
    TRY(vector_stream_finish(&writer->values));
    TRY(vector_stream_finish(&writer->indices));
    TRY(vector_stream_finish(&writer->indptr));
    hdf5_put_word(writer->file, "/X", "encoding-type", "csc_matrix");
    hdf5_put_word(writer->file, "/X", "encoding-version", "0.1.0");
    hdf5_put_integers(writer->file, "/X", "shape", (int64_t[]){rows, writer->columns}, 2);
    return comm_agree(writer->file->comm);
}
