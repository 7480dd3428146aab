#include "io/stream/byte_stream.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/pages.h"

enum { INPUT_BYTES = 1 << 16, FIRST_AHEAD_BYTES = 1 << 18, MOST_DECODED_AT_ONCE = 1 << 30 };

static int64_t read_descriptor(ByteStream *stream, char *out, int64_t count) {
    int64_t done = 0;
    while (done < count) {
        ssize_t got = read(stream->descriptor, out + done, (size_t)(count - done));
        if (got == 0)
            break;
        if (got > 0) {
            done += got;
        } else if (errno == EAGAIN) {
            (void)poll(&(struct pollfd){.fd = stream->descriptor, .events = POLLIN}, 1, -1);
        } else if (errno != EINTR) {
            error_set(stream->fault, STATUS_FAILURE, "cannot read: %s", strerror(errno));
            break;
        }
    }
    return done;
}

static int64_t read_fully(ByteStream *stream, char *out, int64_t count) {
    int64_t got = stream->source ? stream->source->read(stream->source, out, count)
                                 : read_descriptor(stream, out, count);
    stream->taken += got;
    return got;
}

static bool has_input(ByteStream *stream) {
    if (stream->input.left == 0)
        stream->input =
            (Window){stream->buffer, (size_t)read_fully(stream, stream->buffer, INPUT_BYTES)};
    return stream->input.left > 0;
}

/* These names mean something else in every process. */
static bool names_own_descriptor(Span path) {
    return span_equals(path, "-") || span_equals(path, "/dev/stdin") ||
           span_starts_with(path, "/dev/fd/") || span_starts_with(path, "/proc/");
}

int64_t shared_file_bytes(const char *path) {
    struct stat status;
    bool is_shared =
        !names_own_descriptor(span_of(path)) && stat(path, &status) == 0 && S_ISREG(status.st_mode);
    return is_shared ? status.st_size : -1;
}

static Status choose_codec(ByteStream *stream, Pool *pool) {
    stream->buffer = POOL_NEW(pool, char, INPUT_BYTES);
    if (stream->buffer && has_input(stream))
        stream->codec = codec_for((Span){stream->buffer, stream->buffer + stream->input.left});
    return stream->fault->status;
}

Status byte_stream_open(ByteStream *stream, Pool *pool, const char *path, int64_t memory) {
    *stream =
        (ByteStream){.fault = pool->error, .file_bytes = shared_file_bytes(path), .memory = memory};
    stream->descriptor = strcmp(path, "-") == 0 ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
                                                : open(path, O_RDONLY | O_CLOEXEC);
    struct stat status;
    if (stream->descriptor < 0 || fstat(stream->descriptor, &status) != 0)
        return error_set(stream->fault, STATUS_BAD_INPUT, "cannot open: %s", strerror(errno));
    if (S_ISDIR(status.st_mode))
        return error_set(stream->fault, STATUS_BAD_INPUT, "this is a directory, not a file");
    return choose_codec(stream, pool);
}

Status byte_stream_open_source(ByteStream *stream, Pool *pool, ByteSource *source, int64_t memory) {
    *stream =
        (ByteStream){pool->error, source, .descriptor = -1, .file_bytes = -1, .memory = memory};
    return choose_codec(stream, pool);
}

static void end_decoding(ByteStream *stream) {
    if (stream->decoding)
        stream->codec->end(&stream->state);
    stream->decoding = false;
}

/* Starts the next of the streams that the file may hold in a row. Zeros between them are padding.
 */
static bool start_decoding(ByteStream *stream) {
    while (has_input(stream) && *stream->input.next == '\0')
        stream->input = (Window){stream->input.next + 1, stream->input.left - 1};
    if (stream->input.left == 0)
        return false;
    memset(&stream->state, 0, sizeof stream->state);
    stream->decoding = stream->codec->start(&stream->state, stream->memory);
    if (!stream->decoding)
        error_set(stream->fault, STATUS_FAILURE, "out of memory");
    return stream->decoding;
}

