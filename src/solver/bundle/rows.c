#include "solver/bundle/rows.h"

#include "base/pages.h"
#include "kernel/vector.h"

static inline void read_shares(const Bundle *bundle, int64_t width, int64_t first, int count,
                               double *restrict share) {
    const Problem *problem = bundle->set->problem;
    const uint32_t *row = bundle->set->slice.row + first;
    const double *table = bundle->rows->group_share;
    for (int64_t i = 0; i < count; i++) {
        const double *of_group = table + problem->group[row[i]] * width;
        double weight = problem->weight[row[i]];
        for (int64_t l = 0; l < width; l++)
            share[i * width + l] = weight * of_group[l];
    }
}

static inline void read_targets(const Bundle *bundle, int64_t width, int64_t first, int count,
                                double *restrict target) {
    const RowState *rows = bundle->rows;
    const uint32_t *row = bundle->set->slice.row + first;
    for (int64_t i = 0; i < count; i++) {
        double y = rows->y[0][row[i]];
        for (int64_t l = 0; l < width; l++)
            target[i * width + l] = y;
    }
    for (int64_t l = 1; !rows->same_y && l < width; l++)
        for (int64_t i = 0; i < count; i++)
            target[i * width + l] = rows->y[l][row[i]];
}

VECTORISED void rows_read(const Bundle *bundle, int64_t first, int count, double *target,
                          double *share) {
    if (target)
        BY_WIDTH(bundle->rows->width, read_targets, bundle, first, count, target);
    if (share)
        BY_WIDTH(bundle->rows->width, read_shares, bundle, first, count, share);
}

static inline void read_floats(const Bundle *bundle, int64_t width, int64_t first, int count,
                               Scaling scaling, float *restrict target, float *restrict share) {
    const Problem *problem = bundle->set->problem;
    const RowState rows = *bundle->rows;
    const uint32_t *row = bundle->set->slice.row + first;
    double shrink = 1 / rows.weight_unit;
    for (int64_t i = 0; i < count; i++) {
        const float *of_group = rows.group_share32 + problem->group[row[i]] * width;
        float weight = (float)(problem->weight[row[i]] * shrink);
        float y = (float)((rows.y[0][row[i]] - scaling.centre) * scaling.factor);
        for (int64_t l = 0; l < width; l++)
            share[i * width + l] = weight * of_group[l];
        for (int64_t l = 0; l < width; l++)
            target[i * width + l] = y;
    }
    for (int64_t l = 1; !rows.same_y && l < width; l++)
        for (int64_t i = 0; i < count; i++)
            target[i * width + l] = (float)((rows.y[l][row[i]] - scaling.centre) * scaling.factor);
}

VECTORISED void rows_read32(const Bundle *bundle, int64_t first, int count, Scaling scaling,
                            float *target, float *share) {
    BY_WIDTH(bundle->rows->width, read_floats, bundle, first, count, scaling, target, share);
}

VECTORISED void rows_read_curvatures(const Bundle *bundle, int64_t first, int count,
                                     double *restrict curvature) {
    const float *stored = bundle->rows->curvature + first * bundle->rows->width;
    if (bundle->set->problem->loss->quadratic)
        rows_read(bundle, first, count, NULL, curvature);
    else
        for (int k = 0, numbers = count * bundle->rows->width; k < numbers; k++)
            curvature[k] = (double)stored[k];
}

static inline void add_offsets(const Bundle *bundle, int64_t width, int64_t first, int count,
                               double *restrict z) {
    const uint32_t *row = bundle->set->slice.row + first;
    const double *offset = bundle->set->problem->offset;
    for (int64_t i = 0; offset && i < count; i++)
        for (int64_t l = 0; l < width; l++)
            z[i * width + l] += offset[row[i]];
}

VECTORISED void rows_complete(const Bundle *bundle, int64_t first, int count, double *restrict z) {
    const double *intercept = bundle->rows->intercept;
    int numbers = count * bundle->rows->width;
    int k = 0;
    for (; k + LANES <= numbers; k += LANES)
        for (int l = 0; l < LANES; l++)
            z[k + l] += intercept[l];
    for (; k < numbers; k++)
        z[k] += intercept[0];
    BY_WIDTH(bundle->rows->width, add_offsets, bundle, first, count, z);
}

/* Of the two residuals, one that is never used takes no memory. */
static void allocate(Bundle *bundle) {
    RowState *rows = bundle->rows;
    const Slice *slice = &bundle->set->slice;
    pool_release(&rows->pool);
    *rows = (RowState){
        .pool = rows->pool, .width = bundle->kernels->width, .gathered = slice->gathered};
    int64_t length = padded_length(slice->training_rows * rows->width);
    rows->group_share =
        POOL_NEW(&rows->pool, double, (int64_t)slice->problem->training_groups * rows->width);
    rows->group_share32 =
        POOL_NEW(&rows->pool, float, (int64_t)slice->problem->training_groups * rows->width);
    rows->curvature = POOL_NEW(&rows->pool, float, length);
    rows->residual32 = pool_alloc_raw(&rows->pool, length, sizeof(float));
    rows->residual64 = pool_alloc_raw(&rows->pool, length, sizeof(double));
}

static void take_lanes(Bundle *bundle) {
    RowState *rows = bundle->rows;
    const Problem *problem = bundle->set->problem;
    rows->first_inner = bundle->lane[0].inner;
    rows->lanes = bundle->count;
    rows->same_y = true;
    rows->weight_unit = problem->inner[rows->first_inner].training_weight;
    for (int l = 0; l < rows->width; l++) {
        const Inner *inner = &problem->inner[bundle->lane[l < bundle->count ? l : 0].inner];
        rows->y[l] = inner->y;
        rows->same_y &= rows->y[l] == rows->y[0];
        for (int32_t g = 0; g < problem->training_groups; g++)
            rows->group_share[g * rows->width + l] =
                l < bundle->count && inner_trains_on(inner, g) ? 1 / inner->training_weight : 0;
    }
    for (int32_t k = 0; k < problem->training_groups * rows->width; k++)
        rows->group_share32[k] = (float)(rows->group_share[k] * rows->weight_unit);
    int64_t end = problem->loss->quadratic ? bundle->set->slice.training_rows : 0;
    for (int64_t first = 0, most = LOSS_BLOCK / rows->width; first < end; first += most) {
        double share[LOSS_BLOCK] = {0};
        int count = (int)(end - first < most ? end - first : most);
        rows_read(bundle, first, count, NULL, share);
        for (int k = 0; k < count * rows->width; k++)
            rows->curvature[first * rows->width + k] = (float)share[k];
    }
}

void rows_load(Bundle *bundle) {
    RowState *rows = bundle->rows;
    if (rows->width != bundle->kernels->width || rows->gathered != bundle->set->slice.gathered)
        allocate(bundle);
    if ((rows->first_inner != bundle->lane[0].inner || rows->lanes != bundle->count) &&
        rows->pool.error->status == STATUS_OK)
        take_lanes(bundle);
}

void rows_set_precision(const Bundle *bundle) {
    RowState *rows = bundle->rows;
    if (rows->precision == FLOAT64 && bundle->precision == FLOAT32)
        pages_discard(rows->residual64,
                      rows->residual64 + bundle->set->slice.training_rows * rows->width);
    rows->precision = bundle->precision;
}
