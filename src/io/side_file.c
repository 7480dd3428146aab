/* The root reads; the values reach the other ranks in pieces, and each keeps its own. */
#include "io/side_file.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "data/block_vector.h"
#include "io/lexical/unicode.h"
#include "io/side/side_reader.h"

enum { PIECE = 1 << 16 };

typedef struct {
    Comm *comm;
    Pool pool;
    SideReader file;            /* open on the root */
    const uint32_t *categories; /* on the root, if the file has been read as such */
    int64_t wanted;             /* values in all */
    int64_t first, end;         /* the places of the latest piece */
    double *piece;
} Spreader;

static void spreader_open(Spreader *spreader, Comm *comm) {
    SideReader *file = &spreader->file;
    spreader->comm = comm;
    spreader->pool = (Pool){.error = comm->error};
    spreader->wanted = file->expected - file->unwanted.count;
    spreader->piece = POOL_NEW(&spreader->pool, double, PIECE);
    if (comm->rank != COMM_ROOT)
        return;
    side_values_open_any(&file->values, comm, file->path);
    if (file->kind == SIDE_CATEGORY) {
        spreader->categories = side_reader_categories(file, comm, &spreader->pool);
        side_reader_finish(file, comm->error);
    }
}

/* Collective. False at the end, and on failure. */
static bool spreader_next(Spreader *spreader) {
    Comm *comm = spreader->comm;
    spreader->first = spreader->end;
    int64_t left = spreader->wanted - spreader->first;
    int64_t count = left < PIECE ? left : PIECE;
    spreader->end += count;
    if (comm->rank == COMM_ROOT && comm->error->status == STATUS_OK) {
        for (int64_t k = 0; spreader->categories && k < count; k++)
            spreader->piece[k] = spreader->categories[spreader->first + k];
        if (!spreader->categories &&
            (count == 0 || side_reader_numbers(&spreader->file, spreader->piece, count) < count))
            side_reader_finish(&spreader->file, comm->error);
    }
    if (comm_agree(comm) != STATUS_OK || count == 0)
        return false;
    comm_broadcast(comm, spreader->piece, count * (int64_t)sizeof(double), COMM_ROOT);
    return true;
}

static Status spreader_close(Spreader *spreader) {
    pool_release(&spreader->pool);
    text_stream_close(&spreader->file.values.stream);
    return spreader->comm->error->status;
}

static const SideColumn *find_column(const SideColumns *sides, const char *name, SideKind kind) {
    for (const SideColumn *side = sides->columns; side < sides->columns + sides->count; side++)
        if (strcmp(side->name, name) == 0 && side->is_category == (kind == SIDE_CATEGORY))
            return side;
    return NULL;
}

/* On the root: the row of the file, from 1. */
static int64_t file_row(LeftOut left_out, int64_t row) {
    for (int64_t k = 0; k < left_out.count && left_out.rows[k] <= row; k++)
        row++;
    return row + 1;
}

static Status check_column(Comm *comm, const char *what, const char *name, SideKind kind,
                           const Dataset *data, const double *values) {
    const Shard *x = &data->x;
    int64_t i = 0;
    while (i < shard_rows(x) && (kind == SIDE_FINITE ? !isnan(values[i]) : values[i] >= 0))
        i++;
    int64_t mine =
        i < shard_rows(x) ? 2 * design_row(x->owners, x->block, i) + !isnan(values[i]) : INT64_MAX;
    int64_t first = comm_total_integer(comm, COMM_MIN, mine);
    if (first < INT64_MAX && comm->rank == COMM_ROOT)
        error_set(comm->error, STATUS_BAD_INPUT,
                  "%s: in the column %s, the value of row %" PRId64 " is %s", what,
                  quote(span_of(name)).text, file_row(data->left_out, first / 2),
                  first % 2 ? "negative" : "missing");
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
    Spreader spreader = {.file = {.path = path,
                                  .what = what,
                                  .unit = "rows",
                                  .kind = kind,
                                  .expected = x->rows + data->left_out.count,
                                  .unwanted = data->left_out}};
    spreader_open(&spreader, comm);
    for (int64_t i = 0; spreader_next(&spreader);)
        for (; design_row(x->owners, x->block, i) < spreader.end; i++)
            values[i] = spreader.piece[design_row(x->owners, x->block, i) - spreader.first];
    return spreader_close(&spreader);
}

/* Collective. The root's names travel end to end, each with its terminator. */
static Status share_names(Spreader *spreader, SideNames *names) {
    const SideReader *file = &spreader->file;
    Comm *comm = spreader->comm;
    int64_t sizes[] = {file->name_count, file->names_are_numbers, 0};
    for (int64_t k = 0; k < file->name_count; k++)
        sizes[2] += (int64_t)strlen(file->names[k]) + 1;
    comm_broadcast(comm, sizes, sizeof sizes, COMM_ROOT);
    char *text = POOL_NEW(names->pool, char, sizes[2] + TEXT_PADDING);
    names->count = sizes[0];
    names->words = POOL_NEW(names->pool, const char *, names->count);
    names->numbers = sizes[1] ? POOL_NEW(names->pool, double, names->count) : NULL;
    TRY(comm_agree(comm));
    char *end = text;
    for (int64_t k = 0; k < file->name_count; k++)
        end = stpcpy(end, file->names[k]) + 1;
    comm_broadcast(comm, text, sizes[2], COMM_ROOT);
    for (int64_t k = 0; k < names->count; k++, text += strlen(text) + 1) {
        names->words[k] = text;
        if (names->numbers)
            side_number_parse(span_of(text), &names->numbers[k]);
    }
    return STATUS_OK;
}

static Status read_columns(Comm *comm, const char *path, const char *what, SideKind kind,
                           const Shard *shard, int64_t shift, double *values, SideNames *names) {
    Spreader spreader = {.file = {.path = path,
                                  .what = what,
                                  .unit = "columns",
                                  .kind = kind,
                                  .expected = shard->columns + shift}};
    spreader_open(&spreader, comm);
    for (int64_t j = 0; spreader_next(&spreader);)
        for (; j < shard->count && shard->id[j] + shift < spreader.end; j++)
            if (shard->id[j] + shift >= spreader.first)
                values[j] = spreader.piece[shard->id[j] + shift - spreader.first];
    if (names && comm->error->status == STATUS_OK)
        share_names(&spreader, names);
    return spreader_close(&spreader);
}

Status side_read_columns(Comm *comm, const char *path, const char *what, SideKind kind,
                         const Shard *shard, int64_t shift, double *values) {
    return read_columns(comm, path, what, kind, shard, shift, values, NULL);
}

Status side_read_column_names(Comm *comm, const char *path, const char *what, const Shard *shard,
                              int64_t shift, double *values, SideNames *names) {
    return read_columns(comm, path, what, SIDE_CATEGORY, shard, shift, values, names);
}
