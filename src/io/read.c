#include "io/read.h"

#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

#include "data/builder/census.h"
#include "data/builder/target_list.h"
#include "io/anndata/anndata.h"
#include "io/common/align.h"
#include "io/common/attachment.h"
#include "io/hdf5/data_file.h"
#include "io/hdf5/foreign.h"
#include "io/input.h"
#include "io/market/market.h"
#include "io/market/tenx.h"
#include "io/plink/plink.h"
#include "io/side/case_codes.h"
#include "io/side/side_targets.h"
#include "io/study/study.h"
#include "io/target_choice.h"
#include "io/text/text_census.h"
#include "io/text/text_load.h"

static DataShape hdf5_shape(const char *path) {
    Error fault = {0};
    Comm alone = comm_alone(&fault, &(Meter){0});
    DataSizes sizes;
    if (data_file_sizes(&alone, path, &sizes) != STATUS_OK)
        return (DataShape){0};
    return (DataShape){(double)sizes.rows, (double)sizes.columns, (double)sizes.entries};
}

static bool owns_any_text(Span head) {
    (void)head;
    return true;
}

static Status read_any_text(TextReader *reader) {
    TRY(text_reader_start(reader));
    return reader->options->census ? text_census(reader) : text_load(reader);
}

const Format format_hdf5 = {"hdf5", hdf5_file_detect, data_file_read, hdf5_shape,
                            .takes_target = true};
const Format format_text = {"text", .owns_text = owns_any_text, read_any_text,
                            .takes_target = true};

static const Format format_stored_genotypes = {"hdf5",
                                               genotype_file_detect,
                                               plink_read,
                                               plink_shape,
                                               .keeps_y_apart = true,
                                               .takes_target = true,
                                               .takes_study = true};

/* The first that owns a file reads it. Formats of files come before those of text. */
static const Format *const formats[] = {
    &(const Format){"anndata", anndata_detect, anndata_read, anndata_shape, .keeps_y_apart = true,
                    .takes_target = true},
    &format_stored_genotypes,
    &format_hdf5,
    &(const Format){"plink", plink_detect, plink_read, plink_shape, .keeps_y_apart = true,
                    .takes_list = true, .takes_study = true},
    &(const Format){"matrix-market", .owns_text = market_has_banner, market_read, market_shape,
                    .keeps_y_apart = true, .takes_transpose = true},
    &format_text,
};

static bool is_regular(const char *path) {
    struct stat status;
    return strcmp(path, "-") != 0 && stat(path, &status) == 0 && S_ISREG(status.st_mode);
}

/* The place in the table of the file's owner, or else of the first format of text. */
static int find_by_file(const char *path) {
    char first[PATH_MAX];
    (void)snprintf(first, sizeof first, "%.*s", (int)strcspn(path, "\n"), path);
    bool is_list = !is_regular(path) && is_regular(first);
    const char *file = is_list ? first : is_regular(path) ? path : NULL;
    int place = 0;
    while (formats[place]->owns_file &&
           !(file && (!is_list || formats[place]->takes_list) && formats[place]->owns_file(file)))
        place++;
    return place;
}

static const Format *find_by_text(int place, Span head) {
    while (!formats[place]->owns_text(head))
        place++;
    return formats[place];
}

/* --target and --transpose stand for all the files of a run, so only DATA has to take them. */
static Status check_options(const Input *input) {
    const ReadOptions *options = input->options;
    const Format *format = input->format;
    const char *name = path_name(input->path);
    Error *error = input->comm->error;
    if (input->text.source.parts.count > 1 && format != &format_text)
        return error_set(error, STATUS_BAD_INPUT,
                         "%s: only libsvm text and tables are read in parts, and this is a %s file",
                         name, format->name);
    if (options->member && !format->owns_text)
        return error_set(error, STATUS_BAD_INPUT, "--member is for tar archives, and %s is not one",
                         name);
    if (options->target && options->targets)
        return error_set(error, STATUS_BAD_INPUT,
                         "--target names one y and --targets many; give only one of them");
    if (options->target_file && !format->keeps_y_apart && !reads_many_targets(options))
        return error_set(
            error, STATUS_BAD_INPUT,
            "without --targets, %s is for Matrix Market, AnnData and PLINK files, and %s does not "
            "start like one",
            read_target_option(options), name);
    if ((options->ignore || options->categorical) && format != &format_text && !options->trained &&
        !options->covariates.path)
        return error_set(error, STATUS_BAD_INPUT,
                         "--ignore and --categorical are for CSV and TSV tables, and %s is not one",
                         name);
    if (filters_by_calls(&options->filters) && !format->takes_study && !options->trained)
        return error_set(error, STATUS_BAD_INPUT,
                         "--min-maf and --max-missing are for PLINK files, and %s is not one",
                         name);
    if (options->id && !options->trained &&
        (!format->takes_target || format == &format_hdf5 || format->takes_study))
        return error_set(error, STATUS_BAD_INPUT, "%s has no column for --id to name", name);
    if (options->transpose && !format->takes_transpose && !options->trained)
        return error_set(error, STATUS_BAD_INPUT,
                         "--transpose is for Matrix Market files, and %s is not one", name);
    if (options->target && !format->takes_target && !options->target_file && !options->trained)
        return error_set(error, STATUS_BAD_INPUT,
                         "%s has no column for --target to name; see --target-file", name);
    return STATUS_OK;
}

