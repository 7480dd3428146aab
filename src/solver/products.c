#include "solver/products.h"

#include <string.h>

#include "kernel/vector.h"

static size_t packed_bytes(const Bundle *bundle, size_t element) {
    return (size_t)bundle->set->count * (size_t)bundle->kernels->width * element;
}

static void count_entries(const Bundle *bundle, int64_t first, int64_t end) {
    const int64_t *start = bundle->set->slice.x.start;
    bundle->set->comm->meter->entries += start[end] - start[first];
}

void product_rows(Bundle *bundle, const LaneVectors *v, int64_t first, int64_t end, double *z) {
    const WorkingSet *set = bundle->set;
    int64_t width = bundle->kernels->width;
    memset(bundle->packed_in, 0, packed_bytes(bundle, sizeof(double)));
    for (int l = 0; l < bundle->count; l++)
        for (int64_t j = 0; v->of[l] && j < set->count; j++)
            bundle->packed_in[j * width + l] = v->of[l][j] * set->member[j].unit;
    bundle->kernels->multiply(&set->slice.x, first, end, bundle->packed_in, z);
    count_entries(bundle, first, end);
}

void product_columns(Bundle *bundle, const double *u, int64_t rows, bool squared,
                     const LaneVectors *out) {
    const WorkingSet *set = bundle->set;
    const LaneKernels *kernels = bundle->kernels;
    int64_t width = kernels->width;
    memset(bundle->packed_out, 0, packed_bytes(bundle, sizeof(double)));
    (squared ? kernels->squares : kernels->transpose)(&set->slice.x, rows, u, bundle->packed_out);
    count_entries(bundle, 0, rows);
    slice_sum(&set->slice, bundle->packed_out, set->count * width);
    for (int l = 0; l < bundle->count; l++)
        for (int64_t j = 0; out->of[l] && j < set->count; j++) {
            double unit = set->member[j].unit;
            out->of[l][j] = bundle->packed_out[j * width + l] * (squared ? unit * unit : unit);
        }
}

static void normal_precise(Bundle *bundle, const LaneVectors *v, const LaneVectors *out) {
    int64_t rows = bundle->set->slice.training_rows;
    product_rows(bundle, v, 0, rows, bundle->row_scratch);
    for (int64_t k = 0; k < rows * bundle->kernels->width; k++)
        bundle->row_scratch[k] *= bundle->row_curvature[k];
    product_columns(bundle, bundle->row_scratch, rows, false, out);
}

/* Each lane is divided by its size on the way in, so that floats neither overflow nor vanish. */
static void normal_rounded(Bundle *bundle, const LaneVectors *v, const LaneVectors *out) {
    const WorkingSet *set = bundle->set;
    const Slice *slice = &set->slice;
    int64_t width = bundle->kernels->width;
    float *in = (float *)bundle->packed_in;
    float *sum = (float *)bundle->packed_out;
    double size[LANES] = {0};
    memset(in, 0, packed_bytes(bundle, sizeof(float)));
    memset(sum, 0, packed_bytes(bundle, sizeof(float)));
    for (int l = 0; l < bundle->count; l++) {
        for (int64_t j = 0; v->of[l] && j < set->count; j++)
            size[l] = greater(fabs(v->of[l][j]) * set->member[j].unit, size[l]);
        double scale = size[l] > 0 ? 1 / size[l] : 0;
        for (int64_t j = 0; v->of[l] && j < set->count; j++)
            in[j * width + l] = (float)(v->of[l][j] * set->member[j].unit * scale);
    }
    bundle->kernels->normal(&slice->x, slice->training_rows, bundle->rounded_curvature, in, sum);
    count_entries(bundle, 0, slice->training_rows);
    slice_sum_floats(slice, sum, set->count * width);
    for (int l = 0; l < bundle->count; l++)
        for (int64_t j = 0; v->of[l] && j < set->count; j++)
            out->of[l][j] = (double)sum[j * width + l] * set->member[j].unit * size[l];
}

void product_hessian(Bundle *bundle, const LaneVectors *v, const LaneVectors *out) {
    (bundle->precise ? normal_precise : normal_rounded)(bundle, v, out);
    for (int l = 0; l < bundle->count; l++) {
        const Lane *lane = &bundle->lane[l];
        if (!v->of[l])
            continue;
        double along = lane->mass * vector_dot(lane->mean, v->of[l], bundle->set->count);
        vector_add(out->of[l], -along, lane->mean, bundle->set->count);
    }
}
