#include "io/footprint.h"

#include <math.h>
#include <stdlib.h>

#include "data/builder/census.h"
#include "io/hdf5/data_file.h"
#include "io/input.h"
#include "io/side/side_lines.h"
#include "io/study/study.h"

/* A sample takes several blocks of bzip2, which reads a whole block before it gives out any. */
enum { SAMPLE_CELLS = 1 << 20, LABEL_ROWS = 1 << 12 };

static const double PLAIN_ENTRY_BYTES = sizeof(uint32_t) + sizeof(double);

static int compare_doubles(const void *left, const void *right) {
    double a = *(const double *)left, b = *(const double *)right;
    return (a > b) - (a < b);
}

/* Looks at rows from all over the vector. */
static double count_labels(const double *y, int64_t rows) {
    double taken[LABEL_ROWS];
    int64_t count = rows < LABEL_ROWS ? rows : LABEL_ROWS;
    for (int64_t k = 0; k < count; k++)
        taken[k] = y[k * rows / count];
    qsort(taken, (size_t)count, sizeof *taken, compare_doubles);
    double labels = 0;
    for (int64_t k = 0; k < count; k++)
        labels += k == 0 || taken[k] != taken[k - 1];
    return labels;
}

/* All entries are taken to pack as those of the sample do. */
static Footprint scale_census(const Census *census, DataShape shape) {
    Savings savings = census->savings;
    if (!savings_suffice(savings))
        return (Footprint){shape, shape.entries, .sparse_bytes = PLAIN_ENTRY_BYTES * shape.entries};
    double scale = shape.entries / (double)savings.entries;
    return (Footprint){shape,
                       scale * (double)(savings.entries - savings.dense_entries),
                       scale * (double)(savings.bytes - census->dense_bytes),
                       scale * (double)census->dense_cells,
                       scale * (double)census->dense_bytes,
                       .dense_doubles = scale * (double)census->dense_doubles,
                       .dense_calls = scale * (double)census->dense_calls};
}

static void note_read_targets(const Dataset *data, Footprint *footprint) {
    const Targets *targets = &data->targets;
    if (targets->count == 0 || targets->rows == 0)
        return;
    double each = (targets->row ? 4 : 0) + (targets->value ? 8 : 0);
    footprint->targets = (double)targets->count;
    footprint->target_bytes = (double)targets->start[targets->count] * each *
                              footprint->shape.rows / (double)targets->rows;
}

static void note_stored_targets(const char *path, Footprint *footprint) {
    Error fault = {0};
    Comm alone = comm_alone(&fault, &(Meter){0});
    DataSizes sizes;
    if (data_file_target_sizes(&alone, path, &sizes) != STATUS_OK)
        return;
    footprint->targets = (double)sizes.columns;
    footprint->target_bytes = PLAIN_ENTRY_BYTES * (double)sizes.entries;
}

/* The sample tells nothing of single columns, so they are taken to be equally full. A negative
 * number of entries stands for an unknown one. */
static Footprint measure_hdf5(const char *path, Error *error, double entries) {
    Comm alone = comm_alone(error, &(Meter){0});
    DataSample sample;
    if (data_file_sample(&alone, path, &sample) != STATUS_OK)
        return (Footprint){0};
    CellTally values = sample.values;
    DataSizes sizes = sample.sizes;
    if (entries < 0)
        entries =
            (double)sizes.entries * (1 - (double)values.zeros / fmax((double)values.count, 1));
    Census census = {0};
    if (entries >= 1)
        census_sample(&census, cells_narrowest(values), (int64_t)entries,
                      (int64_t)fmin((double)sizes.rows * (double)sizes.columns, 0x1p59));
    Footprint footprint =
        scale_census(&census, (DataShape){(double)sizes.rows, (double)sizes.columns, entries});
    footprint.labels = count_labels(sample.y, sample.y_count);
    return footprint;
}

