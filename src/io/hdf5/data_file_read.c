#include <math.h>
#include <string.h>

#include "data/block_vector.h"
#include "data/builder/builder.h"
#include "data/builder/target_list.h"
#include "io/hdf5/csc.h"
#include "io/hdf5/data_file.h"
#include "io/hdf5/dense.h"
#include "io/hdf5/items.h"
#include "io/hdf5/targets_read.h"

/* A rank's entries in a window of a survey, and the bytes that each may take. */
enum { SURVEY_ENTRIES = 1 << 21, SURVEYED_ENTRY_BYTES = 128 };

enum { SAMPLES = 16, SAMPLE_VALUES = SAMPLED_VALUES / SAMPLES };

typedef struct {
    PieceSink sink;
    Hdf5File file;
    bool is_dense;
    CscMatrix sparse;
    Array dense, y;
    DataSizes sizes;
    Placement placement;
    Builder *builder;
    CellTally tally;
    int64_t bad_place; /* of a value that is not finite: column * rows + row */
} DataFileReader;

/* ---- Everything but the entries ---- */

static Status find_layout(DataFileReader *reader) {
    Hdf5File *file = &reader->file;
    if (*file->format && strcmp(file->format, FORMAT_DATA) != 0)
        return hdf5_refuse(file, "this is a %s file, not data", file->format);
    if (!hdf5_has(file, "X"))
        return hdf5_refuse(file, "the group /X is missing");
    hid_t object = hdf5_check(file, H5Oopen(file->id, "X", H5P_DEFAULT), "/X");
    reader->is_dense = object >= 0 && H5Iget_type(object) == H5I_DATASET;
    hdf5_release(object);
    return file->comm->error->status;
}

/* Collective. Close the reader after a failure too. */
static Status reader_open(DataFileReader *reader, Comm *comm, const char *path) {
    *reader = (DataFileReader){.bad_place = INT64_MAX};
    TRY(hdf5_open(&reader->file, comm, path));
    find_layout(reader);
    TRY(comm_agree(comm));
    if (reader->is_dense) {
        TRY(dense_array_open(&reader->dense, &reader->file, "/X"));
        const int64_t *shape = reader->dense.shape;
        reader->sizes = (DataSizes){shape[0], shape[1], shape[0] * shape[1]};
    } else {
        const CscMatrix *matrix = &reader->sparse;
        TRY(csc_open(&reader->sparse, &reader->file, &reader->placement));
        reader->sizes = (DataSizes){matrix->rows, matrix->columns, matrix->entries};
    }
    return STATUS_OK;
}

static Status reader_close(DataFileReader *reader) {
    csc_close(&reader->sparse);
    array_close(&reader->dense);
    array_close(&reader->y);
    return hdf5_close(&reader->file, false);
}

/* Collective. The ranks take turns at the chunks. */
static Status deal_targets(DataFileReader *reader, const Shard *x, double *chunk, BlockVector *y) {
    Comm *comm = reader->file.comm;
    TRY(comm_agree(comm));
    for (int64_t round = 0; round < x->rows; round += (int64_t)comm->size * CHUNK_LENGTH) {
        int64_t first = round + (int64_t)comm->rank * CHUNK_LENGTH;
        int64_t count = x->rows - first < CHUNK_LENGTH ? x->rows - first : CHUNK_LENGTH;
        count = count > 0 ? count : 0;
        TRY(array_read(&reader->y, H5T_NATIVE_DOUBLE, first, count, chunk));
        for (int64_t i = 0; i < count; i++)
            if (!isfinite(chunk[i]))
                hdf5_refuse(&reader->file, "/y[%lld] is not a finite number", (long long)first + i);
        TRY(block_vector_deal(y, comm, x->owners, first, chunk, count));
    }
    return STATUS_OK;
}

static Status read_targets(DataFileReader *reader, Dataset *data) {
    TRY(array_open_vector(&reader->y, &reader->file, "/y", false, data->x.rows));
    BlockVector y = {.pool = &data->pool};
    block_vector_resize(&y, shard_rows(&data->x));
    double *chunk = pool_alloc_raw(&data->pool, CHUNK_LENGTH, sizeof *chunk);
    TRY(deal_targets(reader, &data->x, chunk, &y));
    pool_free(&data->pool, chunk);
    data->y = y.values;
    return STATUS_OK;
}

