#include "io/text/text_source.h"

#include <string.h>
#include <sys/stat.h>

#include "io/table/csv_breaks.h"

enum {
    BLOCK_BYTES = 1 << 20,
    FAR_BLOCK_BYTES = 8 << 20,
    FAR_ROUNDS = 32,
    DEALT_BYTES = 32 << 20, /* the most that the root decodes for one round */
    HEAD_BYTES = 1 << 16,
    HEAD_LINES = 24,
    FEWEST_HEAD_LINES = 4,
};

static int64_t smaller(int64_t a, int64_t b) {
    return a < b ? a : b;
}

/* What the root learns on opening the file. */
typedef struct {
    int64_t head_bytes, position, file_bytes;
    double likely_bytes;
    bool is_hdf5;
} Opening;

static int64_t count_content(Span lines) {
    int64_t count = 0;
    while (lines.begin < lines.end) {
        Span line = span_trim(span_take_line(&lines));
        count += line_has_content(line) && *line.begin != '%'; /* a Matrix Market comment */
    }
    return count;
}

/* Enough lines to tell the format by: fewer when they are long, and never without bound. */
static char *read_head(TextSource *source, int64_t *bytes) {
    TextStream *stream = &source->stream;
    int64_t step = smaller(HEAD_BYTES, source->comm->message_limit);
    char *head = NULL;
    for (int64_t content = 0; content < HEAD_LINES && !text_stream_ended(stream);) {
        if (*bytes > stream->line_limit / (content < FEWEST_HEAD_LINES ? 2 : 64))
            break;
        Span lines = text_stream_next(stream, step);
        head = POOL_RESIZE(&source->pool, head, char, *bytes + span_length(lines) + TEXT_PADDING);
        if (!head)
            break;
        memcpy(head + *bytes, lines.begin, (size_t)span_length(lines));
        *bytes += span_length(lines);
        memset(head + *bytes, 0, TEXT_PADDING);
        content += count_content(lines);
    }
    return head;
}

/* Only the grid of ranks depends on this, and by its square root. A pipe is taken to be long. */
static double guess_bytes(const TextStream *stream, int64_t head_bytes) {
    enum { USUAL_COMPRESSION = 5, PIPE_BYTES = 1 << 30 };
    if (text_stream_ended(stream))
        return (double)head_bytes;
    if (stream->bytes.file_bytes < 0)
        return PIPE_BYTES;
    return (double)stream->bytes.file_bytes * (stream->bytes.codec ? USUAL_COMPRESSION : 1);
}

static char *open_on_root(TextSource *source, const ReadOptions *options, Opening *opening) {
    TextStream *stream = &source->stream;
    text_stream_open(stream, source->path, options->encoding, options->memory);
    opening->is_hdf5 = stream->is_hdf5 && text_stream_is_plain(stream);
    if (opening->is_hdf5)
        return NULL;
    if (stream->fault.status != STATUS_OK && text_stream_ended(stream)) {
        fault_report(source->comm->error, source->path, 0, &stream->fault);
        return NULL;
    }
    char *head = read_head(source, &opening->head_bytes);
    opening->likely_bytes = guess_bytes(stream, opening->head_bytes);
    opening->position = stream->offset + stream->delivered;
    if (text_stream_is_plain(stream) && stream->fault.status == STATUS_OK &&
        opening->position < stream->bytes.file_bytes)
        opening->file_bytes = stream->bytes.file_bytes;
    return head;
}

