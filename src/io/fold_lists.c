#include "io/fold_lists.h"

#include <inttypes.h>

#include "data/block_vector.h"
#include "io/common/side_column.h"
#include "io/side/side_sheet.h"

enum { PIECE = 1 << 16, LARGEST_NUMBER = 1000000 };

typedef struct {
    Comm *comm;
    const char *path;
    int lists;
    const Dataset *data;
    Attachment array; /* its path is NULL if the sheet is read */
    SideSheet sheet;
    Pool pool;
} FoldReader;

/* On the root, like the next. A cell that is no number gives NaN. */
static void take_row(FoldReader *reader, int64_t row, double *folds) {
    if (reader->array.path) {
        const double *first = reader->array.values + left_out_file_row(reader->data->left_out, row);
        for (int r = 0; r < reader->lists; r++)
            folds[r] = first[r * (reader->array.count / reader->lists)];
        return;
    }
    Span line = side_sheet_line(&reader->sheet, row);
    for (int64_t field = 0; field < reader->sheet.width; field++) {
        double number = line.begin ? side_sheet_take(&reader->sheet, &line).number : (double)NAN;
        if (reader->sheet.headings[field])
            *folds++ = number;
    }
}

static void check_row(const FoldReader *reader, int64_t row, const double *folds) {
    for (int r = 0; r < reader->lists; r++)
        if (!(folds[r] >= -1 && folds[r] <= LARGEST_NUMBER && folds[r] == floor(folds[r])))
            error_set(reader->comm->error, STATUS_BAD_INPUT,
                      "--fold-file %s: row %" PRId64 " of the data has no fold in repeat %d; with "
                      "--repeats, folds are whole numbers from 0 to %d, or -1 for a row that only "
                      "trains",
                      path_name(reader->path), left_out_file_row(reader->data->left_out, row) + 1,
                      r + 1, LARGEST_NUMBER);
}

/* Collective, like all below. */
static Status open_source(FoldReader *reader) {
    Comm *comm = reader->comm;
    const Dataset *data = reader->data;
    int64_t expected = reader->lists * (data->x.rows + data->left_out.count);
    const Attachment *array = attachment_find(comm, reader->path);
    if (array) {
        reader->array = *array;
        if (comm->rank == COMM_ROOT && array->count != expected)
            error_set(comm->error, STATUS_BAD_INPUT,
                      "--fold-file: there are %" PRId64 " values, and --repeats %d needs %" PRId64,
                      array->count, reader->lists, expected);
        return comm_agree(comm);
    }
    if (side_column_name(reader->path))
        return error_set(comm->error, STATUS_BAD_INPUT,
                         "--fold-file %s is one list of folds, and --repeats %d needs a file with "
                         "%d columns",
                         reader->path, reader->lists, reader->lists);
    TRY(side_sheet_open(&reader->sheet, comm, reader->path, "--fold-file",
                        &(ReadOptions){.missing = data->schema.missing}, data, &reader->pool));
    int64_t columns = 0;
    for (int64_t field = 0; field < reader->sheet.width; field++)
        columns += reader->sheet.headings[field] != NULL;
    if (columns != reader->lists)
        return error_set(comm->error, STATUS_BAD_INPUT,
                         "--fold-file %s has %" PRId64 " column%s, and --repeats %d needs one for "
                         "each repeat",
                         path_name(reader->path), columns, columns == 1 ? "" : "s", reader->lists);
    return STATUS_OK;
}

static Status read_lists(FoldReader *reader, double *values) {
    Comm *comm = reader->comm;
    const Shard *x = &reader->data->x;
    int64_t lists = reader->lists;
    int64_t height = PIECE / lists + 1;
    TRY(open_source(reader));
    double *piece = POOL_NEW(&reader->pool, double, height *lists);
    TRY(comm_agree(comm));
    for (int64_t first = 0, i = 0; first < x->rows; first += height) {
        int64_t count = x->rows - first < height ? x->rows - first : height;
        for (int64_t k = 0; comm->rank == COMM_ROOT && k < count; k++) {
            take_row(reader, first + k, piece + k * lists);
            check_row(reader, first + k, piece + k * lists);
        }
        TRY(comm_agree(comm));
        comm_broadcast(comm, piece, count * lists * (int64_t)sizeof *piece, COMM_ROOT);
        for (; design_row(x->owners, x->block, i) < first + count; i++)
            for (int64_t r = 0; r < lists; r++)
                values[r * shard_rows(x) + i] =
                    piece[(design_row(x->owners, x->block, i) - first) * lists + r];
    }
    return STATUS_OK;
}

Status fold_lists_read(Comm *comm, const char *path, int lists, const Dataset *data,
                       double *values) {
    FoldReader reader = {comm, path, lists, data, .pool.error = comm->error};
    Status status = read_lists(&reader, values);
    side_table_close(&reader.sheet.reader.table);
    pool_release(&reader.pool);
    return status;
}