static Status check_labels(const Hdf5File *file, const Dataset *data) {
    for (int64_t i = 0; data->y && data->schema.labels && i < shard_rows(&data->x); i++) {
        double y = data->y[i];
        if (y < 0 || y >= (double)data->schema.label_count || y != floor(y))
            return hdf5_refuse(file, "/y[%lld] is not a position in /schema/labels",
                               (long long)design_row(data->x.owners, data->x.block, i));
    }
    return STATUS_OK;
}

/* The schema points into the record, so the record's blocks go to the dataset. A negative count of
 * columns allows any. */
static Status read_schema(Hdf5File *file, int64_t columns, Dataset *data) {
    Record record = {.pool = data->pool};
    Status status = items_read(file, "schema/", &record);
    data->pool = record.pool;
    TRY(status);
    Error fault = {0};
    if (schema_load(&record, &fault, &data->schema) != STATUS_OK)
        return hdf5_refuse(file, "%s", fault.message);
    if (columns >= 0 && data->schema.columns != columns)
        return hdf5_refuse(file, "/schema/columns and the shape of /X disagree");
    check_labels(file, data);
    return comm_agree(file->comm);
}

/* Collective. Each value of a y becomes a label. */
static Status turn_into_labels(Comm *comm, const char *path, Dataset *data) {
    const Shard *x = &data->x;
    Schema *schema = &data->schema;
    TargetList list = {.pool.error = comm->error};
    for (int64_t i = 0; speaks_for_block(x->owners, comm->rank) && i < shard_rows(x); i++)
        target_list_add(&list, design_row(x->owners, x->block, i), 0, data->y[i]);
    if (target_list_number_labels(&list, comm, &data->pool, schema) == STATUS_OK &&
        target_list_finish(&list, comm, path, data) == STATUS_OK && schema->labels)
        schema->target_names = POOL_NEW(&data->pool, const char *, schema->target_count);
    for (int64_t k = 0; schema->target_names && k < schema->target_count; k++)
        schema->target_names[k] = schema->labels[(int64_t)schema->target_numbers[k]];
    schema->target_numbers = schema->target_names ? NULL : schema->target_numbers;
    pool_release(&list.pool);
    pool_free(&data->pool, data->y);
    data->y = NULL;
    return comm_agree(comm);
}

/* Collective. Reads the schema, and y or the targets. A survey takes whichever the file has. */
static Status read_schema_and_targets(DataFileReader *reader, const ReadOptions *options,
                                      Dataset *data) {
    Hdf5File *file = &reader->file;
    bool has_one = hdf5_has(file, "y");
    bool has_many = hdf5_has(file, "Y");
    bool many = reads_many_targets(options) || (options->census && has_many && !has_one);
    bool is_wanted = !(many && options->target_file);
    if (!many && has_many && !has_one && !options->target_optional)
        return hdf5_refuse(file, "it has many targets in /Y, and no /y; see --targets");
    if (many ? is_wanted && has_one && !has_many : has_one || !options->target_optional)
        TRY(read_targets(reader, data));
    data->schema = (Schema){.columns = reader->sizes.columns, .index_base = 1};
    if (hdf5_has(file, "schema"))
        TRY(read_schema(file, reader->sizes.columns, data));
    if (!many || !is_wanted || !has_many)
        schema_take_targets(&data->schema, &(Schema){0});
    if (!many)
        return STATUS_OK;
    if (data->y)
        TRY(turn_into_labels(file->comm, file->path, data));
    data->schema.target = NULL;
    data->schema.labels = NULL;
    data->schema.label_count = 0;
    return is_wanted && has_many ? hdf5_read_targets(file, data) : STATUS_OK;
}

/* Collective. */
static Status read_outline(DataFileReader *reader, const ReadOptions *options, Dataset *data) {
    Comm *comm = reader->file.comm;
    DataSizes sizes = reader->sizes;
    Shard *x = &data->x;
    DataShape shape = {(double)sizes.rows, (double)sizes.columns, (double)sizes.entries};
    x->owners = grid_choose(options->owners, options->row_blocks, shape);
    x->block = block_of_rank(x->owners, comm->rank);
    x->rows = sizes.rows;
    TRY(read_schema_and_targets(reader, options, data));
    return dataset_align(comm, reader->file.path, options, data, &reader->placement);
}

