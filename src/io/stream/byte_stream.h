/* The bytes of a file, a pipe or standard input, decompressed if need be. */
#ifndef LASSOTUNE_IO_TEXT_BYTE_STREAM_H
#define LASSOTUNE_IO_TEXT_BYTE_STREAM_H

#include "base/pool.h"
#include "io/stream/codec.h"

typedef struct {
    Error *fault;
    int descriptor;     /* -1 when closed */
    int64_t file_bytes; /* -1 unless it is a regular file that other processes can open by name */
    const Codec *codec; /* NULL for plain bytes */
    CodecState state;
    bool decoding; /* inside one of the file's compressed streams */
    int64_t memory;
    char *buffer;
    Window input; /* read from the descriptor but not used yet */
} ByteStream;

/* Failures go to the pool's error, without the path. `memory` caps a decoder's dictionary. Close
 * the stream after a failure too. */
Status byte_stream_open(ByteStream *stream, Pool *pool, const char *path, int64_t memory);

/* Returns the bytes read: fewer than `count` only at the end or on failure. */
int64_t byte_stream_read(ByteStream *stream, char *out, int64_t count);

/* For regular files: how many of the file's own bytes have been used. */
int64_t byte_stream_position(const ByteStream *stream);

/* For plain regular files. */
void byte_stream_seek(ByteStream *stream, int64_t offset);

void byte_stream_close(ByteStream *stream);

#endif
