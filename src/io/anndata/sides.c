/* The root reads a column, and passes it on in pieces, of which each rank keeps its block. */
#include "io/anndata/sides.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "io/anndata/frame.h"
#include "io/lexical/unicode.h"

enum { PIECE = 1 << 16, KEY_SIZE = 17 };

typedef struct {
    Intake *intake;
    SideRequest request;
    Pool pool;
    AnnColumn column; /* these two on the root only */
    Words levels;
} ObsReader;

/* A word that sorts as the number does. */
static Span number_key(double number, char key[KEY_SIZE]) {
    uint64_t bits = 0;
    number = number == 0 ? 0 : number;
    memcpy(&bits, &number, sizeof bits);
    (void)snprintf(key, KEY_SIZE, "%016" PRIx64, number < 0 ? ~bits : bits | UINT64_C(1) << 63U);
    return span_of(key);
}

static Status open_column(ObsReader *reader, Hdf5File *file) {
    SideRequest request = reader->request;
    if (!frame_has_column(file, "obs", request.name))
        return hdf5_refuse(file, "obs has no column %s for --%s; it has %s",
                           quote(span_of(request.name)).text, request.option,
                           frame_list_columns(file, "obs", &reader->pool));
    TRY(frame_column_open(&reader->column, file, "obs", request.name, reader->intake->rows));
    if (reader->column.has_words && !request.is_category)
        return hdf5_refuse(file, "%s holds words, but --%s needs numbers", reader->column.title,
                           request.option);
    return STATUS_OK;
}

/* Gives the values of those of these rows that are in the data; levels by order of arrival. */
static Status read_piece(ObsReader *reader, int64_t first, int64_t count, Pool *pool,
                         double *piece) {
    const AnnColumn *column = &reader->column;
    const char **words = POOL_NEW(pool, const char *, count);
    if (!words)
        return STATUS_FAILURE;
    TRY(column->has_words ? frame_column_words(column, first, count, pool, words)
                          : frame_column_numbers(column, first, count, piece));
    int64_t before = intake_rows_before(reader->intake, first);
    for (int64_t i = 0, kept = 0; i < count; i++) {
        if (intake_rows_before(reader->intake, first + i + 1) == before + kept)
            continue;
        char key[KEY_SIZE];
        double value = column->has_words || !isfinite(piece[i]) ? (double)NAN : piece[i];
        if (words[i] && *words[i])
            value = (double)words_add(&reader->levels, span_of(words[i]));
        else if (reader->request.is_category && !isnan(value))
            value = (double)words_add(&reader->levels, number_key(value, key));
        piece[kept++] = value;
    }
    return pool->error->status;
}

/* Collective. */
static Status spread(ObsReader *reader, double *values) {
    const Intake *intake = reader->intake;
    Comm *comm = intake->comm;
    const Shard *x = &intake->data->x;
    double *piece = POOL_NEW(&reader->pool, double, intake->rows < PIECE ? intake->rows : PIECE);
    for (int64_t first = 0; first < intake->rows; first += PIECE) {
        int64_t count = intake->rows - first < PIECE ? intake->rows - first : PIECE;
        Pool scratch = {.error = comm->error};
        if (comm->rank == COMM_ROOT && comm->error->status == STATUS_OK)
            read_piece(reader, first, count, &scratch, piece);
        pool_release(&scratch);
        TRY(comm_agree(comm));
        int64_t begin = intake_rows_before(intake, first);
        int64_t end = intake_rows_before(intake, first + count);
        comm_broadcast(comm, piece, (end - begin) * (int64_t)sizeof *piece, COMM_ROOT);
        for (int64_t row = begin; row < end; row++)
            if (row % x->owners.row_blocks == x->block)
                values[row / x->owners.row_blocks] = piece[row - begin];
    }
    return STATUS_OK;
}

/* Collective. */
static Status sort_levels(ObsReader *reader, double *values) {
    Comm *comm = reader->intake->comm;
    int64_t count = comm_total_integer(comm, COMM_MAX, reader->levels.count);
    if (count == 0)
        return STATUS_OK;
    double *place = POOL_NEW(&reader->pool, double, count);
    for (int64_t k = 0; place && k < count; k++)
        place[k] = (double)k;
    if (place && comm->rank == COMM_ROOT)
        words_sort(&reader->levels, place, count);
    TRY(comm_agree(comm));
    comm_broadcast(comm, place, count * (int64_t)sizeof *place, COMM_ROOT);
    for (int64_t i = 0; place && i < shard_rows(&reader->intake->data->x); i++)
        if (!isnan(values[i]))
            values[i] = place[(int64_t)values[i]];
    return STATUS_OK;
}

Status obs_take_sides(Intake *intake, Hdf5File *file) {
    const ReadOptions *options = intake->options;
    Dataset *data = intake->data;
    data->sides.owners = data->x.owners;
    for (int k = 0; !options->trained && k < options->side_count; k++) {
        ObsReader reader = {intake, options->sides[k], .pool = {.error = intake->comm->error}};
        reader.levels.pool = &reader.pool;
        if (intake->comm->rank == COMM_ROOT)
            open_column(&reader, file);
        double *values = POOL_NEW(&data->pool, double, shard_rows(&data->x));
        data->sides.columns[data->sides.count++] =
            (SideColumn){pool_format(&data->pool, "%s", reader.request.name),
                         reader.request.is_category, values};
        Status status = spread(&reader, values);
        if (status == STATUS_OK)
            status = sort_levels(&reader, values);
        frame_column_close(&reader.column);
        pool_release(&reader.pool);
        TRY(status);
    }
    return STATUS_OK;
}