/* Collective. A folder of 10x Genomics stands for its matrix, which has a column for each cell. */
static Status enter_tenx_folder(Input *input) {
    Comm *comm = input->comm;
    const char *found = comm->rank == COMM_ROOT ? tenx_matrix_in(input->path, &input->pool) : NULL;
    void *matrix = NULL;
    int64_t bytes = 0;
    TRY(comm_concatenate(comm, &input->pool, found, found ? (int64_t)strlen(found) + 1 : 0, 1,
                         &matrix, &bytes));
    if (bytes == 0)
        return STATUS_OK;
    input->path = matrix;
    input->adapted.transpose = true;
    input->options = &input->adapted;
    return STATUS_OK;
}

/* Collective. A reader sees the training data without its covariates, which are added afterwards.
 * A converted file may bring its own. */
static Status set_covariates_apart(Input *input) {
    ReadOptions *options = &input->adapted;
    CovariateFile *file = &options->covariates;
    const Schema *trained = options->trained;
    if (!trained)
        return STATUS_OK;
    if (trained->covariates == 0 && file->path && !file->is_borrowed)
        comm_warn(input->comm, "no covariates are needed, so %s is not read",
                  path_name(file->path));
    if (trained->covariates == 0)
        file->path = NULL;
    if (trained->covariates > 0 && !file->path && input->format != &format_hdf5)
        return covariates_refuse_lack(input->comm->error, path_name(input->path), options);
    if (file->path) {
        file->trained = trained;
        input->trained = schema_without_covariates(trained);
        options->trained = &input->trained;
    }
    return STATUS_OK;
}

/* Collective. A file of genotypes with a /Y is its own file of targets. A survey takes them all. */
static Status find_stored_targets(Input *input) {
    Comm *comm = input->comm;
    ReadOptions *options = &input->adapted;
    if (input->format != &format_stored_genotypes || options->target_file ||
        !comm_total_integer(comm, COMM_MAX,
                            comm->rank == COMM_ROOT && genotype_file_has_targets(input->path)))
        return STATUS_OK;
    input->options = options;
    if (options->census && !options->trained && !options->targets)
        options->targets = ALL_TARGETS;
    if (reads_many_targets(options))
        options->target_file = input->path;
    else if (!options->target_optional)
        return error_set(comm->error, STATUS_BAD_INPUT,
                         "%s: it has many targets in /Y, and no /y; see --targets", input->path);
    return STATUS_OK;
}

Status input_open(Input *input, Comm *comm, const char *path, const ReadOptions *options,
                  Dataset *data) {
    *input = (Input){.comm = comm,
                     .path = path,
                     .options = options->covariates.path ? &input->adapted : options,
                     .adapted = *options,
                     .data = data,
                     .pool = {.error = comm->error}};
    *data = (Dataset){.pool = {.error = comm->error}, .x = {.pool = {.error = comm->error}}};
    int place = comm->rank == COMM_ROOT ? find_by_file(path) : 0;
    const char *advice = formats[place] == &format_hdf5 ? hdf5_foreign_advice(path) : NULL;
    if (advice)
        error_set(comm->error, STATUS_BAD_INPUT, "%s: %s", path, advice);
    comm_broadcast(comm, &place, sizeof place, COMM_ROOT);
    input->format = formats[place];
    TRY(comm_agree(comm));
    TRY(set_covariates_apart(input));
    TRY(find_stored_targets(input));
    if (input->format->owns_text) {
        plink_warn_of_companion(comm, path);
        TRY(enter_tenx_folder(input));
        TRY(text_reader_peek(&input->text, comm, input->path, input->options, data));
        input->path = input->text.source.path;
        input->format = find_by_text(place, input->text.source.head);
    }
    input->adapted.covariates.takes_roles = input->format != &format_text;
    return check_options(input);
}

/* ---- Many targets ---- */

/* Collective. Reads the labels of a libsvm file into `source`, unless the file is of another kind.
 */
static Status read_label_file(Comm *comm, const char *path, Dataset *source, bool *is_libsvm) {
    ReadOptions reading = {.owners = owners_on(comm->size, false),
                           .row_blocks = comm->size,
                           .index_base = INDEX_BASE_AUTO,
                           .targets = ALL_TARGETS,
                           .census = &(Census){.most_cells = INT64_MAX}};
    TextReader reader;
    Status status = text_reader_peek(&reader, comm, path, &reading, source);
    *is_libsvm = status == STATUS_OK && text_reader_sees_libsvm(&reader);
    if (*is_libsvm)
        status = read_any_text(&reader);
    text_reader_close(&reader);
    return status;
}

