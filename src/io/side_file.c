/* The root reads; the values reach the other ranks in pieces, and each keeps its own. */
#include "io/side_file.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "data/block_vector.h"
#include "io/lexical/unicode.h"
#include "io/matrix/names.h"
#include "io/side/side_reader.h"

enum { PIECE = 1 << 13 };

/* Collective. Gives every rank the root's values from `first` on. Returns the end of that piece. */
static int64_t share_piece(Comm *comm, const SideValues *found, int64_t first, int64_t total,
                           double piece[PIECE]) {
    int64_t count = total - first < PIECE ? total - first : PIECE;
    if (comm->rank == COMM_ROOT)
        memcpy(piece, found->values + first, (size_t)count * sizeof *piece);
    comm_broadcast(comm, piece, count * (int64_t)sizeof *piece, COMM_ROOT);
    return first + count;
}

static const SideColumn *find_column(const SideColumns *sides, const char *name, SideKind kind) {
    for (const SideColumn *side = sides->columns; side < sides->columns + sides->count; side++)
        if (strcmp(side->name, name) == 0 && side->is_category == (kind == SIDE_CATEGORY))
            return side;
    return NULL;
}

static Status check_column(Comm *comm, const char *what, const char *name, SideKind kind,
                           const Dataset *data, const double *values) {
    const Shard *x = &data->x;
    int64_t i = 0;
    while (i < shard_rows(x) && !isnan(values[i]) && !side_value_fault(kind, values[i]))
        i++;
    int64_t own = i < shard_rows(x) ? design_row(x->owners, x->block, i) : INT64_MAX;
    int64_t first = comm_total_integer(comm, COMM_MIN, own);
    if (first == INT64_MAX)
        return comm_agree(comm);
    /* The root alone knows the rows that were left out. */
    double value = comm_total(comm, COMM_MIN,
                              own == first && !isnan(values[i]) ? values[i] : (double)INFINITY);
    if (comm->rank == COMM_ROOT)
        error_set(comm->error, STATUS_BAD_INPUT,
                  "%s: in the column %s, the value of row %" PRId64 " %s", what,
                  quote(span_of(name)).text, left_out_file_row(data->left_out, first) + 1,
                  isinf(value) ? "is missing" : side_value_fault(kind, value));
    return comm_agree(comm);
}

static Status read_column(Comm *comm, const char *name, const char *what, SideKind kind,
                          const Dataset *data, double *values) {
    const SideColumn *side = find_column(&data->sides, name, kind);
    if (!side)
        return error_set(
            comm->error, STATUS_BAD_INPUT,
            "%s: no column %s was set aside when the data was read. " SIDE_COLUMN_PREFIX
            "NAME needs a table or AnnData, read by the same command; else give a file",
            what, quote(span_of(name)).text);
    if (data->sides.owners.row_blocks == data->x.owners.row_blocks)
        memcpy(values, side->values, (size_t)shard_rows(&data->x) * sizeof *values);
    else /* the data has been widened */
        TRY(blocks_gather(comm, data->sides.owners, side->values, sizeof *values, 0, data->x.rows,
                          values));
    return check_column(comm, what, name, kind, data, values);
}

Status side_read_rows(Comm *comm, const char *path, const char *what, SideKind kind,
                      const Dataset *data, double *values) {
    if (side_column_name(path))
        return read_column(comm, side_column_name(path), what, kind, data, values);
    const Shard *x = &data->x;
    SideQuery query = {.path = path,
                       .what = what,
                       .kind = kind,
                       .missing = data->schema.missing,
                       .unit = "row",
                       .expected = x->rows + data->left_out.count,
                       .unwanted = data->left_out,
                       .names = data->row_names};
    SideReader reader;
    Status status = side_reader_rows(&reader, comm, &query);
    for (int64_t first = 0, end = 0, i = 0; status == STATUS_OK && first < x->rows; first = end) {
        double piece[PIECE];
        end = share_piece(comm, &reader.found, first, x->rows, piece);
        for (; design_row(x->owners, x->block, i) < end; i++)
            values[i] = piece[design_row(x->owners, x->block, i) - first];
    }
    side_table_close(&reader.table);
    return status;
}

/* Collective. Columns that the file lacks get a label of their own, after the others. */
static Status share_labels(Comm *comm, SideValues *found, SideLabels *labels) {
    NameList list = {.pool = labels->pool};
    for (int64_t k = 0; k < found->label_count; k++)
        name_list_add(&list, span_of(found->labels[k]));
    bool lacks_some = false;
    for (int64_t j = 0; j < found->count; j++)
        if (isnan(found->values[j])) {
            found->values[j] = (double)found->label_count;
            lacks_some = true;
        }
    if (lacks_some)
        name_list_add(&list, span_of(UNLISTED_LABEL));
    TRY(name_list_share(&list, comm, &labels->words));
    labels->count = list.count;
    labels->lacks_some = comm_total_integer(comm, COMM_MAX, lacks_some);
    if (comm_total_integer(comm, COMM_MAX, found->labels_are_numbers && !lacks_some))
        labels->numbers = POOL_NEW(labels->pool, double, labels->count);
    for (int64_t k = 0; labels->numbers && k < labels->count; k++)
        side_number_parse(span_of(labels->words[k]), &labels->numbers[k]);
    return comm_agree(comm);
}

/* Takes a shard without ids, which holds every column. */
static int64_t position_of(const ColumnFile *file, const Shard *shard, int64_t j) {
    return shard->id ? shard->id[j] + file->shift : j;
}

Status side_read_columns(Comm *comm, const ColumnFile *file, const Shard *shard, double *values) {
    SideQuery query = {.path = file->path,
                       .what = file->what,
                       .kind = file->labels ? SIDE_CATEGORY : file->kind,
                       .unit = "column",
                       .expected = shard->columns + file->shift,
                       .may_lack = file->has_default};
    SideReader reader;
    Status status = side_reader_columns(&reader, comm, &query, file->schema);
    if (status == STATUS_OK && file->labels)
        status = share_labels(comm, &reader.found, file->labels);
    for (int64_t first = 0, end = 0, j = 0; status == STATUS_OK && end < query.expected;
         first = end) {
        double piece[PIECE];
        end = share_piece(comm, &reader.found, first, query.expected, piece);
        for (; j < shard->count && position_of(file, shard, j) < end; j++) {
            int64_t place = position_of(file, shard, j) - first;
            if (place >= 0 && !isnan(piece[place]))
                values[j] = piece[place];
        }
    }
    side_table_close(&reader.table);
    return status;
}

Status side_read_all_columns(Comm *comm, const ColumnFile *file, int64_t columns, double *values) {
    return side_read_columns(comm, file,
                             &(Shard){.columns = columns, .count = columns + file->shift}, values);
}
