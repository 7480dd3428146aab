/* Text goes through a sorter, and so does anything on its way to libsvm. Our own files are copied
 * window by window, and genotypes pass straight through. In all cases each rank keeps one block of
 * y; many targets are held whole. */
#include "io/convert.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "data/builder/census.h"
#include "io/describe.h"
#include "io/hdf5/data_file.h"
#include "io/input.h"
#include "io/lexical/limits.h"
#include "io/libsvm/libsvm_write.h"
#include "io/text/text_sort.h"

/* Of a budget, RESERVED_MIB go to the program itself, MPI and HDF5. Half of the rest is for reading
 * and half for the sorter, where an entry alone in its column takes 32 bytes. */
enum { RESERVED_MIB = 48, SMALLEST_MIB = 64, SORTED_ENTRY_BYTES = 32, PIECE = 1 << 16 };
enum { WIDE_COLUMNS = 1 << 27 };

typedef struct {
    WindowVisitor visitor;
    Comm *comm;
    const char *input, *output;
    ReadOptions reading;
    LayoutRule layout;
    bool to_libsvm; /* if so, the sorter holds the transpose */
    bool sorts;
    Dataset data; /* without its entries once the sorter or the writer has them */
    CellTally tally;
    Census census;
    Sorter sorter;
    DataWriter *writer;
} Conversion;

static double least_budget_mib(double bytes) {
    return ceil(2 * bytes / 0x1p20) + RESERVED_MIB;
}

/* ---- Into the sorter ---- */

static Status sort_text(Conversion *job, TextReader *reader) {
    job->sorts = true;
    job->reading.row_blocks = job->reading.owners.count;
    TRY(text_reader_start(reader));
    return text_sort(reader, &job->sorter, job->to_libsvm, &job->tally);
}

static Status sort_by_row(Conversion *job, const Shard *x, IndexedEntry *piece) {
    Comm *comm = job->comm;
    TRY(comm_agree(comm));
    for (int64_t j = 0, k = 0; comm_total_integer(comm, COMM_MAX, j < x->count);) {
        int64_t count = 0;
        while (j < x->count && count <= PIECE / comm->size) {
            Column column = shard_column(x, j);
            piece[count] = (IndexedEntry){(uint32_t)(x->id[j] + job->data.schema.index_base),
                                          (uint32_t)column_row(column, k), column_value(column, k)};
            count += piece[count].value != 0;
            k = k + 1 < column.length ? k + 1 : 0;
            j += k == 0;
        }
        TRY(sorter_add(&job->sorter, piece, count));
    }
    return STATUS_OK;
}

static Status sort_window(WindowVisitor *visitor, const Shard *window, int64_t end) {
    Conversion *job = (Conversion *)visitor;
    (void)end;
    if (window->columns - 1 + job->data.schema.index_base > LIMIT_INDEX)
        return error_set(job->comm->error, STATUS_BAD_INPUT,
                         "%s is too wide for libsvm text, whose largest index is %" PRId64,
                         job->input, LIMIT_INDEX);
    Pool scratch = {.error = job->comm->error};
    Status status = sort_by_row(job, window, POOL_NEW(&scratch, IndexedEntry, PIECE + 1));
    pool_release(&scratch);
    return status;
}

/* ---- Into the writer ---- */

static Status create_writer(Conversion *job) {
    const Shard *x = &job->data.x;
    DataLayout layout = data_layout_choose(job->comm, job->layout, x->rows, x->columns, job->tally);
    return data_writer_create(job->comm, job->output, layout, &job->writer);
}

static Status tally_window(WindowVisitor *visitor, const Shard *window, int64_t end) {
    (void)end;
    shard_tally(window, &((Conversion *)visitor)->tally);
    return STATUS_OK;
}

/* Without a budget this is the only window, so it settles the layout. */
static Status write_window(WindowVisitor *visitor, const Shard *window, int64_t end) {
    Conversion *job = (Conversion *)visitor;
    if (job->reading.memory == 0)
        shard_tally(window, &job->tally);
    if (!job->writer)
        TRY(create_writer(job));
    return data_writer_append(job->writer, window, end);
}

