#include "solver/products.h"

#include <string.h>

#include "kernel/vector.h"

static size_t packed_bytes(const Bundle *bundle, size_t element) {
    return (size_t)bundle->set->count * (size_t)bundle->kernels->width * element;
}

/* Rows in a tile: its sums stay in the first cache while the panels stream past. */
enum { TILE = 512 };

static void count_entries(const Bundle *bundle, int64_t first, int64_t end) {
    const Slice *slice = &bundle->set->slice;
    bundle->set->comm->meter->entries +=
        slice->x.start[end] - slice->x.start[first] + (end - first) * slice->dense.count;
}

static int64_t tile_end(int64_t first, int64_t end) {
    return first + TILE < end ? first + TILE : end;
}

/* Lists the dense columns' elements of a vector by slot, each of `size` bytes, in panel order. */
static void take_dense(const Panels *dense, const void *by_slot, size_t size, void *listed) {
    memset(listed, 0, (size_t)padded_length(dense->count) * size);
    for (int64_t c = 0; c < dense->count; c++)
        memcpy((char *)listed + (size_t)c * size,
               (const char *)by_slot + (size_t)dense->slot[c] * size, size);
}

static void put_dense(const Panels *dense, const void *listed, size_t size, void *by_slot) {
    for (int64_t c = 0; c < dense->count; c++)
        memcpy((char *)by_slot + (size_t)dense->slot[c] * size,
               (const char *)listed + (size_t)c * size, size);
}

static void multiply_packed(Bundle *bundle, int64_t first, int64_t end, double *z) {
    const Slice *slice = &bundle->set->slice;
    const LaneKernels *kernels = bundle->kernels;
    take_dense(&slice->dense, bundle->packed_in, (size_t)kernels->width * sizeof(double),
               bundle->dense_in);
    for (int64_t row = first; row < end; row += TILE) {
        kernels->multiply(&slice->x, row, tile_end(row, end), bundle->packed_in, z);
        for (int64_t p = 0; p < panels_in_use(&slice->dense); p++)
            kernels->panel_multiply(slice->dense.panel[p], row, tile_end(row, end),
                                    bundle->dense_in + p * LANES * kernels->width, z);
    }
    count_entries(bundle, first, end);
}

static void transpose_packed(Bundle *bundle, const double *u, int64_t rows, bool squared) {
    const Slice *slice = &bundle->set->slice;
    const LaneKernels *kernels = bundle->kernels;
    size_t size = (size_t)kernels->width * sizeof(double);
    memset(bundle->packed_out, 0, packed_bytes(bundle, sizeof(double)));
    memset(bundle->dense_out, 0, (size_t)padded_length(slice->dense.count) * size);
    kernels->transpose(&slice->x, rows, u, squared, bundle->packed_out);
    for (int64_t row = 0; row < rows; row += TILE)
        for (int64_t p = 0; p < panels_in_use(&slice->dense); p++)
            kernels->panel_transpose(slice->dense.panel[p], row, tile_end(row, rows), u, squared,
                                     bundle->dense_out + p * LANES * kernels->width);
    put_dense(&slice->dense, bundle->dense_out, size, bundle->packed_out);
    count_entries(bundle, 0, rows);
}

/* The packed vectors hold floats here. */
static void normal_packed(Bundle *bundle, const LaneKernels *kernels, const float *weight) {
    const Slice *slice = &bundle->set->slice;
    const Panels *dense = &slice->dense;
    size_t size = (size_t)kernels->width * sizeof(float);
    _Alignas(64) float tile[TILE * LANES];
    take_dense(dense, bundle->packed_in, size, bundle->dense_in);
    memset(bundle->packed_out, 0, (size_t)bundle->set->count * size);
    memset(bundle->dense_out, 0, (size_t)padded_length(dense->count) * size);
    for (int64_t row = 0; row < slice->training_rows; row += TILE) {
        int64_t rows = tile_end(row, slice->training_rows) - row;
        SparseRows sparse = slice->x;
        sparse.start += row;
        memset(tile, 0, (size_t)rows * LANES * sizeof *tile);
        for (int64_t p = 0; p < panels_in_use(dense); p++)
            kernels->spread(dense->panel[p].value + row * LANES, rows,
                            (float *)bundle->dense_in + p * LANES * kernels->width, tile);
        kernels->normal(&sparse, rows, weight + row * kernels->width, (float *)bundle->packed_in,
                        tile, (float *)bundle->packed_out);
        for (int64_t p = panels_in_use(dense) - 1; p >= 0; p--)
            kernels->collect(dense->panel[p].value + row * LANES, rows, tile,
                             (float *)bundle->dense_out + p * LANES * kernels->width);
    }
    put_dense(dense, bundle->dense_out, size, bundle->packed_out);
    count_entries(bundle, 0, slice->training_rows);
}

