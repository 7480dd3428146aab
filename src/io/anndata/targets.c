/* The ranks take turns to read a column. */
#include "io/anndata/targets.h"

#include <math.h>
#include <string.h>

#include "io/anndata/frame.h"
#include "io/table/target_cells.h"

enum { PIECE = 1 << 16 };

static Status add_piece(const AnnColumn *column, int64_t field, int64_t first, int64_t count,
                        Pool *pool, TargetCells *cells) {
    const char **words = POOL_NEW(pool, const char *, count);
    double *numbers = POOL_NEW(pool, double, count);
    if (!words || !numbers)
        return STATUS_FAILURE;
    TRY(column->has_words ? frame_column_words(column, first, count, pool, words)
                          : frame_column_numbers(column, first, count, numbers));
    for (int64_t i = 0; i < count; i++)
        if (words[i] && *words[i])
            target_cells_add_word(cells, first + i, field, span_of(words[i]));
        else
            target_cells_add_number(cells, first + i, field,
                                    column->has_words ? (double)NAN : numbers[i]);
    return pool->error->status;
}

static void add_column(const Intake *intake, Hdf5File *file, const char *name, int64_t field,
                       TargetCells *cells) {
    AnnColumn column;
    Status status = frame_column_open(&column, file, "obs", name, intake->rows);
    for (int64_t first = 0; status == STATUS_OK && first < intake->rows; first += PIECE) {
        Pool pool = {.error = intake->comm->error};
        status =
            add_piece(&column, field, first,
                      intake->rows - first < PIECE ? intake->rows - first : PIECE, &pool, cells);
        pool_release(&pool);
    }
    frame_column_close(&column);
}

/* A column that names the rows or serves as a side file is no target. */
static bool has_other_role(const ReadOptions *options, const char *name) {
    for (int k = 0; k < options->side_count; k++)
        if (strcmp(options->sides[k].name, name) == 0)
            return true;
    return options->id && strcmp(options->id, name) == 0;
}

static Status add_columns(const Intake *intake, Hdf5File *file, TargetCells *cells) {
    const Comm *comm = intake->comm;
    const Schema *trained = intake->options->trained;
    int64_t count = 0;
    const char **names = frame_columns(file, "obs", &cells->pool, &count);
    TRY(comm->error->status);
    for (int64_t field = 0; field < count; field++)
        if (has_other_role(intake->options, names[field]) || (trained && !trained->target_names))
            names[field] = NULL;
    TRY(target_cells_open(cells, intake->name, intake->options, names, count, true));
    for (int64_t field = 0; field < count; field++)
        if (cells->target_of[field] >= 0 && cells->target_of[field] % comm->size == comm->rank)
            add_column(intake, file, names[field], field, cells);
    return comm->error->status;
}

Status obs_take_targets(Intake *intake, Hdf5File *file) {
    Comm *comm = intake->comm;
    TargetCells cells = {.list.pool.error = comm->error, .pool.error = comm->error};
    add_columns(intake, file, &cells);
    Status status = target_cells_finish(&cells, comm, intake->data);
    target_cells_close(&cells);
    return status;
}
