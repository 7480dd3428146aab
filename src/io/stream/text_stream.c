#include "io/stream/text_stream.h"

#include <errno.h>
#include <inttypes.h>
#include <string.h>

#include "io/common/foreign.h"
#include "io/lexical/limits.h"
#include "io/lexical/unicode.h"

enum { RAW_BYTES = 1 << 14, LOOK_AHEAD = 1 << 12, WIDEST_CHARACTER = 16 };

const char *path_name(const char *path) {
    return strcmp(path, "-") == 0 ? "standard input" : path;
}

Status fault_report(Error *error, const char *path, int64_t line, const Error *fault) {
    if (line == 0)
        return error_set(error, fault->status, "%s: %s", path_name(path), fault->message);
    return error_set(error, fault->status, "%s, line %" PRId64 ": %s", path_name(path), line,
                     fault->message);
}

static bool reserve(TextStream *stream, int64_t bytes) {
    if (bytes <= stream->capacity)
        return true;
    char *buffer = POOL_RESIZE(&stream->pool, stream->buffer, char, bytes + 1 + TEXT_PADDING);
    if (buffer) {
        stream->buffer = buffer;
        stream->capacity = bytes;
    }
    return buffer != NULL;
}

/* By the byte-order mark, or by where the zero bytes of two ASCII characters fall. */
static const char *wide_encoding(const char *start, size_t count) {
    if (count >= 4 && memcmp(start, "\xFF\xFE\0\0", 4) == 0)
        return "UTF-32LE";
    if (count >= 4 && memcmp(start, "\0\0\xFE\xFF", 4) == 0)
        return "UTF-32BE";
    bool ascii = count >= 4 && !start[0] == !start[2] && !start[1] == !start[3];
    if (count >= 2 && (memcmp(start, "\xFF\xFE", 2) == 0 || (ascii && start[0] && !start[1])))
        return "UTF-16LE";
    if (count >= 2 && (memcmp(start, "\xFE\xFF", 2) == 0 || (ascii && !start[0] && start[1])))
        return "UTF-16BE";
    return NULL;
}

/* The signature stands at 0, or after a user block of 512 bytes times a power of two. */
static bool has_hdf5_signature(Span start) {
    for (int64_t at = 0; at < span_length(start); at = at ? 2 * at : 512)
        if (span_starts_with((Span){start.begin + at, start.end}, "\211HDF\r\n\032\n"))
            return true;
    return false;
}

static Status refuse_content(TextStream *stream, const char *foreign) {
    const char *cause = "this is not text, HDF5, or text compressed with gzip, bzip2, xz or zstd";
    if (stream->is_hdf5)
        cause = "HDF5 is read only as data, and only from a regular, uncompressed file that is "
                "named alone, not as a part";
    else if (foreign)
        cause = foreign;
    return error_set(&stream->fault, STATUS_BAD_INPUT, "%s", cause);
}

static Status start_converter(TextStream *stream, const char *encoding) {
    stream->converter = iconv_open("UTF-8", encoding);
    stream->converts = (intptr_t)stream->converter != -1;
    if (stream->converts)
        return STATUS_OK;
    if (errno != EINVAL)
        return error_set(&stream->fault, STATUS_FAILURE, "cannot decode: %s", strerror(errno));
    return error_set(&stream->fault, STATUS_BAD_INPUT,
                     "the encoding %s is unknown; `iconv -l` lists the names for --encoding",
                     quote(span_of(encoding)).text);
}

static void choose_encoding(TextStream *stream, const char *encoding) {
    Span start = {stream->raw, stream->raw + stream->raw_count};
    const char *wide = wide_encoding(stream->raw, stream->raw_count);
    if (wide || span_starts_with(start, "\xEF\xBB\xBF"))
        encoding = wide;
    stream->is_hdf5 = has_hdf5_signature(start);
    const char *foreign = foreign_advice(stream->raw, stream->raw_count);
    if (stream->is_hdf5 || foreign || (!encoding && span_contains(start, '\0'))) {
        refuse_content(stream, foreign);
    } else if (encoding) {
        start_converter(stream, encoding);
    } else {
        memcpy(stream->buffer, stream->raw, stream->raw_count);
        stream->filled = (int64_t)stream->raw_count;
        stream->drained = stream->raw_count < RAW_BYTES;
    }
}

