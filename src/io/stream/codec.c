#include "io/stream/codec.h"

#include <string.h>
#include <zstd_errors.h>

static void window_leave(Window *window, size_t left) {
    window->next += window->left - left;
    window->left = left;
}

static bool gzip_start(CodecState *state, int64_t memory) {
    enum { GZIP_WRAPPER = 16 };
    (void)memory;
    return inflateInit2(&state->gzip, MAX_WBITS + GZIP_WRAPPER) == Z_OK;
}

static CodecResult gzip_step(CodecState *state, Window *in, Window *out) {
    z_stream *stream = &state->gzip;
    stream->next_in = (Bytef *)in->next;
    stream->avail_in = (uInt)in->left;
    stream->next_out = (Bytef *)out->next;
    stream->avail_out = (uInt)out->left;
    int code = inflate(stream, Z_NO_FLUSH);
    window_leave(in, stream->avail_in);
    window_leave(out, stream->avail_out);
    if (code == Z_OK || code == Z_BUF_ERROR)
        return CODEC_GOING;
    if (code == Z_STREAM_END)
        return CODEC_STREAM_END;
    return code == Z_MEM_ERROR ? CODEC_NO_MEMORY : CODEC_DAMAGED;
}

static void gzip_end(CodecState *state) {
    inflateEnd(&state->gzip);
}

static bool bzip2_start(CodecState *state, int64_t memory) {
    (void)memory;
    return BZ2_bzDecompressInit(&state->bzip2, 0, 0) == BZ_OK;
}

static CodecResult bzip2_step(CodecState *state, Window *in, Window *out) {
    bz_stream *stream = &state->bzip2;
    stream->next_in = in->next;
    stream->avail_in = (unsigned)in->left;
    stream->next_out = out->next;
    stream->avail_out = (unsigned)out->left;
    int code = BZ2_bzDecompress(stream);
    window_leave(in, stream->avail_in);
    window_leave(out, stream->avail_out);
    if (code == BZ_OK || code == BZ_STREAM_END)
        return code == BZ_OK ? CODEC_GOING : CODEC_STREAM_END;
    return code == BZ_MEM_ERROR ? CODEC_NO_MEMORY : CODEC_DAMAGED;
}

static void bzip2_end(CodecState *state) {
    BZ2_bzDecompressEnd(&state->bzip2);
}

static bool xz_start(CodecState *state, int64_t memory) {
    return lzma_stream_decoder(&state->xz, (uint64_t)memory, 0) == LZMA_OK;
}

static CodecResult xz_step(CodecState *state, Window *in, Window *out) {
    lzma_stream *stream = &state->xz;
    stream->next_in = (const uint8_t *)in->next;
    stream->avail_in = in->left;
    stream->next_out = (uint8_t *)out->next;
    stream->avail_out = out->left;
    lzma_ret code = lzma_code(stream, LZMA_RUN);
    window_leave(in, stream->avail_in);
    window_leave(out, stream->avail_out);
    switch (code) {
    case LZMA_OK:
    case LZMA_BUF_ERROR:
        return CODEC_GOING;
    case LZMA_STREAM_END:
        return CODEC_STREAM_END;
    case LZMA_MEM_ERROR:
        return CODEC_NO_MEMORY;
    case LZMA_MEMLIMIT_ERROR:
        return CODEC_OVER_BUDGET;
    default:
        return CODEC_DAMAGED;
    }
}

static void xz_end(CodecState *state) {
    lzma_end(&state->xz);
}

static bool zstd_start(CodecState *state, int64_t memory) {
    int window_log = ZSTD_dParam_getBounds(ZSTD_d_windowLogMax).upperBound;
    while (window_log > 10 && (int64_t)(UINT64_C(1) << (unsigned)window_log) > memory)
        window_log--;
    state->zstd = ZSTD_createDCtx();
    if (state->zstd)
        ZSTD_DCtx_setParameter(state->zstd, ZSTD_d_windowLogMax, window_log);
    return state->zstd != NULL;
}

static CodecResult zstd_step(CodecState *state, Window *in, Window *out) {
    ZSTD_inBuffer from = {in->next, in->left, 0};
    ZSTD_outBuffer to = {out->next, out->left, 0};
    size_t code = ZSTD_decompressStream(state->zstd, &to, &from);
    window_leave(in, from.size - from.pos);
    window_leave(out, to.size - to.pos);
    if (!ZSTD_isError(code))
        return code == 0 ? CODEC_STREAM_END : CODEC_GOING;
    if (ZSTD_getErrorCode(code) == ZSTD_error_frameParameter_windowTooLarge)
        return CODEC_OVER_BUDGET;
    return ZSTD_getErrorCode(code) == ZSTD_error_memory_allocation ? CODEC_NO_MEMORY
                                                                   : CODEC_DAMAGED;
}

static void zstd_end(CodecState *state) {
    ZSTD_freeDCtx(state->zstd);
}

const Codec *codec_for(Span start) {
    static const struct {
        const char *magic;
        Codec codec;
    } formats[] = {
        {"\x1F\x8B", {"gzip", gzip_start, gzip_step, gzip_end}},
        {"BZh", {"bzip2", bzip2_start, bzip2_step, bzip2_end}},
        {"\3757zXZ", {"xz", xz_start, xz_step, xz_end}},
        {"\x28\xB5\x2F\xFD", {"zstd", zstd_start, zstd_step, zstd_end}},
    };
    /* zstd data may start with a skippable frame, as pzstd's does. There are 16 kinds. */
    if (span_length(start) >= 4 && (unsigned char)*start.begin >> 4U == 5 &&
        memcmp(start.begin + 1, "\x2A\x4D\x18", 3) == 0)
        start = span_of("\x28\xB5\x2F\xFD");
    for (size_t i = 0; i < sizeof formats / sizeof *formats; i++)
        if (span_starts_with(start, formats[i].magic))
            return &formats[i].codec;
    return NULL;
}
