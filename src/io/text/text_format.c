/* Opening a reader: telling libsvm from CSV, and reading what stands above the rows. */
#include <inttypes.h>

#include "io/lexical/number.h"
#include "io/table/csv_parts.h"
#include "io/text/text_reader.h"

static Status start_libsvm(TextReader *reader, Error *fault) {
    const ReadOptions *options = reader->options;
    const Schema *trained = options->trained;
    bool inherits = trained && options->index_base == INDEX_BASE_AUTO;
    reader->base = inherits ? trained->index_base : options->index_base;
    reader->libsvm.allows_index_zero = reader->base != 1 || (inherits && trained->base_is_guess);
    TRY(libsvm_read_layout(&reader->unread_head, &reader->total.lines, options->target_optional,
                           &reader->libsvm, fault));
    reader->counted_part = reader->source.part;
    reader->libsvm.lists_labels = reads_many_targets(options);
    if (reader->libsvm.lists_labels && !options->target_file)
        reader->libsvm.labels = &reader->targets.list;
    reader->has_targets = reader->libsvm.has_labels && !reader->libsvm.lists_labels;
    if (!reader->libsvm.has_labels && !reader->libsvm.lists_labels)
        comm_warn(reader->source.comm,
                  "%s has no labels: each row's first pair is read as index:value, not as "
                  "label:weight",
                  path_name(reader->source.path));
    if ((options->ignore || options->categorical || options->id) && !trained)
        return error_set(fault, STATUS_BAD_INPUT,
                         "this is libsvm text; --id, --ignore and --categorical are for tables");
    if (options->target && !trained && reader->source.head.begin < reader->source.head.end)
        comm_warn(reader->source.comm, "%s is libsvm text, for which --target means nothing",
                  path_name(reader->source.path));
    return STATUS_OK;
}

static Status start_csv(TextReader *reader, const LineSample *sample, Error *fault) {
    Dataset *data = reader->data;
    CsvTable *table = &reader->csv.table;
    reader->csv = (CsvLayout){.comm = reader->source.comm,
                              .name = path_name(reader->source.path),
                              .parts = &reader->source.parts,
                              .options = reader->options,
                              .pool = {.error = data->pool.error},
                              .named = data};
    if (reads_many_targets(reader->options) && !reader->options->target_file)
        reader->csv.targets = &reader->targets;
    TRY(csv_table_find(sample, reader->options, table, &reader->total.lines, fault));
    TRY(csv_choose_columns(&reader->csv, sample, &data->pool, &data->schema, fault));
    if (reader->csv.has_text)
        reader->source.folds_between = table->delimiter;
    reader->base = CSV_INDEX_BASE;
    reader->has_targets = reader->csv.target >= 0;
    if (table->first_row > 0) {
        const char *last_skipped = sample->text[table->first_row - 1].end;
        Span *head = &reader->unread_head;
        for (; head->begin <= last_skipped && head->begin < head->end; reader->total.lines++)
            span_take_line(head);
    }
    return STATUS_OK;
}

/* A time of day looks like a libsvm entry, but it comes below a header. */
static bool looks_like_header(Span line) {
    bool delimited =
        span_contains(line, ',') || span_contains(line, ';') || span_contains(line, '\t');
    line = span_trim(line);
    return delimited && !span_contains(line, ':') &&
           !span_contains(span_of("0123456789+-."), *line.begin);
}

static bool is_delimited(const LineSample *sample, const ReadOptions *options) {
    if (options->delimiter && !options->trained)
        return sample->count > 0;
    bool only_labels = true;
    bool below_header = false;
    for (int i = 0; i < sample->count; i++) {
        double label = 0;
        if (libsvm_line_matches(sample->text[i]))
            return below_header;
        below_header |= looks_like_header(sample->text[i]);
        only_labels &= number_parse(span_trim(sample->text[i]), '.', &label);
    }
    bool lone_column =
        options->target_optional && options->trained && options->trained->columns == 1;
    return sample->count > 0 && (!only_labels || lone_column);
}

Status text_reader_peek(TextReader *reader, Comm *comm, const char *path,
                        const ReadOptions *options, Dataset *data) {
    *data = (Dataset){.pool = {.error = comm->error}, .x = {.pool = {.error = comm->error}}};
    *reader = (TextReader){.options = options,
                           .data = data,
                           .batch = {.pool = {.error = comm->error}},
                           .total = {.more = true},
                           .rows = {.comm = comm, .data = data},
                           .targets = {.list.pool.error = comm->error, .pool.error = comm->error}};
    return text_source_open(&reader->source, comm, path, options);
}

bool text_reader_sees_libsvm(const TextReader *reader) {
    LineSample sample;
    sample_take(reader->source.preview, &sample);
    bool has_entry = false;
    for (int i = 0; i < sample.count; i++)
        has_entry |= libsvm_line_matches(sample.text[i]);
    return has_entry && !is_delimited(&sample, reader->options);
}

Status text_reader_start(TextReader *reader) {
    Comm *comm = reader->source.comm;
    reader->unread_head = reader->source.head;
    reader->tallies = POOL_NEW(&reader->source.pool, Tally, comm->size);
    Error fault = {0};
    LineSample sample;
    sample_take(reader->source.preview, &sample);
    reader->is_csv = is_delimited(&sample, reader->options);
    if (reader->is_csv)
        start_csv(reader, &sample, &fault);
    else
        start_libsvm(reader, &fault);
    if (fault.status != STATUS_OK)
        parts_report(&reader->source.parts, comm->error, reader->total.lines, &fault);
    return comm_agree(comm);
}

Status text_reader_check_count(const TextReader *reader) {
    int64_t declared = reader->libsvm.declared_rows;
    int64_t found = reader->total.rows - reader->rows_before_count;
    if (declared < 0 || declared == found)
        return STATUS_OK;
    return error_set(reader->source.comm->error, STATUS_BAD_INPUT,
                     "%s: the first line announces %" PRId64 " rows, but there are %" PRId64,
                     path_name(reader->source.parts.list[reader->counted_part].path), declared,
                     found);
}

/* A line of counts announces the rows up to the next such line, so it may stand above each part or
 * only above the first. */
static Status enter_libsvm_part(TextReader *reader, Error *fault) {
    LibsvmLayout part;
    TRY(libsvm_read_layout(&reader->unread_head, &reader->total.lines, false, &part, fault));
    if (part.declared_rows < 0)
        return STATUS_OK;
    TRY(text_reader_check_count(reader));
    reader->counted_part = reader->source.part;
    reader->rows_before_count = reader->total.rows;
    reader->libsvm.declared_rows = part.declared_rows;
    if (part.declared_columns > reader->libsvm.declared_columns)
        reader->libsvm.declared_columns = part.declared_columns;
    return STATUS_OK;
}

Status text_reader_enter_part(TextReader *reader) {
    Comm *comm = reader->source.comm;
    TRY(text_source_next_part(&reader->source, reader->total.lines));
    reader->unread_head = reader->source.head;
    Error fault = {0};
    if (reader->is_csv)
        csv_skip_repeated_header(&reader->csv, &reader->unread_head, &reader->total.lines, &fault);
    else
        enter_libsvm_part(reader, &fault);
    if (fault.status != STATUS_OK)
        parts_report(&reader->source.parts, comm->error, reader->total.lines, &fault);
    return comm_agree(comm);
}
