#include "io/hdf5/data_writer.h"

#include <string.h>

#include "data/block_vector.h"
#include "io/hdf5/csc_write.h"
#include "io/hdf5/dense_write.h"
#include "io/hdf5/genotypes_write.h"
#include "io/hdf5/items.h"
#include "io/hdf5/signature.h"
#include "io/hdf5/targets_write.h"

/* Smaller data keeps to compressed columns of doubles, which other programs may count on. */
enum { LEAST_NARROWED_ENTRIES = 1 << 24 };

struct DataWriter {
    Pool pool; /* holds the writer itself too */
    Hdf5File file;
    DataLayout layout;
    int64_t columns; /* appended so far */
    CscWriter sparse;
    DenseWriter dense;
    GenotypeWriter genotypes;
};

bool data_layout_needs_values(LayoutRule rule, int64_t entries) {
    return rule == LAYOUT_RULE_DENSE ||
           (rule == LAYOUT_RULE_AUTO && entries >= LEAST_NARROWED_ENTRIES);
}

DataLayout data_layout_choose(Comm *comm, LayoutRule rule, int64_t rows, int64_t columns,
                              CellTally tally) {
    DataLayout sparse = {rows, columns, false, COLUMN_DOUBLES};
    tally = tally_over_ranks(comm, tally);
    int64_t entries = tally.count - tally.zeros;
    if (columns == 0 || !data_layout_needs_values(rule, entries))
        return sparse;
    ColumnKind kind = cells_narrowest(tally);
    DataLayout dense = {rows, columns, true, kind == COLUMN_ONES ? COLUMN_BYTES : kind};
    sparse.kind = kind == COLUMN_ONES ? COLUMN_BYTES : COLUMN_DOUBLES;
    double dense_bytes = (double)rows * (double)columns * (double)cell_size(dense.kind);
    double sparse_bytes = (double)(entries * ((int64_t)sizeof(int32_t) + cell_size(sparse.kind)));
    return rule == LAYOUT_RULE_DENSE || dense_bytes <= sparse_bytes ? dense : sparse;
}

static Status writer_close(DataWriter *writer, bool keep) {
    csc_writer_close(&writer->sparse);
    array_close(&writer->dense.array);
    array_close(&writer->genotypes.stream.array);
    Status status = hdf5_close(&writer->file, keep);
    Pool pool = writer->pool;
    pool_release(&pool);
    return status;
}

void data_writer_abandon(DataWriter *writer) {
    if (writer)
        writer_close(writer, false);
}

static Status writer_start(DataWriter *writer, Comm *comm, const char *path) {
    DataLayout layout = writer->layout;
    int version = layout.dense ? DENSE_FORMAT_VERSION : FORMAT_VERSION;
    TRY(hdf5_create(&writer->file, comm, path, FORMAT_DATA,
                    layout.kind == COLUMN_CALLS ? GENOTYPE_FORMAT_VERSION : version));
    if (layout.kind == COLUMN_CALLS)
        return genotype_writer_start(&writer->genotypes, &writer->file, &writer->pool, layout.rows);
    if (!layout.dense)
        return csc_writer_start(&writer->sparse, &writer->file, &writer->pool, layout.kind);
    return dense_writer_start(&writer->dense, &writer->file, &writer->pool, "/X", layout.kind,
                              (DenseTile){0, 0, layout.rows, layout.columns});
}

Status data_writer_create(Comm *comm, const char *path, DataLayout layout, DataWriter **writer) {
    Pool pool = {.error = comm->error};
    DataWriter *created = POOL_NEW(&pool, DataWriter, 1);
    const char *own_path = pool_format(&pool, "%s", path);
    *writer = NULL;
    if (comm_agree(comm) != STATUS_OK) {
        pool_release(&pool);
        return comm->error->status;
    }
    created->pool = pool;
    created->layout = layout;
    if (writer_start(created, comm, own_path) != STATUS_OK)
        return writer_close(created, false);
    *writer = created;
    return STATUS_OK;
}

static Status append(DataWriter *writer, const Shard *window, int64_t end, bool shared) {
    Comm *comm = writer->file.comm;
    if (window->count > 0 &&
        (window->id[0] < writer->columns || window->id[window->count - 1] >= end))
        error_set(comm->error, STATUS_FAILURE, "cannot write %s: a column lies outside its window",
                  writer->file.path);
    TRY(comm_agree(comm));
    writer->columns = end;
    return writer->layout.dense ? dense_writer_append(&writer->dense, window, end)
                                : csc_writer_append(&writer->sparse, window, end, shared);
}

