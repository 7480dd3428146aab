#include "io/hdf5/targets_read.h"

#include <string.h>

#include "data/builder/target_list.h"
#include "io/hdf5/dense.h"
#include "io/hdf5/items.h"

#define NAMES_KEY "target_names"

typedef struct {
    PieceSink sink;
    Hdf5File *file;
    int64_t shape[2];
    bool is_dense, is_by_row;
    Array values, indices, indptr; /* a dense matrix has only the first */
    Pool pool;
    TargetList list;
} TargetMatrix;

static Status read_encoding(TargetMatrix *matrix) {
    Hdf5File *file = matrix->file;
    if (!hdf5_has(file, "Y"))
        return hdf5_refuse(file, "there is no /Y, which would hold the targets");
    hid_t object = hdf5_check(file, H5Oopen(file->id, "Y", H5P_DEFAULT), "/Y");
    matrix->is_dense = object >= 0 && H5Iget_type(object) == H5I_DATASET;
    hdf5_release(object);
    if (matrix->is_dense)
        return STATUS_OK;
    char encoding[HDF5_WORD_SIZE] = "";
    hdf5_get_word(file, "/Y", "encoding-type", encoding);
    matrix->is_by_row = strcmp(encoding, "csr_matrix") == 0;
    if (!matrix->is_by_row && strcmp(encoding, "csc_matrix") != 0)
        return hdf5_refuse(file, "/Y must be a matrix, or a group with the attribute "
                                 "encoding-type = csc_matrix or csr_matrix");
    if (!hdf5_get_integers(file, "/Y", "shape", matrix->shape, 2))
        return hdf5_refuse(file, "/Y has no attribute shape");
    return STATUS_OK;
}

/* Collective. Close the matrix after a failure too. */
static Status matrix_open(TargetMatrix *matrix, Hdf5File *file) {
    Error *error = file->comm->error;
    *matrix = (TargetMatrix){.file = file, .pool.error = error, .list.pool.error = error};
    read_encoding(matrix);
    TRY(comm_agree(file->comm));
    int64_t *shape = matrix->shape;
    if (matrix->is_dense) {
        TRY(dense_array_open(&matrix->values, file, "/Y"));
        memcpy(shape, matrix->values.shape, sizeof matrix->shape);
    }
    if (shape[0] < 1 || shape[0] > INT32_MAX || shape[1] < 1 || shape[1] > INT32_MAX)
        return hdf5_refuse(file, "/Y has the shape %lld by %lld; the limits of both are 1 to %d",
                           (long long)shape[0], (long long)shape[1], INT32_MAX);
    if (matrix->is_dense)
        return STATUS_OK;
    TRY(array_open_vector(&matrix->values, file, "/Y/data", false, -1));
    TRY(array_open_vector(&matrix->indices, file, "/Y/indices", true, matrix->values.shape[0]));
    return array_open_vector(&matrix->indptr, file, "/Y/indptr", true,
                             shape[!matrix->is_by_row] + 1);
}

static void matrix_close(TargetMatrix *matrix) {
    array_close(&matrix->values);
    array_close(&matrix->indices);
    array_close(&matrix->indptr);
    pool_release(&matrix->pool);
    pool_release(&matrix->list.pool);
}

Status hdf5_target_sizes(Hdf5File *file, int64_t sizes[3]) {
    TargetMatrix matrix;
    Status status = matrix_open(&matrix, file);
    memcpy(sizes, matrix.shape, sizeof matrix.shape);
    sizes[2] = matrix.values.shape[0] * matrix.values.shape[1];
    matrix_close(&matrix);
    return status;
}

/* ---- Entries ---- */

static Status list_pieces(PieceSink *sink, ColumnPiece *pieces, int64_t count) {
    TargetMatrix *matrix = (TargetMatrix *)sink;
    for (const ColumnPiece *piece = pieces; piece < pieces + count; piece++)
        for (int64_t k = 0; k < piece->cells.length; k++)
            if (column_value(piece->cells, k) != 0)
                target_list_add(&matrix->list, piece->first_row + k, piece->column,
                                column_value(piece->cells, k));
    return comm_agree(matrix->file->comm);
}