static void decode_step(ByteStream *stream, Window *out) {
    const char *name = stream->codec->name;
    bool starved = !has_input(stream);
    size_t room = out->left;
    switch (stream->codec->step(&stream->state, &stream->input, out)) {
    case CODEC_GOING:
        if (starved && out->left == room)
            error_set(stream->fault, STATUS_BAD_INPUT, "the %s data is cut off", name);
        break;
    case CODEC_STREAM_END:
        end_decoding(stream);
        break;
    case CODEC_DAMAGED:
        error_set(stream->fault, STATUS_BAD_INPUT, "the %s data is damaged", name);
        break;
    case CODEC_NO_MEMORY:
        error_set(stream->fault, STATUS_FAILURE, "out of memory");
        break;
    case CODEC_OVER_BUDGET:
        error_set(stream->fault, STATUS_BAD_INPUT,
                  "this %s data needs a dictionary larger than the memory allowed; raise --memory "
                  "or decompress it first",
                  name);
        break;
    }
}

/* Returns the bytes moved. */
static int64_t take_from(Window *held, char *out, int64_t count) {
    size_t bytes = held->left < (size_t)count ? held->left : (size_t)count;
    if (bytes > 0) {
        memcpy(out, held->next, bytes);
        *held = (Window){held->next + bytes, held->left - bytes};
    }
    return (int64_t)bytes;
}

static int64_t read_fresh(ByteStream *stream, char *out, int64_t count) {
    if (stream->codec) {
        Window room = {out, (size_t)count};
        while (room.left > 0 && stream->fault->status == STATUS_OK &&
               (stream->decoding || start_decoding(stream)))
            decode_step(stream, &room);
        return count - (int64_t)room.left;
    }
    int64_t held = take_from(&stream->input, out, count);
    return held + read_fully(stream, out + held, count - held);
}

int64_t byte_stream_read(ByteStream *stream, char *out, int64_t count) {
    int64_t held = take_from(&stream->ahead, out, count);
    if (held > 0)
        stream->ahead_kept = pages_discard(stream->ahead_kept, stream->ahead.next);
    if (held < count && stream->ahead_fault.status != STATUS_OK)
        *stream->fault = stream->ahead_fault;
    if (held == count || stream->ahead_fault.status != STATUS_OK)
        return held;
    return held + read_fresh(stream, out + held, count - held);
}

static int64_t position_of(const ByteStream *stream) {
    return stream->taken - (int64_t)stream->input.left;
}

void byte_stream_skip(ByteStream *stream, int64_t count) {
    if (stream->file_bytes >= 0 && !stream->codec) {
        int64_t left = stream->file_bytes - position_of(stream);
        byte_stream_seek(stream, position_of(stream) + (count < left ? count : left));
        return;
    }
    char passed[INPUT_BYTES];
    for (int64_t got = 1; count > 0 && got > 0; count -= got)
        got = byte_stream_read(stream, passed, count < INPUT_BYTES ? count : INPUT_BYTES);
}

/* A failure waits until the bytes before it are used, so that it is reported at its own line. */
void byte_stream_read_ahead(ByteStream *stream, Pool *pool, int64_t most) {
    char *bytes = NULL;
    int64_t count = 0;
    for (int64_t room = 0; count == room && room < most && stream->fault->status == STATUS_OK;) {
        room += room < MOST_DECODED_AT_ONCE ? room + FIRST_AHEAD_BYTES : MOST_DECODED_AT_ONCE;
        room = room < most ? room : most;
        char *grown = POOL_RESIZE(pool, bytes, char, room);
        if (grown) {
            bytes = grown;
            count += read_fresh(stream, bytes + count, room - count);
        }
    }
    stream->ahead = (Window){bytes, (size_t)count};
    stream->ahead_kept = bytes;
    stream->ahead_fault = *stream->fault;
    error_clear(stream->fault);
}

double byte_stream_share_used(const ByteStream *stream) {
    int64_t bytes = stream->source ? stream->source->bytes : stream->file_bytes;
    return bytes > 0 ? (double)position_of(stream) / (double)bytes : 0;
}

void byte_stream_seek(ByteStream *stream, int64_t offset) {
    stream->input.left = 0;
    stream->taken = offset;
    if (lseek(stream->descriptor, offset, SEEK_SET) < 0)
        error_set(stream->fault, STATUS_FAILURE, "cannot seek: %s", strerror(errno));
}

void byte_stream_close(ByteStream *stream) {
    end_decoding(stream);
    if (stream->descriptor >= 0)
        close(stream->descriptor);
    stream->descriptor = -1;
}
