#include "io/text/text_reader.h"

#include <inttypes.h>

#include "io/common/row_names.h"
#include "io/lexical/limits.h"

static Status next_block(TextReader *reader, TextBlock *block) {
    if (reader->part_ended)
        TRY(text_reader_enter_part(reader));
    if (!reader->unread_head.begin)
        return text_source_next(&reader->source, block);
    Span head = reader->unread_head;
    reader->head_bytes = span_length(head);
    reader->unread_head.begin = NULL;
    text_source_take_head(&reader->source, head, block);
    return STATUS_OK;
}

static void parse_block(TextReader *reader, const TextBlock *block, Error *fault) {
    Batch *batch = &reader->batch;
    /* An empty cell takes one byte, and in a later file it may be two entries. */
    BatchNeeds needs = {!reader->is_csv            ? 1
                        : reader->options->trained ? 4
                                                   : 2,
                        reader->csv.sides, reader->is_csv};
    if (batch_reset(batch, span_length(block->lines), needs) != STATUS_OK)
        return;
    if (reader->is_csv)
        csv_parse(&reader->csv, block->lines, batch, fault);
    else
        libsvm_parse(&reader->libsvm, block->lines, batch, fault);
    if (fault->status == STATUS_OK && block->fault) {
        *fault = *block->fault;
        batch->lines++;
    }
}

/* Adds the round to the total. Returns the counts of all that comes before this rank's block. */
static Tally add_up_round(TextReader *reader, bool failed, bool more) {
    Comm *comm = reader->source.comm;
    const Batch *batch = &reader->batch;
    Tally mine = {batch->lines,
                  batch->rows,
                  batch->count,
                  batch->end_index,
                  batch->left_out_count,
                  batch->has_index_zero,
                  batch->word_bytes > 0,
                  failed,
                  more};
    comm_allgather(comm, &mine, sizeof mine, reader->tallies);
    Tally *total = &reader->total;
    Tally before = *total;
    total->more = total->has_words = false;
    for (int rank = 0; rank < comm->size; rank++) {
        const Tally *tally = &reader->tallies[rank];
        if (rank == comm->rank)
            before = *total;
        total->lines += tally->lines;
        total->rows += tally->rows;
        total->entries += tally->entries;
        if (tally->end_index > total->end_index)
            total->end_index = tally->end_index;
        total->has_index_zero |= tally->has_index_zero;
        total->left_out += tally->left_out;
        total->has_words |= tally->has_words;
        total->failed |= tally->failed;
        total->more |= tally->more;
    }
    reader->part_ended = !total->more;
    total->more |= text_source_has_next_part(&reader->source);
    return before;
}

static Status refuse(const TextReader *reader, const char *cause, int64_t number,
                     const char *unit) {
    return error_set(reader->source.comm->error, STATUS_BAD_INPUT, "%s: %s %" PRId64 " %s",
                     path_name(reader->source.path), cause, number, unit);
}

/* Under a budget, y may take a quarter of it. */
static Status check_limits(const TextReader *reader) {
    int64_t memory = reader->options->memory;
    if (reader->total.rows > LIMIT_ROWS)
        return refuse(reader, "the file exceeds the limit of", LIMIT_ROWS, "rows");
    if (reader->total.entries > LIMIT_ENTRIES)
        return refuse(reader, "the file exceeds the limit of", LIMIT_ENTRIES, "entries");
    int64_t rows = memory / 32 * reader->data->x.owners.row_blocks;
    if (memory > 0 && reader->total.rows > rows)
        return refuse(reader, "--memory is too small for more than", rows, "rows");
    return STATUS_OK;
}

/* The first round with rows is a head, whose share of the text tells the rest. */
static void choose_grid(TextReader *reader) {
    Shard *x = &reader->data->x;
    const Tally *head = &reader->total;
    double scale = reader->source.likely_bytes / (double)(reader->head_bytes + 1);
    int64_t columns = reader->is_csv ? reader->data->schema.columns : head->end_index;
    DataShape shape = {scale * (double)head->rows, (double)columns, scale * (double)head->entries};
    x->owners = grid_choose(reader->options->owners, reader->options->row_blocks, shape);
    x->block = block_of_rank(x->owners, reader->source.comm->rank);
}

