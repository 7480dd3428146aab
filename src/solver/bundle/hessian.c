#include "solver/bundle/hessian.h"

#include "comm/parts.h"
#include "kernel/vector.h"
#include "solver/bundle/buffers.h"
#include "solver/bundle/constants.h"
#include "solver/bundle/products.h"
#include "solver/bundle/rows.h"

static bool is_worth_a_focus(const WorkingSet *set, const bool *wanted) {
    double entries = 0;
    for (int64_t j = 0; j < set->count; j++)
        entries += wanted[j] ? (double)set->member[j].entries : 0;
    working_set_sum(set, &entries, 1);
    return entries < WORTH_A_FOCUS * (double)set->entries;
}

bool hessian_focus(const Bundle *bundle, const bool *wanted) {
    WorkingSet *set = bundle->set;
    bool *focus = bundle->buffers->focus;
    bool narrows = wanted && is_worth_a_focus(set, wanted);
    int64_t first = narrows ? working_set_first(set) : 0;
    for (int64_t j = 0; j < (narrows ? set->count : set->total); j++)
        focus[first + j] = !narrows || wanted[j];
    if (narrows)
        comm_share_segments(set->sums, (Segments){set->start, 1}, sizeof *focus, focus);
    slice_focus(&set->slice, narrows ? focus : NULL);
    return narrows;
}

typedef struct {
    RowStep step;
    const float *curvature;
    int64_t width; /* of the curvatures */
} CurvatureStep;

VECTORISED static void weigh_each_lane(RowStep *step, int64_t first, int64_t count,
                                       float *restrict t) {
    const CurvatureStep *own = (const CurvatureStep *)step;
    const float *weight = own->curvature + first * own->width;
    for (int64_t k = 0, end = count * own->width; k < end; k++)
        t[k] *= weight[k];
}

typedef struct {
    RowVisitor visitor;
    const Bundle *bundle;
} CurvatureVisitor;

static void weigh_exactly(RowVisitor *visitor, int64_t first, int count, double *z) {
    const Bundle *bundle = ((const CurvatureVisitor *)visitor)->bundle;
    double curvature[LOSS_BLOCK];
    rows_read_curvatures(bundle, first, count, curvature);
    for (int k = 0, numbers = count * bundle->rows->width; k < numbers; k++)
        z[k] *= curvature[k];
}

VECTORISED static void eliminate_intercepts(const Bundle *bundle, const LaneVectors *v,
                                            const LaneVectors *products) {
    const WorkingSet *set = bundle->set;
    int64_t count = set->count;
    const unsigned char *focus =
        (const unsigned char *)bundle->buffers->focus + working_set_first(set);
    double along[LANES] = {0};
    for (int l = 0; l < LANES; l++)
        if (v->of[l])
            along[l] = vector_dot(bundle->lane[l].mean, v->of[l], count);
    if (set->problem->intercept)
        working_set_sum(set, along, LANES);
    for (int l = 0; l < LANES; l++) {
        const Lane *lane = &bundle->lane[l];
        const double *mean = lane->mean;
        double *restrict out = products->of[l];
        double shift = lane->mass * along[l];
        for (int64_t j = 0; out && j < count; j++)
            out[j] = (out[j] - shift * mean[j]) * focus[j];
    }
}

static void multiply_floats(const Bundle *bundle, const LaneKernels *kernels, const double *size,
                            CurvatureStep *weighing, const LaneVectors *v, const LaneVectors *out) {
    Rounding rounding = {.width = kernels->width};
    for (int l = 0; l < rounding.width; l++)
        rounding.size[l] = size && v->of[l] ? size[l] : 1;
    const float *in = buffers_share32(bundle, &rounding, v);
    slice_pass(&bundle->set->slice, kernels, TRAINING_ROWS, in, &weighing->step,
               buffers_sums32(bundle, rounding.width));
    buffers_collect32(bundle, &rounding, 1, out);
}

void hessian_multiply(const Bundle *bundle, Precision precision, const LaneVectors *v,
                      const double *size, const LaneVectors *out) {
    CurvatureStep weighing = {{.apply = weigh_each_lane, .lanes = bundle->count},
                              bundle->rows->curvature,
                              bundle->rows->width};
    if (precision == FLOAT32)
        multiply_floats(bundle, bundle->kernels, size, &weighing, v, out);
    else
        product_visit(bundle, FLOAT64, (Product){TRAINING_ROWS, .v = v, .out = out},
                      &(CurvatureVisitor){{weigh_exactly}, bundle}.visitor);
    eliminate_intercepts(bundle, v, out);
}

