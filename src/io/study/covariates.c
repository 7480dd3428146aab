/* The root makes a frame of the cells and encodes it. The builder deals out the columns. */
#include "io/study/covariates.h"

#include <inttypes.h>

#include "data/builder/builder.h"
#include "data/builder/reshape.h"
#include "io/lexical/unicode.h"
#include "io/table/frame.h"
#include "io/table/target_cells.h"

enum { BATCH = 1 << 16 };

typedef struct {
    SideSheet *sheet;
    Comm *comm;
    const ReadOptions *options;
    Dataset *data;
    Pool pool;
    TableFrame frame; /* has all rows on the root, and none elsewhere */
    ReadOptions encoding;
    Schema table; /* of the covariates alone */
    double *sums; /* by column; on the root */
} CovariateJob;

Status covariates_open(SideSheet *sheet, Comm *comm, const ReadOptions *options,
                       const Dataset *data, Pool *pool) {
    const CovariateFile *file = &options->covariates;
    if (data->schema.covariates > 0 && !options->trained)
        return error_set(comm->error, STATUS_BAD_INPUT,
                         "the data was converted with its covariates, so leave out --covariates");
    const char *what = file->option && !file->is_borrowed ? file->option : "--covariates";
    bool is_unfit = file->is_borrowed && data->row_names.parts == 0;
    if (!is_unfit)
        TRY(side_sheet_open(sheet, comm, file->path, what, options, data, pool));
    const SideReader *reader = &sheet->reader;
    is_unfit |= file->is_borrowed && (!reader->is_joined || reader->table.keys_count);
    if (is_unfit && comm->rank == COMM_ROOT)
        error_set(comm->error, STATUS_BAD_INPUT,
                  "--covariates %s serves other rows only by their names; give %s",
                  path_name(file->path), file->option);
    return comm_agree(comm);
}

/* ---- From the sheet to a frame ---- */

/* On the root. The lines of the rows that the data still has. */
static Span *list_lines(CovariateJob *job) {
    const SideQuery *query = &job->sheet->query;
    LeftOut then = query->unwanted;
    LeftOut now = job->data->left_out;
    Span *lines = POOL_NEW(&job->pool, Span, job->data->x.rows);
    for (int64_t row = 0, past_then = 0, past_now = 0; lines && row < query->expected; row++) {
        past_then += past_then < then.count && then.rows[past_then] == row;
        if (past_now < now.count && now.rows[past_now] == row)
            past_now++;
        else
            lines[row - past_now] = side_sheet_line(job->sheet, row - past_then);
    }
    return lines;
}

/* The encoder tells the holes among words, but for PLINK's -9. */
static void number_words(CovariateJob *job, const Span *texts, double *values,
                         FrameColumn *column) {
    Words words = {.pool = &job->pool};
    for (int64_t i = 0; i < column->count; i++) {
        bool is_hole = job->sheet->query.minus_nine_is_missing && span_equals(texts[i], "-9");
        values[i] = is_hole ? (double)NAN : (double)words_add(&words, texts[i]);
    }
    column->words = words.text;
    column->word_count = words.count;
}

/* Takes the next cell of each line. Words that are outnumbered are strays, which the encoder
 * refuses unless the column is declared categorical. `texts` is room for a span a row. */
static FrameColumn take_column(CovariateJob *job, Span *lines, Span *texts) {
    int64_t rows = job->frame.row_count;
    double *values = POOL_NEW(&job->pool, double, rows);
    FrameColumn column = {FRAME_NUMBERS, rows, NULL, FRAME_FLOAT64, 1, values, 0, NULL};
    int64_t numbers = 0;
    int64_t words = 0;
    for (int64_t i = 0; values && i < rows; i++) {
        SheetCell cell = side_sheet_take(job->sheet, &lines[i]);
        bool is_flag = cell.is_word && cell_number(cell.text, '.', false, &values[i]);
        values[i] = is_flag ? values[i] : cell.number;
        texts[i] = cell.text;
        numbers += !isnan(values[i]);
        words += !is_flag && (cell.is_word || cell.fault);
    }
    if (words > 0)
        number_words(job, texts, values, &column);
    column.kind = words > numbers ? FRAME_WORDS : FRAME_NUMBERS;
    return column;
}

/* One table often holds both traits and covariates, and a trait must not predict itself. */
static bool is_target(CovariateJob *job, const char *heading) {
    const ReadOptions *options = job->options;
    Words asked = {.pool = &job->pool};
    if (options->target)
        words_add(&asked, span_of(options->target));
    const char *pick = options->target_file ? strrchr(options->target_file, ':') : NULL;
    if (pick)
        words_add(&asked, span_of(pick + 1));
    if (options->targets)
        target_names_asked(options->targets, &asked);
    return job->sheet->has_header && words_find_in_any_case(&asked, heading) >= 0;
}

