#include "io/text/text_source.h"

#include <string.h>

#include "base/allowance.h"
#include "io/table/csv_breaks.h"

enum {
    BLOCK_BYTES = 1 << 20,
    FAR_BLOCK_BYTES = 8 << 20,
    FAR_ROUNDS = 32,
    DEALT_BYTES = 32 << 20, /* the most that a dealer hands out in one round */
    AHEAD_SHARE = 8, /* one in so many bytes of a rank's memory may hold text decoded ahead */
    HEAD_BYTES = 1 << 16,
    HEAD_LINES = 24,
    FEWEST_HEAD_LINES = 4,
};

static int64_t smaller(int64_t a, int64_t b) {
    return a < b ? a : b;
}

/* What the dealer learns on opening a part. */
typedef struct {
    int64_t head_bytes, preview_bytes, position, file_bytes;
    double likely_bytes;
    bool is_hdf5, is_empty;
} Opening;

static int64_t count_content(Span lines) {
    int64_t count = 0;
    while (lines.begin < lines.end) {
        Span line = span_trim(span_take_line(&lines));
        count += line_has_content(line) && *line.begin != '%'; /* a Matrix Market comment */
    }
    return count;
}

/* Lines in a block of the source's pool, with padding after them. */
typedef struct {
    char *text;
    int64_t bytes;
} HeldLines;

static bool hold_lines(TextSource *source, HeldLines *held, Span lines) {
    char *text = POOL_RESIZE(&source->pool, held->text, char,
                             held->bytes + span_length(lines) + TEXT_PADDING);
    if (!text)
        return false;
    memset(mempcpy(text + held->bytes, lines.begin, (size_t)span_length(lines)), 0, TEXT_PADDING);
    *held = (HeldLines){text, held->bytes + span_length(lines)};
    return true;
}

static Span held_span(HeldLines held) {
    return held.text ? (Span){held.text, held.text + held.bytes} : span_of("");
}

/* Enough lines to tell the format by: fewer when they are long, and never without bound. */
static HeldLines read_head(TextSource *source, TextStream *stream) {
    int64_t step = smaller(HEAD_BYTES, source->comm->message_limit);
    HeldLines head = {0};
    for (int64_t content = 0; content < HEAD_LINES && !text_stream_ended(stream);) {
        if (head.bytes > stream->line_limit / (content < FEWEST_HEAD_LINES ? 2 : 64))
            break;
        Span lines = text_stream_next(stream, step);
        if (!hold_lines(source, &head, lines))
            break;
        content += count_content(lines);
    }
    return head;
}

static Status open_stream(const TextSource *source, TextStream *stream, int64_t part) {
    text_stream_close(stream);
    return text_stream_open(stream, source->parts.list[part].path, source->options->encoding,
                            source->options->memory);
}

/* The first lines that two parts share are taken for titles and a header. */
static Span without_shared_lines(Span lines, Span other) {
    while (lines.begin < lines.end) {
        Span rest = lines;
        int64_t bytes = span_length(span_take_line(&rest)) + 1;
        if (bytes > span_length(other) || memcmp(lines.begin, other.begin, (size_t)bytes) != 0)
            break;
        lines = rest;
        other.begin += bytes;
    }
    return lines;
}

/* A first part of a few rows would tell less than the same rows in one file. A part that cannot be
 * read adds nothing here, and is refused when its turn comes. */
static void extend_preview(TextSource *source, HeldLines *preview) {
    const DataParts *parts = &source->parts;
    for (int64_t part = source->part + 1; part < parts->count && parts->list[part].bytes >= 0;
         part++) {
        if (preview->bytes >= HEAD_BYTES && count_content(held_span(*preview)) >= HEAD_LINES)
            break;
        TextStream stream = {0};
        open_stream(source, &stream, part);
        HeldLines head = read_head(source, &stream);
        hold_lines(source, preview, without_shared_lines(held_span(head), held_span(*preview)));
        pool_free(&source->pool, head.text);
        text_stream_close(&stream);
    }
}