/* ---- Entries ---- */

static Status place_pieces(PieceSink *sink, ColumnPiece *pieces, int64_t count) {
    DataFileReader *reader = (DataFileReader *)sink;
    for (int64_t k = 0; k < count; k++)
        pieces[k].column = placement_of(&reader->placement, pieces[k].column);
    return builder_add_pieces(reader->builder, pieces, count);
}

/* Collective. */
static Status read_dense(DataFileReader *reader, int64_t first, int64_t end, Dataset *data) {
    const Shard *x = &data->x;
    TRY(builder_create(reader->file.comm, reader->file.path, x->owners, &reader->builder));
    Tiling tiling = dense_array_tiling(&reader->dense, first, end, x->owners.row_blocks);
    if (tiling_is_in_order(tiling) && !reader->placement.position)
        builder_expect_order(reader->builder, x->rows, x->columns);
    reader->sink.take = place_pieces;
    Status status = dense_array_read(&reader->dense, tiling, &reader->sink);
    if (status == STATUS_OK)
        status = builder_finish(reader->builder, x->rows, x->columns, data);
    builder_destroy(reader->builder);
    return status;
}

static Status read_entries(DataFileReader *reader, Dataset *data) {
    return reader->is_dense ? read_dense(reader, 0, reader->sizes.columns, data)
                            : csc_read(&reader->sparse, data);
}

Status data_file_read(Comm *comm, const char *path, const ReadOptions *options, Dataset *data) {
    *data = (Dataset){.pool.error = comm->error, .x.pool.error = comm->error};
    DataFileReader reader;
    if (reader_open(&reader, comm, path) == STATUS_OK &&
        read_outline(&reader, options, data) == STATUS_OK &&
        read_entries(&reader, data) == STATUS_OK &&
        comm_total_integer(comm, COMM_MAX, data->x.count > 0 && data->x.id[0] < 0)) {
        data->schema.index_base = 0;
        data->schema.base_is_guess = false;
    }
    return reader_close(&reader);
}

Status data_file_read_targets(Comm *comm, const char *path, Dataset *data) {
    Hdf5File file;
    if (hdf5_open(&file, comm, path) == STATUS_OK &&
        (!hdf5_has(&file, "schema") || read_schema(&file, -1, data) == STATUS_OK))
        hdf5_read_targets(&file, data);
    return hdf5_close(&file, false);
}

/* ---- Surveys ---- */

static Status tally_pieces(PieceSink *sink, ColumnPiece *pieces, int64_t count) {
    DataFileReader *reader = (DataFileReader *)sink;
    for (const ColumnPiece *piece = pieces; piece < pieces + count; piece++) {
        int64_t bad_before = reader->tally.count - reader->tally.finite;
        cells_tally_column(piece->cells, &reader->tally);
        if (reader->tally.count - reader->tally.finite == bad_before)
            continue;
        int64_t k = 0;
        while (isfinite(column_value(piece->cells, k)))
            k++;
        int64_t place = piece->column * reader->sizes.rows + piece->first_row + k;
        reader->bad_place = place < reader->bad_place ? place : reader->bad_place;
    }
    return STATUS_OK;
}

/* Collective. Dense cells cannot repeat, so they need not move. */
static Status count_dense(DataFileReader *reader, Dataset *data) {
    Comm *comm = reader->file.comm;
    reader->sink.take = tally_pieces;
    TRY(dense_array_read(&reader->dense,
                         dense_array_tiling(&reader->dense, 0, reader->sizes.columns, 1),
                         &reader->sink));
    data->entries = comm_total_integer(comm, COMM_SUM, reader->tally.count - reader->tally.zeros);
    int64_t bad = comm_total_integer(comm, COMM_MIN, reader->bad_place);
    if (bad == INT64_MAX)
        return STATUS_OK;
    return hdf5_refuse(&reader->file, "the entry in row %lld, column %lld is not a finite number",
                       (long long)(bad % data->x.rows), (long long)(bad / data->x.rows));
}

/* Collective. The columns from `first` on that have about `entries`, or all if that is 0. */
static Status read_window(DataFileReader *reader, int64_t first, int64_t entries, int64_t *end,
                          Dataset *window) {
    *end = reader->sizes.columns;
    if (entries == 0)
        return read_entries(reader, window);
    if (!reader->is_dense)
        return csc_read_window(&reader->sparse, first, entries, end, window);
    int64_t width = entries / reader->sizes.rows + 1;
    *end = first + width < *end ? first + width : *end;
    return read_dense(reader, first, *end, window);
}

