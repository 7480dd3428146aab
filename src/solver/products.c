#include "solver/products.h"

#include <string.h>

#include "kernel/vector.h"

static size_t packed_bytes(const Bundle *bundle, size_t element) {
    return (size_t)bundle->set->count * (size_t)bundle->kernels->width * element;
}

static void count_entries(const Bundle *bundle, int64_t entries) {
    bundle->set->comm->meter->entries += entries;
}

static void multiply_tile(const Bundle *bundle, const Tile *tile, double *z) {
    const Panels *dense = &bundle->set->slice.dense;
    memset(z, 0, (size_t)tile->rows * (size_t)bundle->kernels->width * sizeof *z);
    FOR_RUNS (runs, tile) {
        bundle->kernels->multiply(runs, bundle->packed_in, z);
        count_entries(bundle, (int64_t)runs->count * runs->length);
    }
    for (int64_t c = 0; c < dense->count; c += LANES) {
        Panel panel = panels_on_tile(dense, c, dense->count, tile);
        bundle->kernels->panel_multiply(&panel, bundle->packed_in, z);
    }
    count_entries(bundle, dense->count * tile->rows);
}

static void transpose_tile(const Bundle *bundle, const Tile *tile, const double *u, bool squared) {
    const Panels *dense = &bundle->set->slice.dense;
    FOR_RUNS (runs, tile) {
        bundle->kernels->transpose(runs, u, squared, bundle->packed_out);
        count_entries(bundle, (int64_t)runs->count * runs->length);
    }
    for (int64_t c = 0; c < dense->count; c += LANES) {
        Panel panel = panels_on_tile(dense, c, dense->count, tile);
        bundle->kernels->panel_transpose(&panel, u, squared, bundle->packed_out);
    }
    count_entries(bundle, dense->count * tile->rows);
}

VECTORISED static void weigh(float *restrict t, const float *weight, int64_t count) {
    for (int64_t k = 0; k < count; k++)
        t[k] *= weight[k];
    for (int64_t k = count; k < padded_length(count); k++)
        t[k] = 0;
}

/* The packed vectors hold floats here. */
static void normal_tile(const Bundle *bundle, const LaneKernels *kernels, const Tile *tile,
                        const float *weight) {
    const Panels *dense = &bundle->set->slice.dense;
    const float *in = (const float *)bundle->packed_in;
    float *out = (float *)bundle->packed_out;
    float *t = bundle->tile_scratch;
    int64_t length = (int64_t)tile->rows * kernels->width;
    memset(t, 0, (size_t)padded_length(length) * sizeof *t);
    FOR_RUNS (runs, tile)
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
    FOR_RUNS (runs, tile) {
        kernels->collect(runs, t, out);
        count_entries(bundle, (int64_t)runs->focused * runs->length);
    }
    count_entries(bundle, dense->focused * tile->rows);
}

static int64_t first_tile(const Slice *slice, RowSet rows) {
    return rows == OTHER_ROWS ? slice->training_tiles : 0;
}

static int64_t end_tile(const Slice *slice, RowSet rows) {
    return rows == TRAINING_ROWS ? slice->training_tiles : slice->tiles;
}

void product_rows(Bundle *bundle, const LaneVectors *v, RowSet rows, double *z) {
    const WorkingSet *set = bundle->set;
    const Slice *slice = &set->slice;
    int64_t width = bundle->kernels->width;
    memset(bundle->packed_in, 0, packed_bytes(bundle, sizeof(double)));
    for (int l = 0; l < bundle->count; l++)
        for (int64_t j = 0; v->of[l] && j < set->count; j++)
            bundle->packed_in[j * width + l] = v->of[l][j] * bundle->unit[j];
    for (int64_t t = first_tile(slice, rows); t < end_tile(slice, rows); t++)
        multiply_tile(bundle, &slice->tile[t], z + slice->tile[t].first * width);
}