/* Only the grid of ranks depends on this, and by its square root. A pipe is taken to be long. */
static double guess_bytes(const TextSource *source, int64_t head_bytes) {
    enum { USUAL_COMPRESSION = 5, PIPE_BYTES = 1 << 30 };
    const TextStream *stream = source->stream;
    double growth = stream->bytes.codec ? USUAL_COMPRESSION : 1;
    double bytes = 0;
    for (int64_t part = source->part; part < source->parts.count; part++) {
        int64_t stored = stream->member && part == source->part ? stream->member->source.bytes
                                                                : source->parts.list[part].bytes;
        bytes += part == source->part && text_stream_ended(stream) ? (double)head_bytes
                 : stored < 0                                      ? PIPE_BYTES
                                                                   : growth * (double)stored;
    }
    return bytes;
}

static HeldLines open_on_dealer(TextSource *source, Opening *opening) {
    TextStream *stream = source->stream;
    if (stream != &source->ahead)
        open_stream(source, stream, source->part);
    opening->is_hdf5 = stream->is_hdf5 && text_stream_is_plain(stream) && source->parts.count == 1;
    if (opening->is_hdf5)
        return (HeldLines){0};
    if (stream->fault.status != STATUS_OK && text_stream_ended(stream)) {
        fault_report(source->comm->error, source->parts.list[source->part].path, 0, &stream->fault);
        return (HeldLines){0};
    }
    HeldLines head = read_head(source, stream);
    bool is_whole = text_stream_ended(stream) && stream->fault.status == STATUS_OK;
    opening->head_bytes = head.bytes;
    opening->is_empty = is_whole && count_content(held_span(head)) == 0;
    opening->position = stream->offset + stream->delivered;
    if (text_stream_is_plain(stream) && stream->fault.status == STATUS_OK &&
        opening->position < stream->bytes.file_bytes)
        opening->file_bytes = stream->bytes.file_bytes;
    if (!source->preview.begin)
        opening->likely_bytes = guess_bytes(source, head.bytes);
    if (!source->preview.begin && is_whole && !opening->is_empty)
        extend_preview(source, &head);
    opening->preview_bytes = head.bytes;
    return head;
}

/* A file on the root's own disk is not there for other hosts; then the root deals it out. */
static bool sees_part(const TextSource *source, int64_t part) {
    const DataPart *listed = &source->parts.list[part];
    return listed->bytes >= 0 && part_bytes(listed->path) == listed->bytes;
}

static bool can_read_ranges(TextSource *source) {
    TextStream *stream = source->stream;
    if (source->comm->rank == source->dealer)
        return true;
    if (!sees_part(source, source->part))
        return false;
    if (open_stream(source, stream, source->part) == STATUS_FAILURE)
        fault_report(source->comm->error, source->parts.list[source->part].path, 0, &stream->fault);
    return stream->fault.status == STATUS_OK && text_stream_is_plain(stream);
}

/* Between hosts a round costs more than missing the cache. A block takes up to 20 times its size
 * in transit, so it grows only with the rank's share of the file. */
static int64_t preferred_block_bytes(const TextSource *source) {
    int64_t far = smaller(source->file_bytes / source->comm->size / FAR_ROUNDS, FAR_BLOCK_BYTES);
    return source->comm->hosts > 1 && far > BLOCK_BYTES ? far : BLOCK_BYTES;
}

/* One owner may get all of a round's entries, so a memory budget bounds the whole round. */
static int64_t choose_block_bytes(const TextSource *source, int64_t memory) {
    const Comm *comm = source->comm;
    int64_t bytes = smaller(preferred_block_bytes(source), comm->message_limit);
    if (!source->by_range)
        bytes = smaller(bytes, DEALT_BYTES / comm->size + 1);
    return memory > 0 ? smaller(bytes, memory / 64 / comm->size + 1) : bytes;
}

/* Collective. Once the dealer is chosen, gives all ranks the part's head. */
static Status open_part(TextSource *source, Opening *opening) {
    Comm *comm = source->comm;
    if (source->head.begin != source->preview.begin)
        pool_free(&source->pool, (char *)source->head.begin);
    source->head = source->preview;
    text_stream_close(&source->own);
    source->stream = source->ahead_part == source->part ? &source->ahead : &source->own;
    memset(opening, 0, sizeof *opening);
    char *head = comm->rank == source->dealer ? open_on_dealer(source, opening).text : NULL;
    TRY(comm_agree(comm));
    comm_broadcast(comm, opening, sizeof *opening, source->dealer);
    source->position = opening->position;
    source->file_bytes = opening->file_bytes;
    source->by_range = opening->file_bytes > 0 && comm->size > 1 &&
                       comm_total_integer(comm, COMM_MIN, can_read_ranges(source));
    source->block_bytes = choose_block_bytes(source, source->options->memory);
    if (!head)
        head = POOL_NEW(&source->pool, char, opening->preview_bytes + TEXT_PADDING);
    TRY(comm_agree(comm));
    comm_broadcast(comm, head, opening->preview_bytes, source->dealer);
    source->head = (Span){head, head + opening->head_bytes};
    return STATUS_OK;
}

