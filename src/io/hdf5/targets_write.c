#include "io/hdf5/targets_write.h"

#include <string.h>

#include "data/builder/target_list.h"
#include "io/hdf5/dense_write.h"
#include "io/hdf5/stream.h"

static Status write_vector(Hdf5File *file, Pool *pool, const char *name, hid_t type,
                           const void *elements, int64_t count) {
    VectorStream stream;
    vector_stream_start(&stream, file, pool, name, type);
    if (comm_agree(file->comm) == STATUS_OK &&
        vector_stream_append(&stream, elements, count) == STATUS_OK)
        vector_stream_finish(&stream);
    array_close(&stream.array);
    return comm_agree(file->comm);
}

static Status write_labels(Hdf5File *file, Pool *pool, const Targets *targets) {
    int64_t entries = targets->start[targets->count];
    uint8_t *ones = pool_alloc_raw(pool, entries, sizeof *ones);
    if (ones)
        memset(ones, 1, (size_t)entries);
    TRY(write_vector(file, pool, "/Y/data", H5T_NATIVE_UINT8, ones, entries));
    TRY(write_vector(file, pool, "/Y/indices", H5T_NATIVE_INT32, targets->row, entries));
    TRY(write_vector(file, pool, "/Y/indptr", H5T_NATIVE_INT64, targets->start,
                     targets->count + 1));
    hdf5_put_word(file, "/Y", "encoding-type", "csc_matrix");
    hdf5_put_word(file, "/Y", "encoding-version", "0.1.0");
    hdf5_put_integers(file, "/Y", "shape", (int64_t[]){targets->rows, targets->count}, 2);
    return comm_agree(file->comm);
}

static Status write_cells(DenseWriter *writer, Hdf5File *file, Pool *pool, const Targets *targets) {
    double *y = POOL_NEW(pool, double, targets->rows);
    TRY(dense_writer_start(writer, file, pool, "/Y", COLUMN_DOUBLES,
                           (DenseTile){0, 0, targets->rows, targets->count}));
    while (!dense_writer_is_done(writer)) {
        DenseTile chunk = dense_writer_chunk(writer);
        double *cells = writer->cells;
        for (int64_t k = 0; k < chunk.columns; k++) {
            targets_expand(targets, chunk.first_column + k, y);
            for (int64_t i = 0; i < chunk.rows; i++)
                cells[i * chunk.columns + k] = y[chunk.first_row + i];
        }
        TRY(dense_writer_advance(writer));
    }
    return STATUS_OK;
}

Status hdf5_write_targets(Hdf5File *file, const Dataset *data) {
    Dataset whole;
    DenseWriter dense = {0};
    if (targets_gather(file->comm, data, &whole) == STATUS_OK) {
        if (whole.targets.value)
            write_cells(&dense, file, &whole.pool, &whole.targets);
        else
            write_labels(file, &whole.pool, &whole.targets);
    }
    array_close(&dense.array);
    dataset_release(&whole);
    return comm_agree(file->comm);
}
