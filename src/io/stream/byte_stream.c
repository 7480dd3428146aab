#include "io/stream/byte_stream.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { INPUT_BYTES = 1 << 16 };

static int64_t read_fully(ByteStream *stream, char *out, int64_t count) {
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

Status byte_stream_open(ByteStream *stream, Pool *pool, const char *path, int64_t memory) {
    *stream = (ByteStream){.fault = pool->error, .file_bytes = -1, .memory = memory};
    stream->descriptor = strcmp(path, "-") == 0 ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
                                                : open(path, O_RDONLY | O_CLOEXEC);
    struct stat status;
    if (stream->descriptor < 0 || fstat(stream->descriptor, &status) != 0)
        return error_set(stream->fault, STATUS_BAD_INPUT, "cannot open: %s", strerror(errno));
    if (S_ISDIR(status.st_mode))
        return error_set(stream->fault, STATUS_BAD_INPUT, "this is a directory, not a file");
    if (S_ISREG(status.st_mode) && !names_own_descriptor(span_of(path)))
        stream->file_bytes = status.st_size;
    stream->buffer = POOL_NEW(pool, char, INPUT_BYTES);
    if (stream->buffer && has_input(stream))
        stream->codec = codec_for((Span){stream->buffer, stream->buffer + stream->input.left});
    return stream->fault->status;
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

int64_t byte_stream_read(ByteStream *stream, char *out, int64_t count) {
    if (stream->codec) {
        Window room = {out, (size_t)count};
        while (room.left > 0 && stream->fault->status == STATUS_OK &&
               (stream->decoding || start_decoding(stream)))
            decode_step(stream, &room);
        return count - (int64_t)room.left;
    }
    size_t held = stream->input.left < (size_t)count ? stream->input.left : (size_t)count;
    if (held > 0) {
        memcpy(out, stream->input.next, held);
        stream->input = (Window){stream->input.next + held, stream->input.left - held};
    }
    return (int64_t)held + read_fully(stream, out + held, count - (int64_t)held);
}

int64_t byte_stream_position(const ByteStream *stream) {
    return lseek(stream->descriptor, 0, SEEK_CUR) - (int64_t)stream->input.left;
}

void byte_stream_seek(ByteStream *stream, int64_t offset) {
    stream->input.left = 0;
    if (lseek(stream->descriptor, offset, SEEK_SET) < 0)
        error_set(stream->fault, STATUS_FAILURE, "cannot seek: %s", strerror(errno));
}

void byte_stream_close(ByteStream *stream) {
    end_decoding(stream);
    if (stream->descriptor >= 0)
        close(stream->descriptor);
    stream->descriptor = -1;
}