Status text_source_open(TextSource *source, Comm *comm, const char *path,
                        const ReadOptions *options) {
    *source = (TextSource){comm, path, options, .pool = {.error = comm->error}, .ahead_part = -1};
    source->counts = POOL_NEW(&source->pool, int64_t, 2 * (int64_t)comm->size);
    TRY(parts_find(comm, path, options->member, &source->pool, &source->parts));
    source->path = source->parts.name;
    Opening opening;
    TRY(open_part(source, &opening));
    while (opening.is_empty && text_source_has_next_part(source)) {
        source->parts.list[++source->part].lines_before = 0;
        TRY(open_part(source, &opening));
    }
    source->is_hdf5 = opening.is_hdf5;
    source->likely_bytes = opening.likely_bytes;
    source->preview = (Span){source->head.begin, source->head.begin + opening.preview_bytes};
    return STATUS_OK;
}

/* ---- Taking turns ---- */

static int64_t most_bytes_ahead(const TextSource *source) {
    const Comm *comm = source->comm;
    if (source->options->memory > 0)
        return source->options->memory / AHEAD_SHARE;
    return (int64_t)(host_memory_allowance() * comm->hosts / comm->size / AHEAD_SHARE);
}

/* Not collective. Each rank takes one of the parts from the current one on, and decodes it. The
 * root may have opened the current part already. */
static void begin_turns(TextSource *source, bool is_open) {
    const Comm *comm = source->comm;
    int64_t part = source->part + comm->rank;
    source->turns_end = source->part + comm->size;
    if (comm->size == 1 || !text_source_has_next_part(source) || part >= source->parts.count ||
        !sees_part(source, part))
        return;
    TextStream *stream = source->stream;
    if (!is_open || part != source->part) {
        source->ahead_part = part;
        open_stream(source, stream = &source->ahead, part);
    }
    if (stream->fault.status == STATUS_OK && (stream->bytes.codec || stream->member))
        byte_stream_read_ahead(&stream->bytes, &stream->pool, most_bytes_ahead(source));
}

Status text_source_next_part(TextSource *source, int64_t lines_before) {
    Comm *comm = source->comm;
    if (source->ahead_part == source->part)
        text_stream_close(&source->ahead);
    source->parts.list[++source->part].lines_before = lines_before;
    if (source->part >= source->turns_end)
        begin_turns(source, false);
    source->dealer = (int)comm_total_integer(
        comm, COMM_MAX, source->ahead_part == source->part ? comm->rank : COMM_ROOT);
    return open_part(source, &(Opening){0});
}

/* ---- Rounds ---- */

/* On the dealer. Folds the lines, and reads on while they end inside a cell. */
static Span complete_rows(TextSource *source, Span lines) {
    TextStream *stream = source->stream;
    char *text = (char *)lines.begin;
    int64_t bytes = span_length(lines);
    for (char *open = text; source->folds_between && bytes > 0;) {
        open =
            csv_fold_breaks(open, text + bytes, source->folds_between, text_stream_ended(stream));
        if (!open)
            break;
        int64_t done = open - text;
        if (text != source->joined) {
            pool_free(&source->pool, source->joined);
            source->joined = pool_copy(&source->pool, text, bytes, 1);
        }
        Span more = text_stream_next(stream, bytes - done);
        text = source->joined ? POOL_RESIZE(&source->pool, source->joined, char,
                                            bytes + span_length(more) + TEXT_PADDING)
                              : NULL;
        if (!text)
            return span_of("");
        memset(mempcpy(text + bytes, more.begin, (size_t)span_length(more)), 0, TEXT_PADDING);
        bytes += span_length(more);
        source->joined = text;
        open = text + done;
    }
    return (Span){text, text + bytes};
}