static double column_name_bytes(const Schema *schema) {
    double bytes = 0;
    for (int64_t j = 0; schema->names && j < schema->columns; j++)
        bytes += (double)(sizeof *schema->names + strlen(schema->names[j]) + 1);
    for (int64_t j = 0; schema->variants && j < schema->columns; j++)
        bytes +=
            (double)(sizeof *schema->variants + strlen(schema->variants[j]) + 1 + sizeof(double));
    return bytes;
}

/* The share of the file that has been read before the census was full. */
static double share_counted(const Input *input) {
    const Census *census = input->options->census;
    if (!census_is_full(census))
        return 1;
    if (input->format == &format_text)
        return text_source_share_used(&input->text.source);
    const Shard *x = &input->data->x;
    double cells = input->format->takes_study ? (double)x->rows * (double)x->columns
                                              : input_shape(input).entries;
    return fmin((double)census->cells / cells, 1);
}

/* Collective. For an input that has been read into its census. */
static Footprint measure_census(const Input *input) {
    const Dataset *data = input->data;
    const Census *census = input->options->census;
    double share = share_counted(input);
    double row_share = input->format == &format_text ? share : 1;
    double entries = comm_total(input->comm, COMM_SUM, (double)census->entries) / share;
    double cells = comm_total(input->comm, COMM_SUM, (double)census->cells) / share;
    Footprint footprint = scale_census(
        census, (DataShape){(double)data->x.rows / row_share, (double)data->x.columns, entries});
    /* The builder lists single entries unless they pack well, and a table's in any case. */
    if (input->text.is_csv || (census->has_single_entries && !savings_suffice(census->savings)))
        footprint.listed_bytes = sizeof(IndexedEntry) * cells;
    footprint.field_bytes = (double)input->text.csv.sources * (sizeof(Field) + sizeof(ExactSum));
    footprint.name_bytes = column_name_bytes(&data->schema);
    footprint.row_name_bytes =
        comm_total(input->comm, COMM_SUM, (double)data->row_names.held.length) / row_share;
    footprint.labels = data->y ? count_labels(data->y, shard_rows(&data->x)) : 0;
    footprint.is_scaled = share < 1;
    note_read_targets(data, &footprint);
    return footprint;
}

/* Sizing a matrix needs no y. The input may have its own copy of the options. */
static void do_without_y(Input *input, ReadOptions *options) {
    options->target_optional = input->adapted.target_optional = input->format->keeps_y_apart;
}

Status footprint_survey(Comm *comm, const char *path, ReadOptions options, Dataset *data,
                        const char **storage, Footprint *footprint) {
    options.census = &(Census){.most_cells = INT64_MAX};
    Input input;
    Status status = input_open(&input, comm, path, &options, data);
    *storage = input.format->name;
    do_without_y(&input, &options);
    if (status == STATUS_OK && input.format != &format_hdf5 && input_read(&input) == STATUS_OK)
        *footprint = measure_census(&input);
    if (status == STATUS_OK && input.format == &format_hdf5 &&
        data_file_survey(comm, path, &options, NULL, data) == STATUS_OK &&
        study_apply(comm, path, input.options, data) == STATUS_OK &&
        input_settle_targets(&input) == STATUS_OK && comm->rank == COMM_ROOT) {
        *footprint = measure_hdf5(path, comm->error, (double)data->entries);
        note_read_targets(data, footprint);
    }
    input_close(&input);
    return comm_agree(comm);
}

/* The bytes of all parts, or -1 if any is not a regular file. */
static double stored_bytes(Comm *alone, const char *path, const char *member) {
    Pool pool = {.error = alone->error};
    DataParts parts = {0};
    double bytes = parts_find(alone, path, member, &pool, &parts) == STATUS_OK ? 0 : -1;
    for (int64_t k = 0; bytes >= 0 && k < parts.count; k++)
        bytes = parts.list[k].bytes < 0 ? -1 : bytes + (double)parts.list[k].bytes;
    pool_release(&pool);
    return bytes;
}

