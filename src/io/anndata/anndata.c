/* Each rank opens the file by itself. These files are mostly compressed, and a rank that meets a
 * bad chunk in a collective read would leave the others waiting. */
#include "io/anndata/anndata.h"

#include <inttypes.h>
#include <math.h>

#include "io/anndata/frame.h"
#include "io/anndata/matrix.h"
#include "io/anndata/sides.h"
#include "io/anndata/targets.h"
#include "io/hdf5/signature.h"
#include "io/lexical/number.h"
#include "io/lexical/unicode.h"
#include "io/matrix/names.h"
#include "io/matrix/target_file.h"

enum { NAMES_AT_ONCE = 1 << 12 };

typedef struct {
    TargetSource source;
    AnnColumn column;
} ObsTargets;

static Status fetch_words(ObsTargets *targets, int64_t first, int64_t count, Pool *pool,
                          double *y) {
    const char **words = POOL_NEW(pool, const char *, count);
    if (!words)
        return STATUS_FAILURE;
    TRY(frame_column_words(&targets->column, first, count, pool, words));
    for (int64_t i = 0; i < count; i++) {
        y[i] = NAN;
        if (words[i] && *words[i])
            TRY(targets_label(&targets->source, span_of(words[i]), &y[i]));
    }
    return STATUS_OK;
}

static Status fetch_targets(TargetSource *source, int64_t first, int64_t count, double *y) {
    ObsTargets *targets = (ObsTargets *)source;
    const AnnColumn *column = &targets->column;
    if (column->has_words) {
        Pool pool = {.error = column->pool.error};
        Status status = fetch_words(targets, first, count, &pool, y);
        pool_release(&pool);
        return status;
    }
    TRY(frame_column_numbers(column, first, count, y));
    for (int64_t i = 0; i < count; i++)
        if (isinf(y[i]))
            return hdf5_refuse(column->file, "%s[%" PRId64 "] is not a finite number",
                               column->title, first + i);
    return STATUS_OK;
}

/* Collective. */
static Status take_obs_column(Intake *intake, Hdf5File *file, const char *name) {
    ObsTargets targets = {.source = {intake->name, fetch_targets, NULL}};
    if (intake->comm->rank == COMM_ROOT)
        frame_column_open(&targets.column, file, "obs", name, intake->rows);
    intake->data->schema.target = pool_format(&intake->data->pool, "%s", name);
    Status status = intake_targets(intake, &targets.source);
    frame_column_close(&targets.column);
    return status;
}

/* Collective. No column of obs is y by its place or name, so nothing is guessed. */
static Status take_targets(Intake *intake, Hdf5File *file) {
    const ReadOptions *options = intake->options;
    const char *name =
        options->target || !options->trained ? options->target : options->trained->target;
    if (reads_many_targets(options))
        return options->target_file ? STATUS_OK : obs_take_targets(intake, file);
    if (options->target_file)
        return target_file_read(intake, (TargetRules){0});
    if (comm_total_integer(intake->comm, COMM_MIN, name && frame_has_column(file, "obs", name)))
        return take_obs_column(intake, file, name);
    if (options->target_optional && !options->target)
        return STATUS_OK;
    const char *columns = frame_list_columns(file, "obs", &intake->pool);
    if (name)
        return hdf5_refuse(file, "obs has no column %s; it has %s", quote(span_of(name)).text,
                           columns);
    return hdf5_refuse(file, "name y with --target, or give it with %s; obs has %s",
                       read_target_option(options), columns);
}

static Status list_names(const AnnColumn *index, int64_t columns, NameList *names) {
    for (int64_t first = 0; first < columns; first += NAMES_AT_ONCE) {
        int64_t count = columns - first < NAMES_AT_ONCE ? columns - first : NAMES_AT_ONCE;
        Pool pool = {.error = index->pool.error};
        const char **words = POOL_NEW(&pool, const char *, count);
        if (words && frame_column_words(index, first, count, &pool, words) == STATUS_OK)
            for (int64_t j = 0; j < count; j++)
                name_list_add(names, span_of(words[j] ? words[j] : ""));
        pool_release(&pool);
        TRY(pool.error->status);
    }
    return STATUS_OK;
}

/* Collective. */
static Status take_names(Intake *intake, Hdf5File *file) {
    NameList list = {.pool = &intake->data->pool};
    if (intake->comm->rank == COMM_ROOT && hdf5_has(file, "var")) {
        AnnColumn index;
        if (frame_column_open(&index, file, "var", NULL, intake->columns) == STATUS_OK &&
            index.has_words)
            list_names(&index, intake->columns, &list);
        frame_column_close(&index);
    }
    const char **names = NULL;
    TRY(name_list_share(&list, intake->comm, &names));
    intake->data->schema.names = list.count > 0 ? names : NULL;
    return STATUS_OK;
}