/* Collective. A file without names has a row for each of the data's own file. */
static Status take_rows_of(Comm *comm, const ReadOptions *options, Dataset *source, Dataset *data) {
    int64_t rows = data->x.rows + data->left_out.count;
    if (source->x.rows != rows)
        return error_set(
            comm->error, STATUS_BAD_INPUT, "%s %s has %" PRId64 " rows, but the data has %" PRId64,
            read_target_option(options), path_name(options->target_file), source->x.rows, rows);
    Status status = targets_copy(comm, source, data->left_out, data);
    pool_adopt(&data->pool, &source->pool);
    return status;
}

/* Collective. A pipe can be read only once, so it must hold a table. */
static Status read_target_file(Comm *comm, const ReadOptions *options, Dataset *source,
                               Dataset *data) {
    const char *path = options->target_file;
    bool is[] = {comm->rank == COMM_ROOT && is_regular(path), false};
    is[1] = is[0] && hdf5_file_detect(path);
    comm_broadcast(comm, is, sizeof is, COMM_ROOT);
    bool has_rows = is[1];
    if (has_rows)
        TRY(data_file_read_targets(comm, path, source));
    else if (is[0])
        TRY(read_label_file(comm, path, source, &has_rows));
    return has_rows ? take_rows_of(comm, options, source, data)
                    : side_read_targets(comm, options, data);
}

/* A target that is a column of X too predicts itself. */
static void warn_of_namesakes(const Comm *comm, const Schema *schema) {
    Pool pool = {.error = comm->error};
    Words targets = {.pool = &pool};
    for (int64_t k = 0; schema->names && schema->target_names && k < schema->target_count; k++)
        words_add(&targets, span_of(schema->target_names[k]));
    for (int64_t j = 0; targets.count > 0 && j < schema->columns; j++)
        if (words_find(&targets, span_of(schema_heading(schema, j))) >= 0) {
            comm_warn(
                comm,
                "the target %s has the name of a column of X; if it is that column, see --ignore",
                quote(span_of(schema_heading(schema, j))).text);
            break;
        }
    pool_release(&pool);
}

Status dataset_read_targets(Comm *comm, const ReadOptions *options, Dataset *data) {
    Dataset source = {.pool.error = comm->error,
                      .x = {.owners = data->x.owners,
                            .rows = data->x.rows + data->left_out.count,
                            .block = data->x.block}};
    Status status = read_target_file(comm, options, &source, data);
    dataset_release(&source);
    TRY(status);
    TRY(targets_choose(comm, path_name(options->target_file), options, data, data));
    if (options->wants_two_classes && reads_beside_genotypes(options, data))
        TRY(codes_mark_unknown_targets(comm, data));
    if (!options->trained && comm->rank == COMM_ROOT)
        warn_of_namesakes(comm, &data->schema);
    return comm_agree(comm);
}

static Status settle_targets(Comm *comm, const char *path, const ReadOptions *options,
                             Dataset *data) {
    if (!reads_many_targets(options))
        return STATUS_OK;
    if (options->targets)
        data->target_origin.list = pool_format(&data->pool, "%s", options->targets);
    if (options->target_file)
        data->target_origin.file = pool_format(&data->pool, "%s", options->target_file);
    TRY(comm_agree(comm));
    return options->target_file ? dataset_read_targets(comm, options, data)
                                : targets_choose(comm, path_name(path), options, data, data);
}

Status input_settle_targets(Input *input) {
    return settle_targets(input->comm, input->path, input->options, input->data);
}

/* ---- The whole file ---- */

Status input_read(Input *input) {
    const Format *format = input->format;
    TRY(format->read_text
            ? format->read_text(&input->text)
            : format->read_file(input->comm, input->path, input->options, input->data));
    /* A sample has only some of the rows. */
    const Census *census = input->options->census;
    if (census && census->most_cells < INT64_MAX)
        return STATUS_OK;
    if (!format->takes_study)
        TRY(study_apply(input->comm, path_name(input->path), input->options, input->data));
    return input_settle_targets(input);
}

DataShape input_shape(const Input *input) {
    const Format *format = input->format;
    if (format->file_shape)
        return format->file_shape(input->path);
    return format->text_shape ? format->text_shape(input->text.source.head) : (DataShape){0};
}

void input_close(Input *input) {
    text_reader_close(&input->text);
    pool_release(&input->pool);
}

Status dataset_read(Comm *comm, const char *path, const ReadOptions *options, Dataset *data) {
    const Attachment *attachment = attachment_find(comm, path);
    if (attachment && attachment->data) {
        TRY(attachment_read(comm, attachment, options, data));
        return settle_targets(comm, path, options, data);
    }
    Phase outer = meter_enter(comm->meter, PHASE_READ);
    Input input;
    Status status = input_open(&input, comm, path, options, data);
    if (status == STATUS_OK)
        status = input_read(&input);
    input_close(&input);
    meter_enter(comm->meter, outer);
    return status;
}
