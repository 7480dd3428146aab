#include "io/hdf5/dense_write.h"

#include <string.h>

#include "io/hdf5/dense.h"
#include "io/hdf5/parcel.h"
#include "kernel/cells.h"

enum { CHUNK_CELLS = 2 * CHUNK_LENGTH };

/* The length of equal parts that are at most `most`. The last chunk then wastes little. */
static int64_t even_part(int64_t length, int64_t most) {
    int64_t parts = (length + most - 1) / most;
    return (length + parts - 1) / parts;
}

Status dense_writer_start(DenseWriter *writer, Hdf5File *file, Pool *pool, const char *name,
                          ColumnKind kind, DenseTile matrix) {
    int64_t height = even_part(matrix.rows, CHUNK_CELLS);
    int64_t width = height < matrix.rows ? 1 : even_part(matrix.columns, CHUNK_CELLS / height);
    *writer = (DenseWriter){.array = {.file = file,
                                      .name = name,
                                      .dimensions = 2,
                                      .shape = {matrix.rows, matrix.columns},
                                      .chunk_rows = height,
                                      .chunk_columns = width},
                            .pool = pool,
                            .kind = kind,
                            .chunks = {matrix, height, width},
                            .cells = pool_alloc(pool, height * width, (size_t)cell_size(kind)),
                            .sent = POOL_NEW(pool, int64_t, file->comm->size)};
    TRY(comm_agree(file->comm));
    TRY(array_create(&writer->array, hdf5_cell_type(kind), LAYOUT_TILED));
    hdf5_put_word(file, name, "encoding-type", "array");
    hdf5_put_word(file, name, "encoding-version", "0.2.0");
    return comm_agree(file->comm);
}

DenseTile dense_writer_chunk(const DenseWriter *writer) {
    return tiling_tile(writer->chunks, writer->round + writer->array.file->comm->rank);
}

Status dense_writer_advance(DenseWriter *writer) {
    DenseTile chunk = dense_writer_chunk(writer);
    TRY(array_move_tile(&writer->array, writer->array.type, chunk, writer->cells));
    memset(writer->cells, 0, (size_t)(chunk.rows * chunk.columns * cell_size(writer->kind)));
    writer->round += writer->array.file->comm->size;
    return STATUS_OK;
}

static int64_t cells_above(Column column, int64_t row) {
    if (!column.row)
        return row;
    int64_t low = 0;
    for (int64_t high = column.length; low < high;) {
        int64_t middle = low + (high - low) / 2;
        if (column.row[middle] < row)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* Counts the window's cells that lie in a chunk, and addresses them unless `parcels` is NULL. */
static int64_t pack_chunk(const Shard *x, DenseTile chunk, Parcel *parcels) {
    int64_t count = 0;
    for (int64_t j = sorted_rank(x->id, x->count, chunk.first_column);
         j < x->count && x->id[j] < chunk.first_column + chunk.columns; j++) {
        Column column = shard_column(x, j);
        int64_t first = cells_above(column, chunk.first_row);
        int64_t end = cells_above(column, chunk.first_row + chunk.rows);
        for (int64_t k = first; parcels && k < end; k++) {
            int64_t place = (column_row(column, k) - chunk.first_row) * chunk.columns + x->id[j] -
                            chunk.first_column;
            *parcels++ = (Parcel){(uint32_t)place, 0, column_value(column, k)};
        }
        count += end - first;
    }
    return count;
}

/* Collective. */
static Status fill_round(DenseWriter *writer, const Shard *window) {
    Comm *comm = writer->array.file->comm;
    int64_t total = 0;
    for (int r = 0; r < comm->size; r++)
        total += writer->sent[r] =
            pack_chunk(window, tiling_tile(writer->chunks, writer->round + r), NULL);
    Parcel *parcels = pool_alloc_raw(writer->pool, total, sizeof *parcels);
    Parcel *next = parcels;
    for (int r = 0; parcels && r < comm->size; r++)
        next += pack_chunk(window, tiling_tile(writer->chunks, writer->round + r), next);
    TRY(parcels_deliver(comm, parcels, writer->sent, writer->kind, writer->cells, NULL));
    pool_free(writer->pool, parcels);
    return STATUS_OK;
}

Status dense_writer_append(DenseWriter *writer, const Shard *window, int64_t end) {
    int64_t count = tiling_count(writer->chunks);
    while (!dense_writer_is_done(writer)) {
        TRY(fill_round(writer, window));
        int64_t beyond = writer->round + writer->array.file->comm->size;
        DenseTile last = tiling_tile(writer->chunks, (beyond < count ? beyond : count) - 1);
        if (last.first_column + last.columns > end)
            break;
        TRY(dense_writer_advance(writer));
    }
    return STATUS_OK;
}