void text_source_take_head(TextSource *source, Span lines, TextBlock *block) {
    bool mine = source->comm->rank == source->dealer;
    *block = (TextBlock){.lines = mine ? complete_rows(source, lines) : span_of(""), .more = true};
    if (!source->folds_between)
        return;
    source->position = source->stream->offset + source->stream->delivered;
    comm_broadcast(source->comm, &source->position, sizeof source->position, source->dealer);
}

/* Collective. Whether each rank's lines are whole rows. */
static bool folds_in_place(const TextSource *source, Span lines) {
    if (!source->folds_between)
        return true;
    bool ends_inside = span_length(lines) > 0 && csv_fold_breaks((char *)lines.begin, lines.end,
                                                                 source->folds_between, false);
    return !comm_total_integer(source->comm, COMM_MAX, ends_inside);
}

static void read_range(TextSource *source, TextBlock *block) {
    const Comm *comm = source->comm;
    int64_t left = source->file_bytes - source->position;
    int64_t bytes = smaller(source->block_bytes, left / comm->size + 1);
    block->lines = text_stream_range(source->stream, source->position + comm->rank * bytes, bytes);
    source->position += comm->size * bytes;
    block->more = source->position < source->file_bytes;
    if (source->stream->fault.status != STATUS_OK)
        block->fault = &source->stream->fault;
}

/* A failure is reported in a round of its own, after all lines before it have been parsed. */
static void read_on_dealer(TextSource *source, TextBlock *block) {
    TextStream *stream = source->stream;
    block->lines =
        complete_rows(source, text_stream_next(stream, source->block_bytes * source->comm->size));
    source->position = stream->offset + stream->delivered;
    bool failed = stream->fault.status != STATUS_OK;
    block->more = failed || !text_stream_ended(stream);
    if (failed && span_length(block->lines) == 0)
        block->fault = &stream->fault;
}

static void split_lines(Span lines, int ranks, int64_t *counts) {
    for (int rank = 0; rank < ranks; rank++) {
        Span rest = {lines.begin + span_length(lines) / (ranks - rank), lines.end};
        span_take_line(&rest);
        counts[rank] = rest.begin - lines.begin;
        lines.begin = rest.begin;
    }
}

static Status deal(TextSource *source, TextBlock *block) {
    Comm *comm = source->comm;
    if (comm->rank != source->dealer)
        source->position += source->block_bytes * comm->size;
    int64_t *received_counts = source->counts + comm->size;
    split_lines(block->lines, comm->size, source->counts);
    pool_free(&source->pool, source->received);
    void *received = NULL;
    Status status = comm_exchange(comm, &source->pool, block->lines.begin, source->counts, 1,
                                  &received, received_counts);
    source->received = NULL;
    TRY(status);
    int64_t bytes = received_counts[source->dealer];
    source->received = POOL_RESIZE(&source->pool, received, char, bytes + TEXT_PADDING);
    if (source->received) {
        memset(source->received + bytes, 0, TEXT_PADDING);
        block->lines = (Span){source->received, source->received + bytes};
    }
    return comm_agree(comm);
}

Status text_source_next(TextSource *source, TextBlock *block) {
    *block = (TextBlock){.lines = span_of("")};
    if (source->turns_end == 0)
        begin_turns(source, true);
    if (source->by_range) {
        int64_t start = source->position;
        read_range(source, block);
        if (folds_in_place(source, block->lines))
            return STATUS_OK;
        *block = (TextBlock){.lines = span_of("")};
        source->by_range = false;
        source->position = start;
        source->block_bytes = smaller(source->block_bytes, DEALT_BYTES / source->comm->size + 1);
        if (source->comm->rank == source->dealer)
            text_stream_return(source->stream, start);
    }
    if (source->comm->rank == source->dealer)
        read_on_dealer(source, block);
    return source->comm->size > 1 ? deal(source, block) : STATUS_OK;
}

double text_source_share_used(const TextSource *source) {
    double used = 0, all = 0;
    for (int64_t part = 0; part < source->parts.count; part++) {
        double bytes = (double)source->parts.list[part].bytes;
        all += bytes;
        if (part <= source->part)
            used +=
                bytes * (part < source->part ? 1 : byte_stream_share_used(&source->stream->bytes));
    }
    return used / all;
}

void text_source_close(TextSource *source) {
    text_stream_close(&source->own);
    text_stream_close(&source->ahead);
    pool_release(&source->pool);
}
