/* The product that a sweep needs. */
#include <string.h>

#include "kernel/vector.h"
#include "solver/products.h"
#include "solver/rounded.h"

VECTORISED static void weigh(float *restrict t, const float *weight, int64_t count) {
    for (int64_t k = 0; k < count; k++)
        t[k] *= weight[k];
}

static void normal_tile(const Bundle *bundle, const LaneKernels *kernels, const Tile *tile,
                        const float *weight) {
    rounded_spread(bundle, kernels, tile, (const float *)bundle->packed_in);
    weigh(bundle->tile_scratch, weight + tile->first * kernels->width,
          (int64_t)tile->rows * kernels->width);
    rounded_collect(bundle, kernels, tile, (float *)bundle->packed_out);
    bundle->set->comm->meter->entries += rounded_entries(&bundle->set->slice, tile);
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
        rounded_interleave(out, count, count, in);
    memset(out, 0, (size_t)(count * kernels->width) * sizeof *out);
    for (int64_t t = 0; t < slice->training_tiles; t++)
        normal_tile(bundle, kernels, &slice->tile[t], weight);
    if (wide)
        rounded_separate(out, count, count, in);
    slice_sum_floats(slice, wide ? in : out, count * used);
    return wide ? in : out;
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
        size[l] = rounded_lane(bundle, v->of[l], rounded + l * count);
        used = v->of[l] ? l + 1 : used;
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
    bundle->rough = false;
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