Status text_reader_next(TextReader *reader) {
    Comm *comm = reader->source.comm;
    TextBlock block;
    Error fault = {0};
    TRY(next_block(reader, &block));
    NumberedNames *names = &reader->data->row_names.held;
    int64_t earlier_names = names->length;
    EntryList *targets = &reader->targets.list.entries;
    int64_t earlier_targets = targets->count;
    parse_block(reader, &block, &fault);
    const Tally earlier = reader->total;
    Tally before = add_up_round(
        reader, fault.status != STATUS_OK || comm->error->status != STATUS_OK, block.more);
    Batch *batch = &reader->batch;
    if (fault.status != STATUS_OK)
        parts_report(&reader->source.parts, comm->error, before.lines + batch->lines, &fault);
    if (reader->total.failed)
        return comm_agree(comm); /* the lowest rank has the first bad line */
    bool awaits_rows = reader->total.rows == 0 && text_source_has_next_part(&reader->source);
    if (reader->data->x.owners.count == 0 && !awaits_rows)
        choose_grid(reader);
    TRY(check_limits(reader));
    if (reader->total.has_words)
        TRY(csv_share_words(&reader->csv, batch, before.lines));
    if (reader->csv.sums)
        csv_count_cells(&reader->csv, batch);
    if (reader->total.left_out > earlier.left_out)
        TRY(text_rows_leave_out(&reader->rows, batch, before.rows + before.left_out));
    names_shift(names, earlier_names, before.rows + before.left_out);
    batch_shift_rows(batch, (uint32_t)before.rows);
    for (int64_t k = earlier_targets; k < targets->count; k++)
        targets->row[k] += (uint32_t)before.rows;
    if (reader->total.rows == earlier.rows)
        return STATUS_OK;
    return text_rows_add(&reader->rows, batch, !reader->has_targets, 1 + reader->csv.sides,
                         before.rows);
}

static Status finish_labels(TextReader *reader) {
    Comm *comm = reader->source.comm;
    Dataset *data = reader->data;
    TRY(target_list_number_labels(reader->libsvm.labels, comm, &data->pool, &data->schema));
    return target_list_finish(reader->libsvm.labels, comm, path_name(reader->source.path), data);
}

static Status finish_libsvm(TextReader *reader) {
    const Tally *total = &reader->total;
    const Schema *trained = reader->options->trained;
    Schema *schema = &reader->data->schema;
    TRY(text_reader_check_count(reader));
    if (reader->base == INDEX_BASE_AUTO)
        reader->base = !total->has_index_zero;
    if (reader->options->target_optional && trained && reader->base == 1 && total->has_index_zero)
        comm_warn(reader->source.comm,
                  "%s has an index 0, which counts for nothing, as the training data had none; "
                  "the other indices are not shifted",
                  path_name(reader->source.path));
    schema->index_base = total->has_index_zero ? 0 : reader->base;
    schema->base_is_guess = schema->index_base == 1 && reader->libsvm.allows_index_zero;
    schema->columns = total->end_index > reader->base ? total->end_index - reader->base : 0;
    if (reader->libsvm.declared_columns > schema->columns)
        schema->columns = reader->libsvm.declared_columns;
    if (schema->columns == 0 && !trained)
        return error_set(reader->source.comm->error, STATUS_BAD_INPUT,
                         "%s: there are labels but no columns", path_name(reader->source.path));
    return reader->libsvm.labels ? finish_labels(reader) : STATUS_OK;
}

static Status finish_table(TextReader *reader) {
    Dataset *data = reader->data;
    CsvLayout *layout = &reader->csv;
    if (!reader->options->trained)
        TRY(csv_settle(layout, data->x.rows, &data->pool, &data->schema));
    csv_tell(layout, reader->total.left_out);
    if (data->schema.columns == 0)
        return error_set(layout->comm->error, STATUS_BAD_INPUT,
                         "%s: every column but y is left out; see --categorical and --ignore",
                         layout->name);
    if (layout->targets)
        TRY(target_cells_finish(layout->targets, layout->comm, data));
    return text_rows_settle(&reader->rows, layout);
}

Status text_reader_finish(TextReader *reader) {
    Dataset *data = reader->data;
    if (reader->total.rows == 0)
        return error_set(reader->source.comm->error, STATUS_BAD_INPUT, "%s: %s",
                         path_name(reader->source.path),
                         reader->total.left_out > 0 ? "no row has a y; see --target"
                                                    : "the file is empty: it has no rows");
    pool_release(&reader->batch.pool);
    data->x.rows = reader->total.rows;
    data->entries = reader->total.entries;
    data->y = reader->rows.vectors[SLOT_TARGET].values;
    TRY(reader->is_csv ? finish_table(reader) : finish_libsvm(reader));
    data->x.columns = data->schema.columns;
    return STATUS_OK;
}

void text_reader_close(TextReader *reader) {
    pool_release(&reader->batch.pool);
    target_cells_close(&reader->targets);
    csv_release(&reader->csv);
    text_source_close(&reader->source);
}