/* ---- On interleaved floats ---- */

typedef struct {
    CurvatureStep weighing;
    MixedProduct *product;
} Centring;

static inline void centre_lanes(const Centring *own, int64_t width, int64_t first, int64_t count,
                                float *restrict t) {
    const MixedProduct in = *own->product;
    const float *weight = own->weighing.curvature + first * width;
    double curvature[LANES] = {0};
    for (int64_t k = 0; k < count * width; k += width)
        for (int64_t l = 0; l < width; l++) {
            float centred = t[k + l] - in.centre[l];
            t[k + l] = centred * (weight[k + l] * in.factor[l]);
            curvature[l] += (double)(centred * t[k + l]);
        }
    for (int64_t l = 0; l < width; l++)
        own->product->curvature[l] += curvature[l];
}

VECTORISED static void weigh_centred(RowStep *step, int64_t first, int64_t count, float *t) {
    const Centring *own = (const Centring *)step;
    BY_WIDTH(own->weighing.width, centre_lanes, own, first, count, t);
}

const float *hessian_multiply_mixed(const Bundle *bundle, MixedProduct *product) {
    const Slice *slice = &bundle->set->slice;
    Centring own = {{{.apply = weigh_centred, .lanes = bundle->count},
                     bundle->rows->curvature,
                     bundle->rows->width},
                    product};
    const float *v = buffers_share_mixed(bundle, product->v);
    slice_pass(slice, bundle->kernels, TRAINING_ROWS, v, &own.weighing.step,
               buffers_sums32(bundle, bundle->kernels->width));
    slice_sum(slice, product->curvature, bundle->count);
    return buffers_collect_mixed(bundle);
}

/* ---- On a sample of the rows ---- */

/* Columns are centred by their means over all rows, which keeps the estimate semidefinite. */
typedef struct {
    CurvatureStep weighing;
    float centre[LANES]; /* of X v */
    struct {
        double total[LANES], mass;
    } sums;
} Sampling;

VECTORISED static void weigh_sample(RowStep *step, int64_t first, int64_t count,
                                    float *restrict t) {
    Sampling *own = (Sampling *)step;
    const Sampling in = *own;
    float total[LANES] = {0};
    float mass = 0;
    for (int64_t i = 0; i < count; i++) {
        float weight = in.weighing.curvature[(first + i) * in.weighing.width];
        mass += weight;
        for (int l = 0; l < LANES; l++) {
            t[i * LANES + l] = (t[i * LANES + l] - in.centre[l]) * weight;
            total[l] += t[i * LANES + l];
        }
    }
    own->sums.mass += (double)mass;
    for (int l = 0; l < LANES; l++)
        own->sums.total[l] += (double)total[l];
}

VECTORISED void hessian_estimate(const Bundle *bundle, int lane, int stride, const LaneVectors *v,
                                 const LaneVectors *out) {
    const WorkingSet *set = bundle->set;
    const double *mean = bundle->lane[lane].mean;
    Sampling own = {.weighing = {{.apply = weigh_sample, .stride = stride},
                                 bundle->rows->curvature + lane,
                                 bundle->rows->width}};
    double centre[LANES];
    for (int l = 0; l < LANES; l++)
        centre[l] = vector_dot(mean, v->of[l], set->count);
    working_set_sum(set, centre, LANES);
    for (int l = 0; l < LANES; l++)
        own.centre[l] = (float)centre[l];
    multiply_floats(bundle, &bundle->all_kernels->wide, NULL, &own.weighing, v, out);
    slice_sum(&set->slice, (double *)&own.sums, LANES + 1);
    double factor = own.sums.mass > 0 ? bundle->lane[lane].mass / own.sums.mass : 0;
    for (int l = 0; l < LANES; l++) {
        double *restrict product = out->of[l];
        for (int64_t j = 0, count = set->count; j < count; j++)
            product[j] = factor * (product[j] - own.sums.total[l] * mean[j]);
    }
}
