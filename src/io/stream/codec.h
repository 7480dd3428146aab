/* The compression formats, behind one interface. */
#ifndef LASSOTUNE_IO_STREAM_CODEC_H
#define LASSOTUNE_IO_STREAM_CODEC_H

#include <bzlib.h>
#include <lzma.h>
#include <zlib.h>
#include <zstd.h>

#include "io/lexical/span.h"

typedef union {
    z_stream gzip;
    bz_stream bzip2;
    lzma_stream xz;
    ZSTD_DCtx *zstd;
} CodecState;

/* Bytes yet to be read or written; below 4 GiB. */
typedef struct {
    char *next;
    size_t left;
} Window;

typedef enum {
    CODEC_GOING,
    CODEC_STREAM_END,
    CODEC_DAMAGED,
    CODEC_NO_MEMORY,
    CODEC_OVER_BUDGET
} CodecResult;

typedef struct {
    const char *name;
    /* Starts one stream on a zeroed state. `memory` caps its dictionary. */
    bool (*start)(CodecState *state, int64_t memory);
    CodecResult (*step)(CodecState *state, Window *in, Window *out);
    void (*end)(CodecState *state);
} Codec;

/* The codec of a file that starts with these bytes, or NULL. */
const Codec *codec_for(Span start);

#endif