Status data_writer_append(DataWriter *writer, const Shard *window, int64_t end) {
    return append(writer, window, end, false);
}

Status data_writer_append_rows(DataWriter *writer, const Shard *window, int64_t end) {
    return append(writer, window, end, true);
}

Status data_writer_append_calls(DataWriter *writer, const ColumnPiece *pieces, int64_t count) {
    return genotype_writer_append(&writer->genotypes, pieces, count);
}

Status data_writer_make_tiles(DataWriter *writer, TileMaker *make, const void *user) {
    while (!dense_writer_is_done(&writer->dense)) {
        make(user, dense_writer_chunk(&writer->dense), writer->dense.cells);
        TRY(dense_writer_advance(&writer->dense));
    }
    return STATUS_OK;
}

Status data_writer_put_items(DataWriter *writer, const Record *record) {
    return items_write(&writer->file, record);
}

/* Some values at ascending positions, or without those, this rank's block of all. */
typedef struct {
    int64_t length, count;
    const int64_t *position;
    const double *values;
    Owners owners;
} Vector;

static Status stream_vector(Comm *comm, VectorStream *stream, Vector vector, double *piece) {
    TRY(comm_agree(comm));
    for (int64_t first = 0, k = 0; first < vector.length; first += CHUNK_LENGTH) {
        int64_t part = vector.length - first < CHUNK_LENGTH ? vector.length - first : CHUNK_LENGTH;
        if (vector.position)
            memset(piece, 0, (size_t)part * sizeof *piece);
        else
            TRY(blocks_gather(comm, vector.owners, vector.values, sizeof *piece, first, part,
                              piece));
        for (; vector.position && k < vector.count && vector.position[k] < first + part; k++)
            piece[vector.position[k] - first] = vector.values[k];
        TRY(vector_stream_append(stream, piece, part));
    }
    return vector_stream_finish(stream);
}

static Status put_vector(DataWriter *writer, const char *name, Vector vector) {
    Pool scratch = {.error = writer->pool.error};
    VectorStream stream;
    vector_stream_start(&stream, &writer->file, &scratch, name, H5T_NATIVE_DOUBLE);
    stream_vector(writer->file.comm, &stream, vector, POOL_NEW(&scratch, double, CHUNK_LENGTH));
    array_close(&stream.array);
    pool_release(&scratch);
    return comm_agree(writer->file.comm);
}

Status data_writer_put_vector(DataWriter *writer, const char *name, int64_t length,
                              const int64_t *position, const double *values, int64_t count) {
    return put_vector(writer, name, (Vector){length, count, position, .values = values});
}

static Status finish_design(DataWriter *writer, const Dataset *outline) {
    DataLayout *layout = &writer->layout;
    if (layout->kind == COLUMN_CALLS) {
        layout->columns = outline->schema.columns;
        return genotype_writer_finish(&writer->genotypes, outline);
    }
    TRY(data_writer_append(writer, &(Shard){0}, layout->columns));
    return layout->dense ? STATUS_OK : csc_writer_finish(&writer->sparse, layout->rows);
}

static Status write_rest(DataWriter *writer, const Dataset *outline) {
    TRY(finish_design(writer, outline));
    DataLayout layout = writer->layout;
    if (outline->y)
        TRY(put_vector(writer, "/y",
                       (Vector){layout.rows, .values = outline->y, .owners = outline->x.owners}));
    if (outline->targets.count > 0)
        TRY(hdf5_write_targets(&writer->file, outline));
    Schema schema = outline->schema;
    schema.columns = layout.columns;
    Record record = {.pool.error = writer->pool.error};
    schema_store(&schema, &record);
    Status status = comm_agree(writer->file.comm);
    if (status == STATUS_OK)
        status = items_write(&writer->file, &record);
    record_release(&record);
    return status;
}

Status data_writer_finish(DataWriter *writer, const Dataset *outline) {
    write_rest(writer, outline);
    return writer_close(writer, true);
}

Status data_file_write(Comm *comm, const char *path, LayoutRule rule, const Dataset *data) {
    const Shard *x = &data->x;
    CellTally tally = {0};
    if (data_layout_needs_values(rule, data->entries))
        shard_tally(x, &tally);
    DataWriter *writer = NULL;
    Status status = data_writer_create(
        comm, path, data_layout_choose(comm, rule, x->rows, x->columns, tally), &writer);
    if (!writer)
        return status;
    if (data_writer_append(writer, x, x->columns) != STATUS_OK)
        return writer_close(writer, false);
    return data_writer_finish(writer, data);
}