static Status open_bytes(TextStream *stream, const char *path, int64_t memory) {
    if (tar_archive_length(path) == 0)
        return byte_stream_open(&stream->bytes, &stream->pool, path, memory);
    stream->bytes = (ByteStream){.descriptor = -1, .file_bytes = -1};
    stream->member = POOL_NEW(&stream->pool, TarMember, 1);
    TRY(stream->member ? tar_member_open(stream->member, &stream->pool, path, memory)
                       : STATUS_FAILURE);
    return byte_stream_open_source(&stream->bytes, &stream->pool, &stream->member->source, memory);
}

Status text_stream_open(TextStream *stream, const char *path, const char *encoding,
                        int64_t memory) {
    *stream = (TextStream){.pool = {.error = &stream->fault}, .line_limit = LIMIT_LINE_BYTES};
    /* Parsed and in transit, a line of short entries takes some 16 times its length. */
    if (memory > 0 && memory / 32 < LIMIT_LINE_BYTES)
        stream->line_limit = memory / 32;
    TRY(open_bytes(stream, path, memory > 0 ? memory / 2 : INT64_MAX));
    stream->raw = POOL_NEW(&stream->pool, char, RAW_BYTES);
    if (stream->raw && reserve(stream, RAW_BYTES)) {
        stream->raw_count = (size_t)byte_stream_read(&stream->bytes, stream->raw, RAW_BYTES);
        choose_encoding(stream, encoding);
    }
    return stream->fault.status;
}

static void convert_some(TextStream *stream) {
    size_t left = stream->raw_count;
    left += (size_t)byte_stream_read(&stream->bytes, stream->raw + left, RAW_BYTES - (int64_t)left);
    bool last = left < RAW_BYTES;
    char *in = stream->raw;
    char *out = stream->buffer + stream->filled;
    size_t room = (size_t)(stream->capacity - stream->filled);
    int code = iconv(stream->converter, &in, &left, &out, &room) == (size_t)-1 ? errno : 0;
    stream->filled = out - stream->buffer;
    memmove(stream->raw, in, left);
    stream->raw_count = left;
    stream->drained = last && code != E2BIG;
    if (code == EILSEQ || (code == EINVAL && last))
        error_set(&stream->fault, STATUS_BAD_INPUT,
                  "the text is cut off or not valid in its encoding; see --encoding");
}

static bool can_fill(const TextStream *stream) {
    return !stream->drained && stream->fault.status == STATUS_OK;
}

static void fill(TextStream *stream, int64_t bytes) {
    while (stream->filled < bytes && can_fill(stream) &&
           reserve(stream, bytes + WIDEST_CHARACTER)) {
        if (stream->converts) {
            convert_some(stream);
        } else {
            stream->filled += byte_stream_read(&stream->bytes, stream->buffer + stream->filled,
                                               bytes - stream->filled);
            stream->drained = stream->filled < bytes;
        }
    }
}

static bool ends_line(char c) {
    return c == '\n' || c == '\r';
}

/* The place just after the first line end in from..stop-1, or -1. Reads on as needed. */
static int64_t find_line_end(TextStream *stream, int64_t from, int64_t stop) {
    for (int64_t at = from; at < stop; at++) {
        if (at + 1 >= stream->filled)
            fill(stream, at + LOOK_AHEAD + (at - from) / 4);
        if (at >= stream->filled)
            break;
        const char *text = stream->buffer + at;
        if (ends_line(*text))
            return at + 1 + (*text == '\r' && at + 1 < stream->filled && text[1] == '\n');
    }
    return -1;
}