static Status write_sorted_columns(Conversion *job) {
    const Dataset *data = &job->data;
    if (data->x.columns > WIDE_COLUMNS && data->x.columns > data->entries)
        comm_warn(job->comm,
                  "HDF5 takes 8 bytes for every column, so these %" PRId64
                  " mostly empty ones need %.0f GB; libsvm text is smaller",
                  data->x.columns, 8e-9 * (double)data->x.columns);
    TRY(create_writer(job));
    int base = data->schema.index_base;
    int64_t end_index = data->x.columns + base;
    Shard window = {0};
    while (job->sorter.next_index < end_index) {
        TRY(sorter_next(&job->sorter, end_index, base, &window));
        TRY(data_writer_append(job->writer, &window, job->sorter.next_index - base));
    }
    return STATUS_OK;
}

/* ---- Files that are not text ---- */

/* A budget must hold a block of y, and a whole column on its way into a window. */
static Status check_budget(Conversion *job, DataSizes sizes) {
    double rows = (double)sizes.rows;
    double least = 8 * rows / job->reading.owners.count + 24 * fmin(rows, (double)sizes.entries);
    if (least <= (double)job->reading.memory)
        return STATUS_OK;
    return error_set(job->comm->error, STATUS_BAD_INPUT,
                     "%s has so many rows that --memory must be at least %.0fM", job->input,
                     least_budget_mib(least));
}

static Status survey(Conversion *job, WindowVisitor visitor) {
    job->visitor = visitor;
    dataset_release(&job->data);
    return data_file_survey(job->comm, job->input, &job->reading, &job->visitor, &job->data);
}

static Status read_hdf5(Conversion *job) {
    job->reading.row_blocks = job->reading.owners.count;
    if (job->reading.memory > 0) {
        DataSizes sizes;
        TRY(data_file_sizes(job->comm, job->input, &sizes));
        TRY(check_budget(job, sizes));
        if (!job->to_libsvm && data_layout_needs_values(job->layout, sizes.entries))
            TRY(survey(job, (WindowVisitor){tally_window}));
    }
    return survey(job, (WindowVisitor){job->to_libsvm ? sort_window : write_window});
}

static Status write_calls(void *viewer, const ColumnPiece *pieces, int64_t count) {
    Conversion *job = viewer;
    DataLayout layout = {job->data.x.rows, .kind = COLUMN_CALLS};
    if (!job->writer)
        TRY(data_writer_create(job->comm, job->output, layout, &job->writer));
    return data_writer_append_calls(job->writer, pieces, count);
}

/* Traits often come in a file of their own, so a set needs none. */
static Status copy_genotypes(Conversion *job, Input *input) {
    if (job->reading.covariates.path)
        return error_set(job->comm->error, STATUS_BAD_INPUT,
                         "a file of genotypes holds no covariates; it keeps the people's names, so "
                         "give --covariates when you tune it");
    job->census = (Census){.most_cells = INT64_MAX, .show = write_calls, .viewer = job};
    input->options = &input->adapted;
    input->adapted.census = &job->census;
    input->adapted.target_optional = !job->reading.target_file && !job->reading.targets;
    return input_read(input);
}

/* The other formats are not read in parts, so a budget must hold a rank's share. */
static Status read_whole(Conversion *job, Input *input) {
    DataShape shape = job->reading.memory > 0 ? input_shape(input) : (DataShape){0};
    double share = (48 * shape.columns + 16 * shape.entries) / job->reading.owners.count;
    double least = comm_total(job->comm, COMM_MAX, 8 * shape.rows + share);
    if (least > (double)job->reading.memory)
        return error_set(job->comm->error, STATUS_BAD_INPUT,
                         "%s is converted in memory, so --memory must be at least %.0fM, or there "
                         "must be more ranks",
                         job->input, least_budget_mib(least));
    TRY(input_read(input));
    Shard *x = &job->data.x;
    job->reading.memory = 0;
    TRY((job->to_libsvm ? sort_window : write_window)(&job->visitor, x, x->columns));
    pool_release(&x->pool);
    return STATUS_OK;
}

/* ---- The whole job ---- */