/* A file on the root's own disk is not there for other hosts; then the root deals it out. */
static bool sees_same_file(TextSource *source, const ReadOptions *options) {
    if (source->comm->rank == COMM_ROOT)
        return true;
    struct stat status;
    if (stat(source->path, &status) != 0 || !S_ISREG(status.st_mode) ||
        status.st_size != source->file_bytes)
        return false;
    TextStream *stream = &source->stream;
    if (text_stream_open(stream, source->path, NULL, options->memory) == STATUS_FAILURE)
        fault_report(source->comm->error, source->path, 0, &stream->fault);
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

Status text_source_open(TextSource *source, Comm *comm, const char *path,
                        const ReadOptions *options) {
    *source = (TextSource){.comm = comm, .path = path, .pool = {.error = comm->error}};
    Opening opening;
    memset(&opening, 0, sizeof opening);
    char *head = comm->rank == COMM_ROOT ? open_on_root(source, options, &opening) : NULL;
    TRY(comm_agree(comm));
    comm_broadcast(comm, &opening, sizeof opening, COMM_ROOT);
    source->is_hdf5 = opening.is_hdf5;
    source->position = opening.position;
    source->file_bytes = opening.file_bytes;
    source->likely_bytes = opening.likely_bytes;
    if (opening.file_bytes > 0 && comm->size > 1)
        source->by_range = comm_total_integer(comm, COMM_MIN, sees_same_file(source, options));
    source->block_bytes = choose_block_bytes(source, options->memory);
    source->counts = POOL_NEW(&source->pool, int64_t, 2 * (int64_t)comm->size);
    if (!head)
        head = POOL_NEW(&source->pool, char, opening.head_bytes + TEXT_PADDING);
    TRY(comm_agree(comm));
    comm_broadcast(comm, head, opening.head_bytes, COMM_ROOT);
    source->head = (Span){head, head + opening.head_bytes};
    return STATUS_OK;
}

/* On the root. Folds the lines, and reads on while they end inside a cell. */
static Span complete_rows(TextSource *source, Span lines) {
    TextStream *stream = &source->stream;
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
    bool mine = source->comm->rank == COMM_ROOT;
    *block = (TextBlock){.lines = mine ? complete_rows(source, lines) : span_of(""), .more = true};
    if (!source->folds_between)
        return;
    source->position = source->stream.offset + source->stream.delivered;
    comm_broadcast(source->comm, &source->position, sizeof source->position, COMM_ROOT);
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
    block->lines = text_stream_range(&source->stream, source->position + comm->rank * bytes, bytes);
    source->position += comm->size * bytes;
    block->more = source->position < source->file_bytes;
    if (source->stream.fault.status != STATUS_OK)
        block->fault = &source->stream.fault;
}

/* A failure is reported in a round of its own, after all lines before it have been parsed. */
static void read_on_root(TextSource *source, TextBlock *block) {
    TextStream *stream = &source->stream;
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
    if (comm->rank != COMM_ROOT)
        source->position += source->block_bytes * comm->size;
    int64_t *received_counts = source->counts + comm->size;
    split_lines(block->lines, comm->size, source->counts);
    pool_free(&source->pool, source->received);
    void *received = NULL;
    Status status = comm_exchange(comm, &source->pool, block->lines.begin, source->counts, 1,
                                  &received, received_counts);
    source->received = NULL;
    TRY(status);
    int64_t bytes = received_counts[COMM_ROOT];
    source->received = POOL_RESIZE(&source->pool, received, char, bytes + TEXT_PADDING);
    if (source->received) {
        memset(source->received + bytes, 0, TEXT_PADDING);
        block->lines = (Span){source->received, source->received + bytes};
    }
    return comm_agree(comm);
}

Status text_source_next(TextSource *source, TextBlock *block) {
    *block = (TextBlock){.lines = span_of("")};
    if (source->by_range) {
        int64_t start = source->position;
        read_range(source, block);
        if (folds_in_place(source, block->lines))
            return STATUS_OK;
        *block = (TextBlock){.lines = span_of("")};
        source->by_range = false;
        source->position = start;
        source->block_bytes = smaller(source->block_bytes, DEALT_BYTES / source->comm->size + 1);
        if (source->comm->rank == COMM_ROOT)
            text_stream_return(&source->stream, start);
    }
    if (source->comm->rank == COMM_ROOT)
        read_on_root(source, block);
    return source->comm->size > 1 ? deal(source, block) : STATUS_OK;
}

void text_source_close(TextSource *source) {
    text_stream_close(&source->stream);
    pool_release(&source->pool);
}