static Status read_offsets(TargetMatrix *matrix, int64_t *start) {
    int64_t last = matrix->indptr.shape[0] - 1;
    TRY(array_read(&matrix->indptr, H5T_NATIVE_INT64, 0, last + 1, start));
    bool is_sound = start[0] == 0 && start[last] == matrix->values.shape[0];
    for (int64_t k = 0; k < last; k++)
        is_sound &= start[k] <= start[k + 1];
    return is_sound ? STATUS_OK
                    : hdf5_refuse(matrix->file, "/Y/indptr does not rise from 0 to the length of "
                                                "/Y/data");
}

/* Collective. The ranks take turns at the chunks. */
static Status list_compressed(TargetMatrix *matrix) {
    Comm *comm = matrix->file->comm;
    int64_t *start = POOL_NEW(&matrix->pool, int64_t, matrix->indptr.shape[0]);
    int64_t *index = POOL_NEW(&matrix->pool, int64_t, CHUNK_LENGTH);
    double *value = POOL_NEW(&matrix->pool, double, CHUNK_LENGTH);
    TRY(comm_agree(comm));
    TRY(read_offsets(matrix, start));
    int64_t total = matrix->values.shape[0];
    bool by_row = matrix->is_by_row;
    for (int64_t round = 0, line = 0; round < total; round += (int64_t)comm->size * CHUNK_LENGTH) {
        int64_t first = round + (int64_t)comm->rank * CHUNK_LENGTH;
        int64_t count = total - first < CHUNK_LENGTH ? total - first : CHUNK_LENGTH;
        count = count > 0 ? count : 0;
        TRY(array_read(&matrix->indices, H5T_NATIVE_INT64, first, count, index));
        TRY(array_read(&matrix->values, H5T_NATIVE_DOUBLE, first, count, value));
        for (int64_t k = 0; k < count; k++) {
            while (start[line + 1] <= first + k)
                line++;
            if (index[k] < 0 || index[k] >= matrix->shape[by_row])
                hdf5_refuse(matrix->file, "/Y/indices[%lld] is out of range", (long long)first + k);
            target_list_add(&matrix->list, by_row ? line : index[k], by_row ? index[k] : line,
                            value[k]);
        }
        TRY(comm_agree(comm));
    }
    return STATUS_OK;
}

/* ---- The whole ---- */

/* Collective. The names point into the record, so the record's blocks go to the dataset. */
static Status read_names(Hdf5File *file, Dataset *data) {
    Record record = {.pool = data->pool};
    Status status = item_read(file, NAMES_KEY, &record);
    data->pool = record.pool;
    TRY(status);
    Schema named = {0};
    named.target_names =
        (const char **)record_array(&record, NAMES_KEY, ITEM_TEXT, &named.target_count);
    schema_take_targets(&data->schema, &named);
    return named.target_count > 0 ? STATUS_OK : hdf5_refuse(file, "/" NAMES_KEY " must hold texts");
}

static Status read_matrix(TargetMatrix *matrix, Dataset *data) {
    Hdf5File *file = matrix->file;
    Schema *schema = &data->schema;
    if (matrix->shape[0] != data->x.rows)
        return hdf5_refuse(file, "/Y has %lld rows, but the data has %lld; it is rows by targets",
                           (long long)matrix->shape[0], (long long)data->x.rows);
    if (hdf5_has(file, NAMES_KEY))
        TRY(read_names(file, data));
    bool is_described = schema->target_count > 0;
    if (is_described && schema->target_count != matrix->shape[1])
        return hdf5_refuse(file, "/Y has %lld targets, but there are names for %lld",
                           (long long)matrix->shape[1], (long long)schema->target_count);
    schema->target_count = matrix->shape[1];
    matrix->sink.take = list_pieces;
    TRY(matrix->is_dense
            ? dense_array_read(&matrix->values,
                               dense_array_tiling(&matrix->values, 0, matrix->shape[1], 1),
                               &matrix->sink)
            : list_compressed(matrix));
    TRY(target_list_finish(&matrix->list, file->comm, file->path, data));
    if (!is_described)
        schema->targets_are_labels =
            !comm_total_integer(file->comm, COMM_MAX, !!data->targets.value);
    return STATUS_OK;
}

Status hdf5_read_targets(Hdf5File *file, Dataset *data) {
    TargetMatrix matrix;
    if (matrix_open(&matrix, file) == STATUS_OK)
        read_matrix(&matrix, data);
    matrix_close(&matrix);
    return comm_agree(file->comm);
}