void product_rows(Bundle *bundle, const LaneVectors *v, int64_t first, int64_t end, double *z) {
    const WorkingSet *set = bundle->set;
    int64_t width = bundle->kernels->width;
    memset(bundle->packed_in, 0, packed_bytes(bundle, sizeof(double)));
    for (int l = 0; l < bundle->count; l++)
        for (int64_t j = 0; v->of[l] && j < set->count; j++)
            bundle->packed_in[set->member[j].slot * width + l] = v->of[l][j] * set->member[j].unit;
    multiply_packed(bundle, first, end, z);
}

void product_columns(Bundle *bundle, const double *u, int64_t rows, bool squared,
                     const LaneVectors *out) {
    const WorkingSet *set = bundle->set;
    int64_t width = bundle->kernels->width;
    transpose_packed(bundle, u, rows, squared);
    slice_sum(&set->slice, bundle->packed_out, set->count * width);
    for (int l = 0; l < bundle->count; l++)
        for (int64_t j = 0; out->of[l] && j < set->count; j++) {
            double unit = set->member[j].unit;
            out->of[l][j] = bundle->packed_out[set->member[j].slot * width + l] *
                            (squared ? unit * unit : unit);
        }
}

static void normal_precise(Bundle *bundle, const LaneVectors *v, const LaneVectors *out) {
    int64_t rows = bundle->set->slice.training_rows;
    product_rows(bundle, v, 0, rows, bundle->row_scratch);
    for (int64_t k = 0; k < rows * bundle->kernels->width; k++)
        bundle->row_scratch[k] *= bundle->row_curvature[k];
    product_columns(bundle, bundle->row_scratch, rows, false, out);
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
        lane[set->member[j].slot * width] = (float)(scaled[j] * shrink);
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
    normal_packed(bundle, kernels, weight);
    slice_sum_floats(slice, sum, set->count * width);
    for (int l = 0; l < width; l++) {
        double *restrict lane = v->of[l] ? out->of[l] : NULL;
        for (int64_t j = 0; lane && j < set->count; j++)
            lane[j] = (double)sum[set->member[j].slot * width + l] * (bundle->unit[j] * size[l]);
    }
}

VECTORISED static void eliminate_intercept(const Lane *lane, const double *v, double *out,
                                           int64_t count) {
    vector_add(out, -lane->mass * vector_dot(lane->mean, v, count), lane->mean, count);
}

void product_hessian(Bundle *bundle, const LaneVectors *v, const LaneVectors *out) {
    if (bundle->precise)
        normal_precise(bundle, v, out);
    else
        normal_rounded(bundle, bundle->kernels, bundle->rounded_curvature, v, out);
    for (int l = 0; l < bundle->count; l++)
        if (v->of[l])
            eliminate_intercept(&bundle->lane[l], v->of[l], out->of[l], bundle->set->count);
}

void product_lane_hessian(Bundle *bundle, const Lane *lane, const float *weight,
                          const LaneVectors *v, const LaneVectors *out) {
    normal_rounded(bundle, &bundle->all_kernels->wide, weight, v, out);
    for (int l = 0; l < LANES; l++)
        eliminate_intercept(lane, v->of[l], out->of[l], bundle->set->count);
}