static Status survey(DataFileReader *reader, int64_t memory, WindowVisitor *visitor,
                     Dataset *data) {
    Comm *comm = reader->file.comm;
    if (reader->is_dense && !visitor)
        return count_dense(reader, data);
    int64_t entries = visitor ? 0 : SURVEY_ENTRIES;
    if (memory > 0)
        entries = memory / SURVEYED_ENTRY_BYTES < SURVEY_ENTRIES ? memory / SURVEYED_ENTRY_BYTES + 1
                                                                 : SURVEY_ENTRIES;
    int64_t end = 0;
    do {
        Pool empty = {.error = comm->error};
        Dataset window = {empty, .x = {empty, data->x.owners, data->x.rows, data->x.columns,
                                       .block = visitor ? 0 : data->x.block}};
        if (visitor)
            window.x.owners.row_blocks = 1;
        if (read_window(reader, end, entries * data->x.owners.count, &end, &window) == STATUS_OK &&
            visitor)
            visitor->visit(visitor, &window.x, end + reader->placement.shift);
        data->entries += window.entries;
        dataset_release(&window);
        TRY(comm->error->status);
    } while (end < reader->sizes.columns);
    return STATUS_OK;
}

Status data_file_survey(Comm *comm, const char *path, const ReadOptions *options,
                        WindowVisitor *visitor, Dataset *data) {
    *data = (Dataset){.pool.error = comm->error, .x.pool.error = comm->error};
    DataFileReader reader;
    if (reader_open(&reader, comm, path) == STATUS_OK &&
        read_outline(&reader, options, data) == STATUS_OK)
        survey(&reader, options->memory, visitor, data);
    return reader_close(&reader);
}

Status data_file_sizes(Comm *comm, const char *path, DataSizes *sizes) {
    DataFileReader reader;
    reader_open(&reader, comm, path);
    *sizes = reader.sizes;
    return reader_close(&reader);
}

Status data_file_target_sizes(Comm *comm, const char *path, DataSizes *sizes) {
    Hdf5File file;
    int64_t found[3] = {0};
    if (hdf5_open(&file, comm, path) == STATUS_OK && hdf5_has(&file, "Y"))
        hdf5_target_sizes(&file, found);
    *sizes = (DataSizes){found[0], found[1], found[2]};
    return hdf5_close(&file, false);
}

static Status sample_values(const Array *array, double values[SAMPLED_VALUES], int64_t *count) {
    *count = 0;
    const int64_t *shape = array->shape;
    int64_t width = shape[1] < SAMPLE_VALUES / SAMPLES ? shape[1] : SAMPLE_VALUES / SAMPLES;
    int64_t height =
        width > 0 && SAMPLE_VALUES / width < shape[0] ? SAMPLE_VALUES / width : shape[0];
    for (int64_t k = 1; width > 0 && k < 2 * (int64_t)SAMPLES; k += 2) {
        DenseTile tile = {(shape[0] - height) * k / 2 / SAMPLES,
                          (shape[1] - width) * k / 2 / SAMPLES, height, width};
        TRY(array_move_tile(array, H5T_NATIVE_DOUBLE, tile, values + *count));
        *count += height * width;
    }
    return STATUS_OK;
}

static Status take_sample(DataFileReader *reader, DataSample *sample) {
    double values[SAMPLED_VALUES];
    int64_t count = 0;
    TRY(sample_values(reader->is_dense ? &reader->dense : &reader->sparse.values, values, &count));
    cells_tally(values, count, &sample->values);
    if (!hdf5_has(&reader->file, "y"))
        return STATUS_OK;
    TRY(array_open_vector(&reader->y, &reader->file, "/y", false, reader->sizes.rows));
    return sample_values(&reader->y, sample->y, &sample->y_count);
}

Status data_file_sample(Comm *comm, const char *path, DataSample *sample) {
    DataFileReader reader;
    Status status = reader_open(&reader, comm, path);
    *sample = (DataSample){.sizes = reader.sizes};
    if (status == STATUS_OK)
        take_sample(&reader, sample);
    return reader_close(&reader);
}
