/* The product that a sweep needs. In single precision a vector has two forms: by lane, in which it
 * is converted and sent, and interleaved, in which the kernels take it. The bundle's two packed
 * vectors hold floats here, and swap those roles on the way. */
#include <string.h>

#include "kernel/vector.h"
#include "solver/products.h"

VECTORISED static void weigh(float *restrict t, const float *weight, int64_t count) {
    for (int64_t k = 0; k < count; k++)
        t[k] *= weight[k];
    for (int64_t k = count; k < padded_length(count); k++)
        t[k] = 0;
}

static void normal_tile(const Bundle *bundle, const LaneKernels *kernels, const Tile *tile,
                        const float *weight) {
    const Panels *dense = &bundle->set->slice.dense;
    const float *in = (const float *)bundle->packed_in;
    float *out = (float *)bundle->packed_out;
    Meter *meter = bundle->set->comm->meter;
    float *t = bundle->tile_scratch;
    int64_t length = (int64_t)tile->rows * kernels->width;
    memset(t, 0, (size_t)padded_length(length) * sizeof *t);
    for (const Runs *runs = tile_next(tile, NULL); runs; runs = tile_next(tile, runs))
        kernels->spread(runs, in, t);
    for (int64_t c = 0; c < dense->focused; c += LANES) {
        Panel panel = panels_on_tile(dense, c, dense->focused, tile);
        kernels->panel_spread(&panel, in, t);
    }
    weigh(t, weight + tile->first * kernels->width, length);
    for (int64_t c = padded_length(dense->focused) - LANES; c >= 0; c -= LANES) {
        Panel panel = panels_on_tile(dense, c, dense->focused, tile);
        kernels->panel_collect(&panel, t, out);
    }
    for (const Runs *runs = tile_next(tile, NULL); runs; runs = tile_next(tile, runs)) {
        kernels->collect(runs, t, out);
        meter->entries += (int64_t)runs->focused * runs->length;
    }
    meter->entries += dense->focused * tile->rows;
}

VECTORISED static void interleave(const float *by_lane, int64_t count, float *restrict mixed) {
    for (int64_t j = 0; j < count; j++)
        for (int64_t l = 0; l < LANES; l++)
            mixed[j * LANES + l] = by_lane[l * count + j];
}

VECTORISED static void separate(const float *mixed, int64_t count, float *restrict by_lane) {
#ifndef __clang__
#pragma GCC ivdep /* the lanes do not overlap */
#endif
    for (int64_t j = 0; j < count; j++)
        for (int64_t l = 0; l < LANES; l++)
            by_lane[l * count + j] = mixed[j * LANES + l];
}

/* Collective. From vectors by lane, of which the first `used` are not zero, to their products. */
static float *normal_rounded(Bundle *bundle, const LaneKernels *kernels, const float *weight,
                             int used) {
    const Slice *slice = &bundle->set->slice;
    int64_t count = bundle->set->count;
    float *in = (float *)bundle->packed_in;
    float *out = (float *)bundle->packed_out;
    bool wide = kernels->width > 1;
    if (wide)
        interleave(out, count, in);
    memset(out, 0, (size_t)(count * kernels->width) * sizeof *out);
    for (int64_t t = 0; t < slice->training_tiles; t++)
        normal_tile(bundle, kernels, &slice->tile[t], weight);
    if (wide)
        separate(out, count, in);
    slice_sum_floats(slice, wide ? in : out, count * used);
    return wide ? in : out;
}

/* Returns the vector's size, by which it is divided so that floats neither overflow nor vanish. */
VECTORISED static double round_lane(const Bundle *bundle, const double *v, double *restrict scaled,
                                    float *restrict rounded) {
    const double *unit = bundle->unit;
    int64_t count = bundle->set->count;
    for (int64_t j = 0; j < count; j++)
        scaled[j] = v[j] * unit[j];
    double size = sqrt(vector_dot(scaled, scaled, count));
    double shrink = size > 0 ? 1 / size : 0;
    for (int64_t j = 0; j < count; j++)
        rounded[j] = (float)(scaled[j] * shrink);
    return size;
}

VECTORISED static void widen_lane(const Bundle *bundle, const float *rounded, double size,
                                  double *restrict out) {
    const double *unit = bundle->unit;
    for (int64_t j = 0, count = bundle->set->count; j < count; j++)
        out[j] = (double)rounded[j] * (unit[j] * size);
}

VECTORISED static void eliminate_intercept(const Bundle *bundle, const Lane *lane, const double *v,
                                           double *restrict out) {
    const double *mean = lane->mean;
    const unsigned char *focus = (const unsigned char *)bundle->focus;
    int64_t count = bundle->set->count;
    double shift = lane->mass * vector_dot(mean, v, count);
    for (int64_t j = 0; j < count; j++)
        out[j] = (out[j] - shift * mean[j]) * focus[j];
}

/* Collective. Every vector belongs to the lane `only`, or to its own if that is NULL. */
static void multiply_rounded(Bundle *bundle, const Lane *only, const float *weight,
                             const LaneVectors *v, const LaneVectors *out) {
    const LaneKernels *kernels = only ? &bundle->all_kernels->wide : bundle->kernels;
    int64_t count = bundle->set->count;
    float *rounded = (float *)(kernels->width > 1 ? bundle->packed_out : bundle->packed_in);
    double size[LANES] = {0};
    int used = 0;
    for (int l = 0; l < kernels->width; l++) {
        if (v->of[l]) {
            size[l] = round_lane(bundle, v->of[l], out->of[l], rounded + l * count);
            used = l + 1;
        } else {
            memset(rounded + l * count, 0, (size_t)count * sizeof *rounded);
        }
    }
    const float *product = normal_rounded(bundle, kernels, weight, used);
    for (int l = 0; l < used; l++)
        if (v->of[l]) {
            widen_lane(bundle, product + l * count, size[l], out->of[l]);
            eliminate_intercept(bundle, only ? only : &bundle->lane[l], v->of[l], out->of[l]);
        }
}

/* Collective. */
static void multiply_precisely(Bundle *bundle, const LaneVectors *v, const LaneVectors *out) {
    int64_t rows = bundle->set->slice.training_rows;
    product_rows(bundle, v, TRAINING_ROWS, bundle->row_scratch);
    for (int64_t k = 0; k < rows * bundle->kernels->width; k++)
        bundle->row_scratch[k] *= bundle->row_curvature[k];
    product_columns(bundle, bundle->row_scratch, TRAINING_ROWS, false, out);
    for (int l = 0; l < bundle->count; l++)
        if (v->of[l])
            eliminate_intercept(bundle, &bundle->lane[l], v->of[l], out->of[l]);
}

void product_hessian(Bundle *bundle, const LaneVectors *v, const LaneVectors *out) {
    if (bundle->precise)
        multiply_precisely(bundle, v, out);
    else
        multiply_rounded(bundle, NULL, bundle->rounded_curvature, v, out);
}

void product_lane_hessian(Bundle *bundle, const Lane *lane, const float *weight,
                          const LaneVectors *v, const LaneVectors *out) {
    multiply_rounded(bundle, lane, weight, v, out);
}
