#include "solver/rounded.h"

#include <float.h>
#include <string.h>

#include "kernel/vector.h"

VECTORISED double rounded_lane(const Bundle *bundle, const double *v, float *restrict rounded) {
    const double *unit = bundle->unit;
    int64_t count = bundle->set->count;
    if (!v) {
        memset(rounded, 0, (size_t)count * sizeof *rounded);
        return 0;
    }
    double size = sqrt(vector_weighted_square(v, unit, count));
    double shrink = size > 0 ? 1 / size : 0;
    for (int64_t j = 0; j < count; j++)
        rounded[j] = (float)(v[j] * unit[j] * shrink);
    return size;
}

VECTORISED void rounded_interleave(const float *by_lane, int64_t count, float *restrict mixed) {
    for (int64_t j = 0; j < count; j++)
        for (int64_t l = 0; l < LANES; l++)
            mixed[j * LANES + l] = by_lane[l * count + j];
}

VECTORISED void rounded_separate(const float *mixed, int64_t count, float *restrict by_lane) {
#ifndef __clang__
#pragma GCC ivdep /* the lanes do not overlap */
#endif
    for (int64_t j = 0; j < count; j++)
        for (int64_t l = 0; l < LANES; l++)
            by_lane[l * count + j] = mixed[j * LANES + l];
}

void rounded_spread(const Bundle *bundle, const LaneKernels *kernels, const Tile *tile,
                    const float *v) {
    const Panels *dense = &bundle->set->slice.dense;
    float *t = bundle->tile_scratch;
    memset(t, 0, (size_t)padded_length((int64_t)tile->rows * kernels->width) * sizeof *t);
    for (const Runs *runs = tile_next(tile, NULL); runs; runs = tile_next(tile, runs))
        kernels->spread(runs, v, t);
    for (int64_t c = 0; c < dense->focused; c += LANES) {
        Panel panel = panels_on_tile(dense, c, dense->focused, tile);
        kernels->panel_spread(&panel, v, t);
    }
}

/* The panels come in reverse, while those spread last are still in the cache. */
void rounded_collect(const Bundle *bundle, const LaneKernels *kernels, const Tile *tile,
                     float *out) {
    const Panels *dense = &bundle->set->slice.dense;
    float *t = bundle->tile_scratch;
    int64_t length = (int64_t)tile->rows * kernels->width;
    for (int64_t k = length; k < padded_length(length); k++)
        t[k] = 0;
    for (int64_t c = padded_length(dense->focused) - LANES; c >= 0; c -= LANES) {
        Panel panel = panels_on_tile(dense, c, dense->focused, tile);
        kernels->panel_collect(&panel, t, out);
    }
    for (const Runs *runs = tile_next(tile, NULL); runs; runs = tile_next(tile, runs))
        kernels->collect(runs, t, out);
}

int64_t rounded_entries(const Slice *slice, const Tile *tile) {
    int64_t entries = slice->dense.focused * tile->rows;
    for (const Runs *runs = tile_next(tile, NULL); runs; runs = tile_next(tile, runs))
        entries += (int64_t)runs->focused * runs->length;
    return entries;
}

static inline void widen(const float *in, int64_t width, int64_t count, const double *restrict size,
                         double *restrict out) {
    for (int64_t i = 0; i < count; i++)
        for (int64_t l = 0; l < width; l++)
            out[i * width + l] = (double)in[i * width + l] * size[l];
}

static inline void narrow(const double *in, int64_t width, int64_t count,
                          const double *restrict size, float *restrict out) {
    double shrink[LANES];
    for (int64_t l = 0; l < width; l++)
        shrink[l] = size[l] > DBL_MIN ? 1 / size[l] : 0;
    for (int64_t i = 0; i < count; i++)
        for (int64_t l = 0; l < width; l++)
            out[i * width + l] = (float)(in[i * width + l] * shrink[l]);
}

static inline void measure(const double *in, int64_t width, int64_t count, double *restrict size) {
    for (int64_t i = 0; i < count; i++)
        for (int64_t l = 0; l < width; l++)
            size[l] += fabs(in[i * width + l]);
}

/* Rows that nobody trains on may hold entries near the largest float. */
static inline bool all_finite(const float *values, int64_t count) {
    int overflows = 0;
    for (int64_t k = 0; k < count; k++)
        overflows |= !(fabsf(values[k]) <= FLT_MAX);
    return !overflows;
}

VECTORISED bool rounded_rows(Bundle *bundle, const LaneVectors *v, TileRange tiles, double *z) {
    Slice *slice = &bundle->set->slice;
    int64_t count = bundle->set->count;
    int64_t width = bundle->kernels->width;
    float *in = (float *)bundle->packed_in;
    float *by_lane = width > 1 ? (float *)bundle->packed_out : in;
    double size[LANES];
    for (int l = 0; l < width; l++)
        size[l] = rounded_lane(bundle, v->of[l], by_lane + l * count);
    if (width > 1)
        rounded_interleave(by_lane, count, in);
    slice_focus(slice, NULL);
    for (const Tile *tile = tiles.first; tile < tiles.end; tile++) {
        rounded_spread(bundle, bundle->kernels, tile, in);
        if (!all_finite(bundle->tile_scratch, tile->rows * width))
            return false;
        BY_WIDTH(width, widen, bundle->tile_scratch, tile->rows, size, z + tile->first * width);
        slice->comm->meter->entries += rounded_entries(slice, tile);
    }
    return true;
}

VECTORISED bool rounded_columns(Bundle *bundle, const double *u, TileRange tiles) {
    Slice *slice = &bundle->set->slice;
    int64_t count = bundle->set->count;
    int64_t width = bundle->kernels->width;
    float *out = (float *)bundle->packed_in;
    double size[LANES] = {0};
    for (const Tile *tile = tiles.first; tile < tiles.end; tile++)
        BY_WIDTH(width, measure, u + tile->first * width, tile->rows, size);
    memset(out, 0, (size_t)(count * width) * sizeof *out);
    slice_focus(slice, NULL);
    for (const Tile *tile = tiles.first; tile < tiles.end; tile++) {
        BY_WIDTH(width, narrow, u + tile->first * width, tile->rows, size, bundle->tile_scratch);
        rounded_collect(bundle, bundle->kernels, tile, out);
        slice->comm->meter->entries += rounded_entries(slice, tile);
    }
    BY_WIDTH(width, widen, out, count, size, bundle->packed_out);
    return all_finite(out, count * width);
}
