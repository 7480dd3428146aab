/* The bytes of a file, a pipe or standard input, decompressed if need be. */
#ifndef LASSOTUNE_IO_STREAM_BYTE_STREAM_H
#define LASSOTUNE_IO_STREAM_BYTE_STREAM_H

#include "base/pool.h"
#include "io/stream/codec.h"

/* The first member of whatever gives bytes in a file's place. */
typedef struct ByteSource ByteSource;
struct ByteSource {
    int64_t (*read)(ByteSource *source, char *out, int64_t count); /* as byte_stream_read */
    int64_t bytes;                                                 /* in all */
};

typedef struct {
    Error *fault;
    ByteSource *source; /* or NULL, and then there is a descriptor */
    int descriptor;     /* -1 when closed */
    int64_t file_bytes; /* -1 unless it is a regular file that other processes can open by name */
    int64_t taken;      /* from the file or the source */
    const Codec *codec; /* NULL for plain bytes */
    CodecState state;
    bool decoding; /* inside one of the file's compressed streams */
    int64_t memory;
    char *buffer;
    Window input; /* read from the descriptor but not used yet */
    /* Bytes that were decoded early, and the failure that follows them, if any. */
    Window ahead;
    const void *ahead_kept;
    Error ahead_fault;
} ByteStream;

/* The size of a regular file that other processes can open by this name; otherwise -1. */
int64_t shared_file_bytes(const char *path);

/* Failures go to the pool's error, without the path. `memory` caps a decoder's dictionary. Close
 * the stream after a failure too. */
Status byte_stream_open(ByteStream *stream, Pool *pool, const char *path, int64_t memory);

/* The same for a source, which must outlive the stream. */
Status byte_stream_open_source(ByteStream *stream, Pool *pool, ByteSource *source, int64_t memory);

/* Returns the bytes read: fewer than `count` only at the end or on failure. */
int64_t byte_stream_read(ByteStream *stream, char *out, int64_t count);

/* Passes over so many bytes, or over all that are left. */
void byte_stream_skip(ByteStream *stream, int64_t count);

/* Decodes up to `most` bytes now, for later reads to return. Call it at most once, with the pool
 * that the stream was opened with. */
void byte_stream_read_ahead(ByteStream *stream, Pool *pool, int64_t most);

/* The share of the file's or source's own bytes that has been used; 0 if their number is unknown.
 */
double byte_stream_share_used(const ByteStream *stream);

/* For plain regular files. */
void byte_stream_seek(ByteStream *stream, int64_t offset);

void byte_stream_close(ByteStream *stream);

#endif
