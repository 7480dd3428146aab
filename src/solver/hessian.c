/* The product that a sweep needs. */
#include <string.h>

#include "kernel/vector.h"
#include "solver/keepers.h"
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

/* Vectors by lane in single precision. After each stands 1 if it is wanted, and else 0. */
typedef struct {
    const LaneKernels *kernels;
    float *by_lane;
    int64_t stride;
    double size[LANES];
} Batch;

static Batch batch_round(const Bundle *bundle, const LaneKernels *kernels, const LaneVectors *v) {
    int64_t count = bundle->set->count;
    Batch batch = {.kernels = kernels,
                   .by_lane =
                       (float *)(kernels->width > 1 ? bundle->packed_out : bundle->packed_in),
                   .stride = count + 1};
    for (int l = 0; l < kernels->width; l++) {
        batch.size[l] = rounded_lane(bundle, v->of[l], batch.by_lane + l * batch.stride);
        batch.by_lane[l * batch.stride + count] = v->of[l] ? 1 : 0;
    }
    return batch;
}

/* The number of lanes up to the last that is wanted. */
static int batch_used(const Batch *batch) {
    int used = batch->kernels->width;
    while (used > 0 && batch->by_lane[used * batch->stride - 1] == 0)
        used--;
    return used;
}

/* Replaces the vectors with this slice's part of X' W X times them. */
static void batch_multiply(const Bundle *bundle, Batch *batch, const float *weight) {
    const Slice *slice = &bundle->set->slice;
    float *in = (float *)bundle->packed_in;
    float *out = (float *)bundle->packed_out;
    bool wide = batch->kernels->width > 1;
    if (wide)
        rounded_interleave(out, batch->stride, in);
    memset(out, 0, (size_t)(batch->stride * batch->kernels->width) * sizeof *out);
    for (int64_t t = 0; t < slice->training_tiles; t++)
        normal_tile(bundle, batch->kernels, &slice->tile[t], weight);
    if (wide)
        rounded_separate(out, batch->stride, in);
    batch->by_lane = wide ? in : out;
}

VECTORISED static void widen_lane(const Bundle *bundle, const Lane *lane, const double *v,
                                  const float *rounded, double size, double *restrict out) {
    const double *unit = bundle->unit;
    const double *mean = lane->mean;
    const unsigned char *focus = (const unsigned char *)bundle->focus;
    int64_t count = bundle->set->count;
    double shift = lane->mass * vector_dot(mean, v, count);
    for (int64_t j = 0; j < count; j++)
        out[j] = ((double)rounded[j] * (unit[j] * size) - shift * mean[j]) * focus[j];
}

/* Every vector belongs to the lane `only`, or to its own if that is NULL. */
static void batch_widen(const Bundle *bundle, const Batch *batch, const Lane *only,
                        const LaneVectors *v, const LaneVectors *out) {
    for (int l = 0; l < batch->kernels->width; l++)
        if (v->of[l])
            widen_lane(bundle, only ? only : &bundle->lane[l], v->of[l],
                       batch->by_lane + l * batch->stride, batch->size[l], out->of[l]);
}

/* Collective. */
static bool multiply_rounded(Bundle *bundle, const LaneVectors *v, const LaneVectors *out) {
    Batch batch = batch_round(bundle, bundle->kernels, v);
    keepers_send(bundle, batch.by_lane, batch.stride);
    int used = batch_used(&batch);
    if (used == 0)
        return false;
    batch_multiply(bundle, &batch, bundle->rounded_curvature);
    keepers_sum(bundle, batch.by_lane, batch.stride, used);
    batch_widen(bundle, &batch, NULL, v, out);
    return true;
}

static void eliminate_intercept(const Bundle *bundle, const Lane *lane, const double *v,
                                double *out) {
    double shift = lane->mass * vector_dot(lane->mean, v, bundle->set->count);
    for (int64_t j = 0; j < bundle->set->count; j++)
        out[j] = bundle->focus[j] ? out[j] - shift * lane->mean[j] : 0;
}

/* Collective. */
static bool multiply_precisely(Bundle *bundle, const LaneVectors *v, const LaneVectors *out) {
    double wanted[LANES] = {0};
    for (int l = 0; l < bundle->count; l++)
        wanted[l] = v->of[l] != NULL;
    keepers_share_numbers(bundle, wanted);
    if (vector_max(wanted, LANES) == 0)
        return false;
    bundle->rough = false;
    product_kept_rows(bundle, v, bundle->row_scratch);
    for (int64_t k = 0; k < bundle->set->slice.training_rows * bundle->kernels->width; k++)
        bundle->row_scratch[k] *= bundle->row_curvature[k];
    product_columns(bundle, bundle->row_scratch, TRAINING_ROWS, false, out);
    for (int l = 0; l < bundle->count; l++)
        if (v->of[l])
            eliminate_intercept(bundle, &bundle->lane[l], v->of[l], out->of[l]);
    return true;
}

bool product_hessian(Bundle *bundle, const LaneVectors *v, const LaneVectors *out) {
    return bundle->precise ? multiply_precisely(bundle, v, out) : multiply_rounded(bundle, v, out);
}

void product_lane_hessian(Bundle *bundle, const Lane *lane, const float *weight,
                          const LaneVectors *v, const LaneVectors *out) {
    Batch batch = batch_round(bundle, &bundle->all_kernels->wide, v);
    batch_multiply(bundle, &batch, weight);
    slice_sum_floats(&bundle->set->slice, batch.by_lane, LANES * batch.stride);
    batch_widen(bundle, &batch, lane, v, out);
}