/* The end of the line that holds the byte at `at`; after a failure, of the last whole line. */
static int64_t finish_line(TextStream *stream, int64_t begin, int64_t at) {
    int64_t start = at < stream->filled ? at : stream->filled;
    while (start > begin && !ends_line(stream->buffer[start - 1]))
        start--;
    int64_t end = find_line_end(stream, at, start + stream->line_limit + 1);
    if (end >= 0)
        return end;
    if (stream->filled - start > stream->line_limit)
        error_set(&stream->fault, STATUS_BAD_INPUT,
                  "the line is longer than the limit of %" PRId64 " bytes%s", stream->line_limit,
                  stream->line_limit < LIMIT_LINE_BYTES ? " for this memory budget" : "");
    if (stream->fault.status == STATUS_OK)
        return stream->filled;
    stream->filled = start;
    return start;
}

/* Hands out buffer[begin..end-1] with every line ended by one '\n'. */
static Span deliver(TextStream *stream, int64_t begin, int64_t end) {
    stream->delivered = end;
    if (begin == end)
        return span_of("");
    memset(stream->buffer + stream->filled, 0, 1 + TEXT_PADDING);
    char *first = stream->buffer + begin;
    char *stop = stream->buffer + end;
    if (!ends_line(stop[-1]))
        *stop++ = '\n';
    char *out = first;
    for (char *in = first; in < stop;) {
        char *mark = memchr(in, '\r', (size_t)(stop - in));
        size_t count = (size_t)((mark ? mark : stop) - in);
        if (out != in)
            memmove(out, in, count);
        out += count;
        in += count + (mark != NULL);
        if (mark && (in == stop || *in != '\n'))
            *out++ = '\n';
    }
    if (stream->offset + begin == 0 && span_starts_with((Span){first, out}, "\xEF\xBB\xBF"))
        first += 3;
    return (Span){first, out};
}

Span text_stream_next(TextStream *stream, int64_t bytes) {
    if (!stream->buffer)
        return span_of("");
    stream->offset += stream->delivered;
    stream->filled -= stream->delivered;
    memmove(stream->buffer, stream->buffer + stream->delivered, (size_t)stream->filled);
    bytes = bytes < stream->line_limit ? bytes : stream->line_limit;
    fill(stream, bytes + LOOK_AHEAD);
    return deliver(stream, 0, finish_line(stream, 0, bytes - 1));
}

bool text_stream_ended(const TextStream *stream) {
    return !can_fill(stream) && stream->delivered == stream->filled;
}

bool text_stream_is_plain(const TextStream *stream) {
    return stream->bytes.file_bytes >= 0 && !stream->bytes.codec && !stream->converts;
}

static void seek_before(TextStream *stream, int64_t first) {
    stream->offset = first - 1;
    stream->filled = 0;
    stream->drained = false;
    byte_stream_seek(&stream->bytes, stream->offset);
}

void text_stream_return(TextStream *stream, int64_t first) {
    seek_before(stream, first);
    int64_t begin = find_line_end(stream, 0, stream->line_limit + 1);
    stream->delivered = begin < 0 ? stream->filled : begin;
}

Span text_stream_range(TextStream *stream, int64_t first, int64_t bytes) {
    seek_before(stream, first);
    fill(stream, bytes + LOOK_AHEAD);
    int64_t begin = find_line_end(stream, 0, bytes);
    if (begin < 0 || begin > bytes)
        return span_of("");
    return deliver(stream, begin, finish_line(stream, begin, bytes));
}

void text_stream_close(TextStream *stream) {
    if (!stream->pool.error)
        return;
    if (stream->converts)
        iconv_close(stream->converter);
    stream->converts = false;
    byte_stream_close(&stream->bytes);
    if (stream->member)
        byte_stream_close(&stream->member->archive);
    stream->member = NULL;
    pool_release(&stream->pool);
}