static Status write_libsvm(Conversion *job, Draft *draft, Dataset *labels) {
    Comm *comm = job->comm;
    const Schema *schema = &job->data.schema;
    if (schema->label_count > 0)
        comm_warn(comm,
                  "libsvm has no words, so the labels are written as 0 to %" PRId64
                  ", in sorted order",
                  schema->label_count - 1);
    if (schema->covariates > 0)
        comm_warn(comm, "libsvm cannot mark covariates, so they become columns like any other");
    if (schema->target_count > 0)
        TRY(libsvm_list_labels(comm, &job->data, labels));
    if (schema->target_names)
        comm_warn(comm,
                  "libsvm has no names, so the targets are written as the labels 0 to %" PRId64,
                  schema->target_count - 1);
    if (comm->rank == COMM_ROOT)
        draft_open(draft, comm->error, job->output);
    TRY(comm_agree(comm));
    Shard window = {0};
    for (int64_t first = 0; first < job->data.x.rows; first = job->sorter.next_index) {
        TRY(sorter_next(&job->sorter, job->data.x.rows, 0, &window));
        TRY(libsvm_write_rows(comm, draft, &job->data, &labels->targets, &window, first,
                              job->sorter.next_index));
    }
    if (comm->rank == COMM_ROOT)
        draft_commit(draft);
    return comm_agree(comm);
}

/* The description is made first, so that no failure can follow the rename. */
static Status convert(Conversion *job, Record *description) {
    Input input;
    Status status = input_open(&input, job->comm, job->input, &job->reading, &job->data);
    bool has_parts = input.format == &format_hdf5 || input.format == &format_text;
    bool in_parts = has_parts && !reads_a_study(&job->reading);
    if (status == STATUS_OK && has_parts && !in_parts && job->reading.memory > 0)
        status = error_set(job->comm->error, STATUS_BAD_INPUT,
                           "with covariates or filters the data is converted in memory, so leave "
                           "out --memory");
    bool keeps_calls =
        input.format->takes_study && !job->to_libsvm && job->layout == LAYOUT_RULE_AUTO;
    if (status == STATUS_OK)
        status = keeps_calls                    ? copy_genotypes(job, &input)
                 : !in_parts                    ? read_whole(job, &input)
                 : input.format == &format_hdf5 ? read_hdf5(job)
                                                : sort_text(job, &input.text);
    if (status == STATUS_OK && in_parts)
        status = input_settle_targets(&input);
    input_close(&input);
    TRY(status);
    if (job->data.left_out.count > 0 && !keeps_calls)
        comm_warn(job->comm, "%s will lack the rows that are left out, and its side files must too",
                  job->output);
    const Format *written = job->to_libsvm ? &format_text : &format_hdf5;
    TRY(dataset_describe(job->comm, &job->data, written->name, description));
    if (job->to_libsvm) {
        Draft draft = {0};
        Dataset labels = {0};
        status = write_libsvm(job, &draft, &labels);
        dataset_release(&labels);
        draft_discard(&draft);
        return status;
    }
    if (job->sorts)
        TRY(write_sorted_columns(job));
    DataWriter *writer = job->writer;
    job->writer = NULL;
    return data_writer_finish(writer, &job->data);
}

static bool ends_with(const char *text, const char *ending) {
    size_t length = strlen(text);
    return length >= strlen(ending) && strcmp(text + length - strlen(ending), ending) == 0;
}

Status convert_file(Comm *comm, ConvertSettings settings, Record *description) {
    Conversion job = {.comm = comm,
                      .input = settings.input,
                      .output = settings.output,
                      .reading = settings.reading,
                      .layout = settings.layout,
                      .to_libsvm = ends_with(settings.output, ".svm")};
    int64_t budget = settings.budget;
    if (budget >= 0 && budget < (INT64_C(1) << 20U) * SMALLEST_MIB)
        return error_set(comm->error, STATUS_BAD_INPUT, "--memory must be at least %dM",
                         SMALLEST_MIB);
    if (job.to_libsvm && job.layout != LAYOUT_RULE_AUTO)
        comm_warn(comm, "--layout has no effect on libsvm text");
    if (budget > 0)
        job.reading.memory = (budget - (INT64_C(1) << 20U) * RESERVED_MIB) / 2;
    sorter_start(&job.sorter, comm, job.reading.owners, job.output,
                 budget > 0 ? job.reading.memory / SORTED_ENTRY_BYTES : LIMIT_ENTRIES);
    if (output_check(comm, job.output) == STATUS_OK)
        convert(&job, description);
    data_writer_abandon(job.writer);
    sorter_release(&job.sorter);
    dataset_release(&job.data);
    return comm->error->status;
}