/* A pipe can be read only once, and the filters of calls would read the whole file. */
static StudyFilters filters_of_sample(StudyFilters all) {
    const char *lists[] = {all.keep, all.remove, all.extract, all.exclude};
    for (size_t k = 0; k < sizeof lists / sizeof *lists; k++)
        lists[k] = lists[k] && shared_file_bytes(lists[k]) >= 0 ? lists[k] : NULL;
    return (StudyFilters){lists[0], lists[1], lists[2], .exclude = lists[3]};
}

static Footprint sample_file(Comm *alone, const char *path, ReadOptions options) {
    /* A file of targets may be a pipe, which can be read only once. */
    if (options.target_file && !options.targets && shared_file_bytes(options.target_file) < 0)
        options.target_file = options.target = NULL;
    bool is_unfiltered = filters_by_calls(&options.filters);
    options.filters = filters_of_sample(options.filters);
    options.owners = owners_on(1, false);
    options.row_blocks = 1;
    options.census = &(Census){.most_cells = SAMPLE_CELLS};
    Footprint footprint = {0};
    Dataset data;
    Input input;
    Status status = input_open(&input, alone, path, &options, &data);
    do_without_y(&input, &options);
    input.adapted.covariates.path = NULL; /* they are few, and may be a pipe too */
    if (status == STATUS_OK && input.format == &format_hdf5) {
        footprint = measure_hdf5(path, alone->error, -1);
        if (options.targets && !options.target_file)
            note_stored_targets(path, &footprint);
    } else if (status == STATUS_OK) {
        input_read(&input); /* STATUS_STOPPED is no fault */
        footprint = alone->error->status == STATUS_OK ? measure_census(&input) : footprint;
    }
    input_close(&input);
    dataset_release(&data);
    footprint.is_unfiltered = is_unfiltered;
    return footprint;
}

/* Labels are told by a sample of their file, and a table by its last sampled line. */
static void note_target_file(Comm *alone, const char *path, Footprint *footprint) {
    if (hdf5_file_detect(path)) {
        note_stored_targets(path, footprint);
        return;
    }
    SideLines lines;
    SideSample sample;
    side_lines_open(&lines, path, true, &sample);
    Span line = sample.count > 0 ? sample.line[sample.count - 1] : span_of("");
    if (libsvm_line_matches(line)) {
        ReadOptions reading = {.index_base = INDEX_BASE_AUTO, .targets = ALL_TARGETS};
        Footprint labels = sample_file(alone, path, reading);
        footprint->targets = labels.targets;
        footprint->target_bytes = labels.target_bytes;
    } else {
        for (const char *delimiter = "\t;, "; *delimiter && footprint->targets < 2; delimiter++)
            footprint->targets = (double)cell_count(line, *delimiter);
        footprint->target_bytes = PLAIN_ENTRY_BYTES * footprint->targets * footprint->shape.rows;
    }
    text_stream_close(&lines.stream);
}

/* For a sample, in which no targets have been chosen. A pipe is left untouched. */
static void estimate_targets(Comm *alone, const ReadOptions *options, Footprint *footprint) {
    if (options->target_file && shared_file_bytes(options->target_file) >= 0)
        note_target_file(alone, options->target_file, footprint);
    Pool pool = {.error = alone->error};
    Words asked = {.pool = &pool};
    if (target_names_asked(options->targets, &asked) == STATUS_OK && asked.count > 0) {
        footprint->targets = (double)asked.count;
        footprint->target_bytes =
            fmin(footprint->target_bytes,
                 PLAIN_ENTRY_BYTES * footprint->targets * footprint->shape.rows);
    }
    pool_release(&pool);
}

Footprint footprint_sample(const char *path, ReadOptions options, double least_bytes,
                           Error *error) {
    Error fault = {0};
    Meter meter = {0};
    Comm alone = comm_alone(&fault, &meter);
    double bytes = stored_bytes(&alone, path, options.member);
    Footprint footprint = {0};
    if (bytes >= 0 && bytes >= least_bytes)
        footprint = sample_file(&alone, path, options);
    if (options.targets && footprint.shape.rows > 0)
        estimate_targets(&alone, &options, &footprint);
    if (fault.status == STATUS_FAILURE)
        error_set(error, fault.status, "%s", fault.message);
    return footprint;
}