static const char *heading_of(CovariateJob *job, int64_t field) {
    if (job->sheet->has_header)
        return job->sheet->headings[field];
    return pool_format(&job->pool, "COVAR%" PRId64, job->frame.column_count + 1);
}

/* It stays in the frame, since --ignore may name it too. */
static void ignore_column(CovariateJob *job, const char *heading) {
    const char *others = job->encoding.ignore;
    job->encoding.ignore = pool_format(&job->pool, "%s,\"%s\"", others ? others : "", heading);
}

/* Collective. */
static Status make_frame(CovariateJob *job) {
    Comm *comm = job->comm;
    const SideSheet *sheet = job->sheet;
    int64_t rows = comm->rank == COMM_ROOT ? job->data->x.rows : 0;
    const char **headings = POOL_NEW(&job->pool, const char *, sheet->width);
    FrameColumn *columns = POOL_NEW(&job->pool, FrameColumn, sheet->width);
    Span *lines = rows > 0 ? list_lines(job) : NULL;
    Span *texts = POOL_NEW(&job->pool, Span, rows);
    const char *name =
        pool_format(&job->pool, "%s %s", sheet->query.what, path_name(sheet->query.path));
    TRY(comm_agree(comm));
    job->frame = (TableFrame){name, rows, 0, headings, columns};
    for (int64_t field = 0; field < sheet->width; field++) {
        for (int64_t i = 0; lines && !sheet->headings[field] && i < rows; i++)
            side_sheet_skip(sheet, &lines[i]);
        if (!sheet->headings[field])
            continue;
        if (is_target(job, sheet->headings[field]))
            ignore_column(job, sheet->headings[field]);
        headings[job->frame.column_count] = heading_of(job, field);
        FrameColumn *column = &columns[job->frame.column_count++];
        *column = take_column(job, lines, texts);
        comm_broadcast(comm, &column->kind, sizeof column->kind, COMM_ROOT);
    }
    if (job->frame.column_count == 0)
        error_set(comm->error, STATUS_BAD_INPUT, "%s has only the names of rows", name);
    return comm_agree(comm);
}

/* ---- From the frame to columns ---- */

/* Collective. A mean in place of a whole covariate would change every prediction. */
static Status recall_encoding(CovariateJob *job) {
    job->table = schema_of_covariates(job->options->covariates.trained);
    job->encoding.trained = &job->table;
    Dataset notes = {.pool.error = job->comm->error};
    if (frame_find_absent(job->comm, &job->frame, &job->encoding, &notes) == STATUS_OK &&
        notes.absent.count > 0)
        error_set(job->comm->error, STATUS_BAD_INPUT, "%s lacks the covariate %s", job->frame.name,
                  quote(span_of(schema_heading(&job->table, *notes.absent.columns))).text);
    pool_release(&notes.pool);
    return comm_agree(job->comm);
}

/* Collective. The covariates get the positions from `first` on. */
static Status send_entries(CovariateJob *job, int64_t first, Builder *builder) {
    Comm *comm = job->comm;
    int64_t rows = job->frame.row_count;
    EncodedRows encoded = {POOL_NEW(&job->pool, int64_t, rows + 1), NULL, NULL};
    int64_t most = 2 * rows * job->frame.column_count; /* a hole takes two entries */
    encoded.column = pool_alloc_raw(&job->pool, most, sizeof *encoded.column);
    encoded.value = pool_alloc_raw(&job->pool, most, sizeof *encoded.value);
    Triplet *batch = POOL_NEW(&job->pool, Triplet, BATCH);
    job->sums = POOL_NEW(&job->pool, double, job->table.columns);
    TRY(comm_agree(comm));
    /* The survey has told of the training file's holes and levels already. */
    void (*warn)(const char *, void *) = comm->warn;
    comm->warn = job->options->trained ? warn : NULL;
    Status status = frame_encode(comm, &job->frame, &job->encoding, encoded);
    comm->warn = warn;
    TRY(status);
    for (int64_t row = 0, k = 0; comm_total_integer(comm, COMM_MAX, k < encoded.start[rows]);) {
        int64_t count = 0;
        for (; count < BATCH && k < encoded.start[rows]; k++) {
            while (k == encoded.start[row + 1])
                row++;
            batch[count++] = (Triplet){row, first + encoded.column[k], encoded.value[k]};
            job->sums[encoded.column[k]] += encoded.value[k];
        }
        TRY(builder_add_entries(builder, batch, count));
    }
    comm_broadcast(comm, job->sums, job->table.columns * (int64_t)sizeof(double), COMM_ROOT);
    return STATUS_OK;
}

