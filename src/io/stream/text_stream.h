/* One process reading a file as blocks of whole lines (see span.h), whatever its compression,
 * encoding and line ends. Eight-bit text passes unchanged unless an encoding is named. */
#ifndef LASSOTUNE_IO_STREAM_TEXT_STREAM_H
#define LASSOTUNE_IO_STREAM_TEXT_STREAM_H

#include <iconv.h>

#include "io/stream/tar.h"

/* It must not be moved while open. */
typedef struct {
    /* The first failure, without path or line. The lines before it are still delivered. */
    Error fault;
    Pool pool;
    ByteStream bytes;
    TarMember *member; /* the source of those, or NULL */
    bool is_hdf5;
    int64_t line_limit;
    bool converts;
    iconv_t converter;
    char *raw; /* bytes that wait for the converter */
    size_t raw_count;
    char *buffer;
    int64_t capacity, filled, delivered;
    int64_t offset; /* of the buffer in the decoded file */
    bool drained;
} TextStream;

/* `path` may be ARCHIVE:NAME. `encoding` may be NULL. A positive `memory` bounds the decoder and
 * the length of a line. Close the stream after a failure too. */
Status text_stream_open(TextStream *stream, const char *path, const char *encoding, int64_t memory);

/* The next `bytes` of text and the rest of their last line, valid until the next call. Empty at
 * the end. */
Span text_stream_next(TextStream *stream, int64_t bytes);

/* Whether all the text has been delivered. */
bool text_stream_ended(const TextStream *stream);

/* Whether text_stream_range may be used. */
bool text_stream_is_plain(const TextStream *stream);

/* The lines that start at offsets first..first+bytes-1 of the file, where first > 0. */
Span text_stream_range(TextStream *stream, int64_t first, int64_t bytes);

/* For a plain file: text_stream_next goes on with the first line that starts at `first` or later.
 */
void text_stream_return(TextStream *stream, int64_t first);

/* Takes a zeroed stream. */
void text_stream_close(TextStream *stream);

/* "standard input" for "-". */
const char *path_name(const char *path);

/* Records `fault` in `error` with its place. Line 0 stands for the whole file. */
Status fault_report(Error *error, const char *path, int64_t line, const Error *fault);

#endif
