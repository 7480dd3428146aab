#include "io/market/market.h"

#include <inttypes.h>

#include "io/market/tenx.h"
#include "io/matrix/target_file.h"

/* Counts for a rank's block, or for the file so far. */
typedef struct {
    int64_t lines, listed, more;
} MarketProgress;

typedef struct {
    Intake intake;
    TextSource *source;
    MarketHeader header;
    bool turned;
    MarketProgress total, *blocks; /* by rank */
    MarketCell cell;               /* of an array: the first of the coming round */
    Triplet *entries;
    int64_t room;
} MarketReader;

static int64_t most_entries(const MarketHeader *header) {
    return header->listed * (header->mirror ? 2 : 1);
}

/* Where just one side is as long as the training data is wide, that side has the columns. */
static bool is_turned(const MarketReader *reader) {
    const ReadOptions *options = reader->intake.options;
    const MarketHeader *header = &reader->header;
    int64_t columns = options->trained ? options->trained->columns : -1;
    bool turned = header->rows == columns;
    if (turned == (header->columns == columns))
        return options->transpose;
    if (turned != options->transpose)
        comm_warn(reader->intake.comm,
                  "%s has a %s for each of the %" PRId64 " training columns, so it is %stransposed",
                  reader->intake.name, turned ? "row" : "column", columns, turned ? "" : "not ");
    return turned;
}

static Status take_targets(Intake *intake, bool turned) {
    const ReadOptions *options = intake->options;
    const char *turn = turned ? "leave out --transpose" : "add --transpose";
    const char *advice = pool_format(&intake->pool, "; if the samples are its columns, %s", turn);
    if (reads_many_targets(options))
        return STATUS_OK;
    if (options->target_file)
        return target_file_read(intake, (TargetRules){.turn_advice = advice});
    if (options->target_optional)
        return STATUS_OK;
    return error_set(intake->comm->error, STATUS_BAD_INPUT,
                     "%s is a Matrix Market file, which holds no y; give one value for each of its "
                     "%" PRId64 " rows with %s. If the samples are its %" PRId64 " columns, %s",
                     intake->name, intake->rows, read_target_option(options), intake->columns,
                     turn);
}

/* Room for an entry on each line, and for its mirror image. */
static bool make_room(MarketReader *reader, Span lines) {
    int64_t needed = 1;
    for (const char *at = lines.begin; at < lines.end; at++)
        needed += *at == '\n';
    needed *= reader->header.mirror ? 2 : 1;
    if (needed > reader->room) {
        pool_free(&reader->intake.pool, reader->entries);
        reader->entries =
            pool_alloc_raw(&reader->intake.pool, needed + needed / 8, sizeof(Triplet));
        reader->room = reader->entries ? needed + needed / 8 : 0;
    }
    return reader->entries != NULL;
}

/* Collective. Adds the round to the total. Returns all that comes before this rank's block. */
static MarketProgress add_up_round(MarketReader *reader, MarketProgress mine) {
    Comm *comm = reader->intake.comm;
    comm_allgather(comm, &mine, sizeof mine, reader->blocks);
    MarketProgress before = reader->total;
    reader->total.more = false;
    for (int rank = 0; rank < comm->size; rank++) {
        if (rank == comm->rank)
            before = reader->total;
        reader->total.lines += reader->blocks[rank].lines;
        reader->total.listed += reader->blocks[rank].listed;
        reader->total.more += reader->blocks[rank].more;
    }
    return before;
}

static void place_cells(MarketReader *reader, int64_t skipped, int64_t count) {
    MarketCell cell = reader->cell;
    market_advance(&reader->header, &cell, skipped);
    for (int64_t k = 0; k < count; k++) {
        reader->entries[k].row = cell.row;
        reader->entries[k].column = cell.column;
        market_advance(&reader->header, &cell, 1);
    }
}