/* Collective. A later file's columns that training lacks give way to the covariates. */
static Status append_columns(CovariateJob *job, int64_t first) {
    Comm *comm = job->comm;
    Dataset *data = job->data;
    Builder *builder = NULL;
    TRY(builder_create(comm, job->frame.name, data->x.owners, &builder));
    Dataset more = {.pool.error = comm->error, .x.pool.error = comm->error};
    if (send_entries(job, first, builder) == STATUS_OK &&
        builder_finish(builder, data->x.rows, first + job->table.columns, &more) == STATUS_OK) {
        int64_t lost = shard_drop_columns(&data->x, NULL, first);
        data->entries += more.entries - comm_total_integer(comm, COMM_SUM, lost);
        shard_append(&data->x, &more.x);
    }
    builder_destroy(builder);
    dataset_release(&more);
    return comm_agree(comm);
}

/* ---- The schema ---- */

/* Coefficients, side files and later files all go by name. */
static Status check_names(CovariateJob *job) {
    const Schema *schema = &job->data->schema;
    Words taken = {.pool = &job->pool};
    for (int64_t k = 0; k < job->table.columns; k++)
        words_add(&taken, span_of(job->table.names[k]));
    for (int64_t j = 0; schema->names && j < schema->columns; j++)
        if (words_find(&taken, span_of(schema->names[j])) >= 0)
            return error_set(
                job->comm->error, STATUS_BAD_INPUT,
                "%s has the column %s, and so has the data; rename one, or see --ignore",
                job->frame.name, quote(span_of(schema->names[j])).text);
    return STATUS_OK;
}

/* An array by column, with room for the covariates. NULL stays NULL. */
static void *lengthened(CovariateJob *job, const void *array, size_t size) {
    int64_t own = job->data->schema.columns;
    void *longer = array ? pool_alloc(&job->data->pool, own + job->table.columns, size) : NULL;
    return longer ? memcpy(longer, array, (size_t)own * size) : NULL;
}

static void extend_schema(CovariateJob *job) {
    Schema *schema = &job->data->schema;
    const char **names = (const char **)lengthened(job, (const void *)schema->names, sizeof *names);
    const char **variants =
        (const char **)lengthened(job, (const void *)schema->variants, sizeof *variants);
    double *means = lengthened(job, schema->call_means, sizeof *means);
    for (int64_t k = 0, j = schema->columns; k < job->table.columns; k++, j++) {
        if (names)
            names[j] = job->table.names[k];
        if (variants)
            variants[j] = NO_VARIANT;
        if (means)
            means[j] = job->sums[k] / (double)job->data->x.rows;
    }
    schema->names = names;
    schema->variants = variants;
    schema->call_means = means;
    schema->columns += job->table.columns;
    schema->covariates = job->table.columns;
    schema->missing = schema->missing ? schema->missing : job->table.missing;
    schema->covariate_names = job->table.names;
    schema->covariate_sources = job->table.sources;
}

/* Collective. */
static Status add_to_training(CovariateJob *job) {
    Dataset *data = job->data;
    TRY(frame_survey(job->comm, &job->frame, data->x.rows, &job->encoding, &data->pool,
                     &job->table));
    check_names(job);
    TRY(comm_agree(job->comm));
    job->encoding.trained = &job->table;
    TRY(append_columns(job, data->schema.columns));
    extend_schema(job);
    return comm_agree(job->comm);
}

/* Collective. */
static Status add_to_later(CovariateJob *job) {
    const Schema *trained = job->options->covariates.trained;
    TRY(recall_encoding(job));
    TRY(append_columns(job, trained->columns - trained->covariates));
    schema_take_columns(&job->data->schema, trained);
    return STATUS_OK;
}

Status covariates_add(SideSheet *sheet, Comm *comm, const ReadOptions *options, Dataset *data) {
    CovariateJob job = {sheet, comm, options, data, .pool.error = comm->error};
    job.encoding.missing = options->missing;
    if (options->covariates.takes_roles) {
        job.encoding.ignore = options->ignore;
        job.encoding.categorical = options->categorical;
    }
    Status status = make_frame(&job);
    if (status == STATUS_OK)
        status = options->trained ? add_to_later(&job) : add_to_training(&job);
    pool_release(&job.pool);
    return status;
}