void product_columns(Bundle *bundle, const double *u, RowSet rows, bool squared,
                     const LaneVectors *out) {
    const WorkingSet *set = bundle->set;
    const Slice *slice = &set->slice;
    int64_t width = bundle->kernels->width;
    memset(bundle->packed_out, 0, packed_bytes(bundle, sizeof(double)));
    for (int64_t t = first_tile(slice, rows); t < end_tile(slice, rows); t++)
        transpose_tile(bundle, &slice->tile[t], u + slice->tile[t].first * width, squared);
    slice_sum(slice, bundle->packed_out, set->count * width);
    for (int l = 0; l < bundle->count; l++)
        for (int64_t j = 0; out->of[l] && j < set->count; j++) {
            double unit = bundle->unit[j];
            out->of[l][j] = bundle->packed_out[j * width + l] * (squared ? unit * unit : unit);
        }
}

static void normal_precise(Bundle *bundle, const LaneVectors *v, const LaneVectors *out) {
    int64_t rows = bundle->set->slice.training_rows;
    product_rows(bundle, v, TRAINING_ROWS, bundle->row_scratch);
    for (int64_t k = 0; k < rows * bundle->kernels->width; k++)
        bundle->row_scratch[k] *= bundle->row_curvature[k];
    product_columns(bundle, bundle->row_scratch, TRAINING_ROWS, false, out);
}

/* Returns the lane's size, by which it is divided so that floats neither overflow nor vanish. */
VECTORISED static double pack_rounded(const Bundle *bundle, const double *v, int64_t width,
                                      float *lane) {
    const WorkingSet *set = bundle->set;
    double *restrict scaled = bundle->packed_out;
    const double *unit = bundle->unit;
    int64_t count = set->count;
    for (int64_t j = 0; j < count; j++)
        scaled[j] = v[j] * unit[j];
    double size = sqrt(vector_dot(scaled, scaled, count));
    double shrink = size > 0 ? 1 / size : 0;
    for (int64_t j = 0; j < count; j++)
        lane[j * width] = (float)(scaled[j] * shrink);
    return size;
}

static void normal_rounded(Bundle *bundle, const LaneKernels *kernels, const float *weight,
                           const LaneVectors *v, const LaneVectors *out) {
    const WorkingSet *set = bundle->set;
    const Slice *slice = &set->slice;
    int64_t width = kernels->width;
    size_t bytes = (size_t)(set->count * width) * sizeof(float);
    float *in = (float *)bundle->packed_in;
    float *sum = (float *)bundle->packed_out;
    double size[LANES] = {0};
    memset(in, 0, bytes);
    for (int l = 0; l < width; l++)
        size[l] = v->of[l] ? pack_rounded(bundle, v->of[l], width, in + l) : 0;
    memset(sum, 0, bytes);
    for (int64_t t = 0; t < slice->training_tiles; t++)
        normal_tile(bundle, kernels, &slice->tile[t], weight);
    slice_sum_floats(slice, sum, set->count * width);
    for (int l = 0; l < width; l++) {
        double *restrict lane = v->of[l] ? out->of[l] : NULL;
        for (int64_t j = 0; lane && j < set->count; j++)
            lane[j] = (double)sum[j * width + l] * (bundle->unit[j] * size[l]);
    }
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

void product_hessian(Bundle *bundle, const LaneVectors *v, const LaneVectors *out) {
    if (bundle->precise)
        normal_precise(bundle, v, out);
    else
        normal_rounded(bundle, bundle->kernels, bundle->rounded_curvature, v, out);
    for (int l = 0; l < bundle->count; l++)
        if (v->of[l])
            eliminate_intercept(bundle, &bundle->lane[l], v->of[l], out->of[l]);
}

void product_lane_hessian(Bundle *bundle, const Lane *lane, const float *weight,
                          const LaneVectors *v, const LaneVectors *out) {
    normal_rounded(bundle, &bundle->all_kernels->wide, weight, v, out);
    for (int l = 0; l < LANES; l++)
        eliminate_intercept(bundle, lane, v->of[l], out->of[l]);
}