/* Adds the mirror images and transposes. Returns the new count. */
static int64_t complete_entries(MarketReader *reader, int64_t listed) {
    Triplet *entries = reader->entries;
    int64_t count = listed;
    for (int64_t k = 0; reader->header.mirror && k < listed; k++)
        if (entries[k].row != entries[k].column)
            entries[count++] = (Triplet){entries[k].column, entries[k].row,
                                         reader->header.mirror * entries[k].value};
    for (int64_t k = 0; reader->turned && k < count; k++)
        entries[k] = (Triplet){entries[k].column, entries[k].row, entries[k].value};
    return count;
}

static Status refuse_count(const MarketReader *reader, const char *cause, int64_t found) {
    return error_set(reader->intake.comm->error, STATUS_BAD_INPUT,
                     "%s: the line of sizes announces %" PRId64
                     " entries, but there are %s %" PRId64,
                     reader->intake.name, reader->header.listed, cause, found);
}

/* Collective. */
static Status take_block(MarketReader *reader, const TextBlock *block) {
    Comm *comm = reader->intake.comm;
    Error fault = {0};
    MarketProgress mine = {.more = block->more};
    if (make_room(reader, block->lines))
        mine.listed = market_parse_entries(&reader->header, block->lines, &mine.lines,
                                           reader->entries, &fault);
    if (fault.status == STATUS_OK && block->fault) {
        fault = *block->fault;
        mine.lines++;
    }
    int64_t first = reader->total.listed;
    MarketProgress before = add_up_round(reader, mine);
    if (fault.status != STATUS_OK)
        fault_report(comm->error, reader->source->path, before.lines + mine.lines, &fault);
    TRY(comm_agree(comm)); /* the lowest rank has the first bad line */
    if (reader->total.listed > reader->header.listed)
        return refuse_count(reader, "more than", reader->header.listed);
    if (reader->header.is_array) {
        place_cells(reader, before.listed - first, mine.listed);
        market_advance(&reader->header, &reader->cell, reader->total.listed - first);
    }
    return intake_add_entries(&reader->intake, reader->entries,
                              complete_entries(reader, mine.listed));
}

static Status read_all(MarketReader *reader) {
    Intake *intake = &reader->intake;
    Comm *comm = intake->comm;
    const MarketHeader *header = &reader->header;
    TextBlock block = {.lines = reader->source->head, .more = true};
    Error fault = {0};
    if (market_parse_header(&block.lines, &reader->total.lines, &reader->header, &fault) !=
        STATUS_OK)
        return fault_report(comm->error, reader->source->path, reader->total.lines, &fault);
    bool turned = reader->turned = is_turned(reader);
    TRY(intake_open(intake, turned ? header->columns : header->rows,
                    turned ? header->rows : header->columns, most_entries(header)));
    if (turned)
        TRY(tenx_take_names(intake, reader->source->path));
    TRY(take_targets(intake, turned));
    reader->cell = market_first_cell(header);
    reader->blocks = POOL_NEW(&intake->pool, MarketProgress, comm->size);
    TRY(intake_place_columns(intake));
    if (comm->rank != COMM_ROOT)
        block.lines = span_of("");
    TRY(take_block(reader, &block));
    while (reader->total.more) {
        TRY(text_source_next(reader->source, &block));
        TRY(take_block(reader, &block));
    }
    if (reader->total.listed < header->listed)
        return refuse_count(reader, "only", reader->total.listed);
    return intake_finish(intake);
}

Status market_read(TextReader *text) {
    TextSource *source = &text->source;
    MarketReader reader = {
        .intake = {source->comm, path_name(source->path), text->options, .data = text->data},
        .source = source};
    Status status = read_all(&reader);
    intake_close(&reader.intake);
    return status;
}

DataShape market_shape(Span head) {
    MarketHeader header;
    Error fault = {0};
    if (market_parse_header(&head, &(int64_t){0}, &header, &fault) != STATUS_OK)
        return (DataShape){0};
    return (DataShape){(double)header.rows, (double)header.columns, (double)most_entries(&header)};
}
