#include "solver/bundle/hessian.h"

#include "comm/parts.h"
#include "kernel/vector.h"
#include "solver/bundle/buffers.h"
#include "solver/bundle/constants.h"
#include "solver/bundle/products.h"
#include "solver/bundle/rows.h"

void hessian_focus(const Bundle *bundle, const bool *wanted) {
    WorkingSet *set = bundle->set;
    bool *focus = bundle->buffers->focus;
    int64_t first = wanted ? working_set_first(set) : 0;
    for (int64_t j = 0; j < (wanted ? set->count : set->total); j++)
        focus[first + j] = !wanted || wanted[j];
    if (wanted)
        comm_share_segments(set->sums, (Segments){set->start, 1}, sizeof *focus, focus);
    double entries = 0;
    for (int64_t j = 0; wanted && j < set->count; j++)
        entries += wanted[j] ? (double)set->member[j].entries : 0;
    if (wanted)
        working_set_sum(set, &entries, 1);
    slice_focus(&set->slice,
                wanted && entries < WORTH_SORTING * (double)set->entries ? focus : NULL);
}

typedef struct {
    RowStep step;
    const float *curvature;
    int64_t width; /* of the curvatures */
} Weighing;

VECTORISED static void weigh_each_lane(RowStep *step, int64_t first, int64_t count,
                                       float *restrict t) {
    const Weighing *own = (const Weighing *)step;
    const float *weight = own->curvature + first * own->width;
    for (int64_t k = 0, end = count * own->width; k < end; k++)
        t[k] *= weight[k];
}

VECTORISED static void weigh_as_one_lane(RowStep *step, int64_t first, int64_t count,
                                         float *restrict t) {
    const Weighing own = *(const Weighing *)step;
    for (int64_t i = 0; i < count; i++)
        for (int l = 0; l < LANES; l++)
            t[i * LANES + l] *= own.curvature[(first + i) * own.width];
}

typedef struct {
    RowVisitor visitor;
    const Bundle *bundle;
} ExactWeighing;

static void weigh_exactly(RowVisitor *visitor, int64_t first, int count, double *z) {
    const Bundle *bundle = ((const ExactWeighing *)visitor)->bundle;
    double curvature[LOSS_BLOCK];
    rows_read_curvatures(bundle, first, count, curvature);
    for (int k = 0, numbers = count * bundle->rows->width; k < numbers; k++)
        z[k] *= curvature[k];
}

/* Every vector belongs to the lane `only`, or to its own if that is NULL. */
VECTORISED static void eliminate_intercepts(const Bundle *bundle, const Lane *only,
                                            const LaneVectors *v, const LaneVectors *products) {
    const WorkingSet *set = bundle->set;
    int64_t count = set->count;
    const unsigned char *focus =
        (const unsigned char *)bundle->buffers->focus + working_set_first(set);
    double along[LANES] = {0};
    for (int l = 0; l < LANES; l++)
        if (v->of[l])
            along[l] = vector_dot((only ? only : &bundle->lane[l])->mean, v->of[l], count);
    if (set->problem->intercept)
        working_set_sum(set, along, LANES);
    for (int l = 0; l < LANES; l++) {
        const Lane *lane = only ? only : &bundle->lane[l];
        const double *mean = lane->mean;
        double *restrict out = products->of[l];
        double shift = lane->mass * along[l];
        for (int64_t j = 0; out && j < count; j++)
            out[j] = (out[j] - shift * mean[j]) * focus[j];
    }
}

static void multiply_floats(const Bundle *bundle, const LaneKernels *kernels, const double *size,
                            Weighing weighing, const LaneVectors *v, const LaneVectors *out) {
    Rounding rounding = {.width = kernels->width};
    for (int l = 0; l < rounding.width; l++)
        rounding.size[l] = size && v->of[l] ? size[l] : 1;
    const float *in = buffers_share32(bundle, &rounding, v);
    slice_pass(&bundle->set->slice, kernels, TRAINING_ROWS, in, &weighing.step,
               buffers_sums32(bundle, rounding.width));
    buffers_collect32(bundle, &rounding, 1, out);
}

void hessian_multiply(const Bundle *bundle, Precision precision, const LaneVectors *v,
                      const double *size, const LaneVectors *out) {
    Weighing weighing = {{.apply = weigh_each_lane, .lanes = bundle->count},
                         bundle->rows->curvature,
                         bundle->rows->width};
    if (precision == FLOAT32)
        multiply_floats(bundle, bundle->kernels, size, weighing, v, out);
    else
        product_visit(bundle, FLOAT64, (Product){TRAINING_ROWS, .v = v, .out = out},
                      &(ExactWeighing){{weigh_exactly}, bundle}.visitor);
    eliminate_intercepts(bundle, NULL, v, out);
}

void hessian_multiply_lane(const Bundle *bundle, int lane, const LaneVectors *v,
                           const LaneVectors *out) {
    Weighing weighing = {
        {.apply = weigh_as_one_lane}, bundle->rows->curvature + lane, bundle->rows->width};
    multiply_floats(bundle, &bundle->all_kernels->wide, NULL, weighing, v, out);
    eliminate_intercepts(bundle, &bundle->lane[lane], v, out);
}