typedef struct {
    NameSource source;
    AnnColumn column;
} ObsNames;

static Status fetch_row_names(NameSource *source, int64_t first, int64_t count, Pool *pool,
                              NumberedNames *names) {
    const AnnColumn *column = &((ObsNames *)source)->column;
    Pool scratch = {.error = pool->error};
    const char **words = POOL_NEW(&scratch, const char *, count);
    double *numbers = POOL_NEW(&scratch, double, count);
    if (words && numbers && column->has_words)
        frame_column_words(column, first, count, &scratch, words);
    else if (words && numbers)
        frame_column_numbers(column, first, count, numbers);
    for (int64_t i = 0; i < count && pool->error->status == STATUS_OK; i++) {
        char spelled[NUMBER_TEXT_SIZE] = "";
        if (!column->has_words && isfinite(numbers[i]))
            *number_write(spelled, numbers[i]) = '\0';
        names_add(names, pool, first + i, (Span){NULL, NULL},
                  span_of(words[i] ? words[i] : spelled));
    }
    pool_release(&scratch);
    return pool->error->status;
}

/* Collective. A later file need not have the column of --id, and no file needs an index. */
static Status take_row_names(Intake *intake, Hdf5File *file) {
    Comm *comm = intake->comm;
    const char *id = intake->options->id;
    if (id && !comm_total_integer(comm, COMM_MIN, frame_has_column(file, "obs", id))) {
        if (!intake->options->trained)
            return hdf5_refuse(file, "obs has no column %s for --id; it has %s",
                               quote(span_of(id)).text,
                               frame_list_columns(file, "obs", &intake->pool));
        id = NULL;
    }
    if (!id && !comm_total_integer(comm, COMM_MIN, frame_has_index(file, "obs", &intake->pool)))
        return STATUS_OK;
    ObsNames names = {.source = {fetch_row_names}};
    if (comm->rank == COMM_ROOT)
        frame_column_open(&names.column, file, "obs", id, intake->rows);
    intake->data->row_names =
        (RowNames){.parts = 1,
                   .may_count = !id,
                   .column = id ? pool_format(&intake->data->pool, "%s", id) : NULL};
    Status status = intake_row_names(intake, &names.source);
    frame_column_close(&names.column);
    return status;
}

static Status read_parts(Intake *intake, const AnnMatrix *matrix) {
    TRY(intake_open(intake, matrix->rows, matrix->columns, matrix->entries));
    TRY(take_row_names(intake, matrix->file));
    TRY(take_targets(intake, matrix->file));
    TRY(take_names(intake, matrix->file));
    TRY(obs_take_sides(intake, matrix->file));
    TRY(intake_place_columns(intake));
    TRY(matrix->is_dense ? matrix_add_dense(matrix, intake)
                         : matrix_add_compressed(matrix, intake));
    return intake_finish(intake);
}

Status anndata_read(Comm *comm, const char *path, const ReadOptions *options, Dataset *data) {
    Comm alone = comm_alone(comm->error, comm->meter);
    Hdf5File file;
    AnnMatrix matrix = {0};
    if (hdf5_open(&file, &alone, path) == STATUS_OK)
        matrix_open(&matrix, &file);
    Intake intake = {comm, path, options, data, .pool = {.error = comm->error}};
    read_parts(&intake, &matrix);
    intake_close(&intake);
    matrix_close(&matrix);
    hdf5_close(&file, false);
    return comm_agree(comm);
}

bool anndata_detect(const char *path) {
    if (!hdf5_file_detect(path))
        return false;
    Error fault = {0};
    Comm alone = comm_alone(&fault, &(Meter){0});
    Hdf5File file;
    bool found = hdf5_open(&file, &alone, path) == STATUS_OK && !*file.format &&
                 hdf5_has(&file, "obs") && !hdf5_has(&file, "y") && !hdf5_has(&file, "Y") &&
                 !hdf5_has(&file, "mod");
    hdf5_close(&file, false);
    return found;
}

DataShape anndata_shape(const char *path) {
    Error fault = {0};
    Comm alone = comm_alone(&fault, &(Meter){0});
    Hdf5File file;
    AnnMatrix matrix = {0};
    if (hdf5_open(&file, &alone, path) == STATUS_OK)
        matrix_open(&matrix, &file);
    matrix_close(&matrix);
    hdf5_close(&file, false);
    return (DataShape){(double)matrix.rows, (double)matrix.columns, (double)matrix.entries};
}
