#include "solver/bundle.h"

#include "solver/keepers.h"
#include "solver/products.h"

void bundle_release(Bundle *bundle) {
    pool_release(&bundle->pool);
    pool_release(&bundle->row_pool);
}

LaneVectors bundle_new_vectors(const Bundle *bundle, Pool *pool) {
    LaneVectors vectors = {{0}};
    for (int l = 0; l < bundle->count; l++)
        vectors.of[l] = POOL_NEW(pool, double, bundle->set->count);
    return vectors;
}

static void allocate_members(Bundle *bundle, int first) {
    const WorkingSet *set = bundle->set;
    Pool *pool = &bundle->pool;
    pool_release(pool);
    bundle->basis = NULL;
    bundle->offers = (Offers){0};
    bundle->packed_in = POOL_NEW(pool, double, (set->count + 1) * LANES);
    bundle->packed_out = POOL_NEW(pool, double, (set->count + 1) * LANES);
    bundle->focus = POOL_NEW(pool, bool, set->count);
    bundle->unit = POOL_NEW(pool, double, set->count);
    for (int64_t j = 0; bundle->unit && j < set->count; j++)
        bundle->unit[j] = set->member[j].unit;
    for (int l = 0; l < bundle->count; l++)
        bundle->lane[l] = (Lane){.inner = first + l,
                                 .loss = bundle->lane[l].loss,
                                 .mass = bundle->lane[l].mass,
                                 .coef = working_set_field(set, FIELD_COEF, first + l),
                                 .gradient = POOL_NEW(pool, double, set->count),
                                 .curvature = POOL_NEW(pool, double, set->count),
                                 .mean = POOL_NEW(pool, double, set->count),
                                 .slope = POOL_NEW(pool, double, set->count),
                                 .bend = POOL_NEW(pool, double, set->count),
                                 .knee = POOL_NEW(pool, double, set->count)};
}

static void load_lane(const WorkingSet *set, const Hyper *hyper, Lane *lane) {
    const Problem *problem = set->problem;
    const double *mean = working_set_field(set, FIELD_MEAN, lane->inner);
    const double *variance = working_set_field(set, FIELD_VARIANCE, lane->inner);
    for (int64_t j = 0; j < set->count; j++) {
        const Member *member = &set->member[j];
        Shape shape = problem_shape(problem, hyper_alpha_of(hyper, member->id), hyper->second,
                                    member->factor, variance[j]);
        lane->slope[j] = shape.slope;
        lane->bend[j] = shape.bend;
        lane->knee[j] = shape.knee;
        lane->mean[j] = problem->intercept ? mean[j] : 0;
        lane->curvature[j] = problem_column_square(problem, mean[j], variance[j]);
    }
}

static Status load_members(Bundle *bundle, const Hyper *hyper, int first) {
    allocate_members(bundle, first);
    bundle_load_rows(bundle);
    keepers_appoint(bundle);
    TRY(comm_agree(bundle->set->comm));
    for (int l = 0; l < bundle->count; l++)
        load_lane(bundle->set, hyper, &bundle->lane[l]);
    bundle->has_gradients = false;
    return STATUS_OK;
}

Status bundle_load(Bundle *bundle, const Hyper *hyper, int first, int count, bool rough) {
    bundle->rough = rough && !working_set_is_cheap(bundle->set);
    bundle->count = count;
    bundle->kernels = count == 1 ? &bundle->all_kernels->narrow : &bundle->all_kernels->wide;
    TRY(load_members(bundle, hyper, first));
    bundle_refresh(bundle);
    return STATUS_OK;
}

Status bundle_widen(Bundle *bundle, const Hyper *hyper) {
    bool redealt = bundle->rows_gathered != bundle->set->slice.gathered;
    TRY(load_members(bundle, hyper, bundle->lane[0].inner));
    if (redealt)
        bundle_refresh(bundle);
    return STATUS_OK;
}

void bundle_focus(Bundle *bundle) {
    bool all = true;
    for (int64_t j = 0; j < bundle->set->count; j++)
        all &= bundle->focus[j];
    slice_focus(&bundle->set->slice, all ? NULL : bundle->focus);
}

/* Collective. The Hessian's diagonal and means, for a loss whose curvature varies. */
static void measure_curvature(Bundle *bundle) {
    const WorkingSet *set = bundle->set;
    LaneVectors mean = {{0}};
    LaneVectors square = {{0}};
    for (int l = 0; l < bundle->count; l++) {
        mean.of[l] = bundle->lane[l].mean;
        square.of[l] = bundle->lane[l].gradient; /* free until the gradient is taken */
    }
    if (set->problem->intercept)
        product_columns(bundle, bundle->row_curvature, TRAINING_ROWS, false, &mean);
    product_columns(bundle, bundle->row_curvature, TRAINING_ROWS, true, &square);
    for (int l = 0; l < bundle->count; l++) {
        Lane *lane = &bundle->lane[l];
        for (int64_t j = 0; j < set->count; j++) {
            lane->mean[j] /= lane->mass;
            double second = lane->gradient[j];
            double centred = second - lane->mass * lane->mean[j] * lane->mean[j];
            if (lane->curvature[j] > 0)
                lane->curvature[j] = greater(centred, 1e-12 * second);
        }
    }
}

void bundle_differentiate(Bundle *bundle) {
    if (bundle->has_gradients)
        return;
    bundle->has_gradients = true;
    if (!bundle->set->problem->loss->quadratic)
        measure_curvature(bundle);
    LaneVectors gradient = {{0}};
    for (int l = 0; l < bundle->count; l++)
        gradient.of[l] = bundle->lane[l].gradient;
    product_columns(bundle, bundle->residual, TRAINING_ROWS, false, &gradient);
}

double lane_objective(const Lane *lane, int64_t count) {
    double objective = lane->loss;
    for (int64_t j = 0; j < count; j++)
        objective += shape_value(lane_shape(lane, j), lane->coef[j]);
    return objective;
}

Optimality lane_optimality(const Lane *lane, int64_t count) {
    Optimality sums = {0};
    for (int64_t j = 0; j < count; j++)
        optimality_add(&sums, lane_shape(lane, j), lane->coef[j], lane->gradient[j],
                       lane->curvature[j]);
    return sums;
}

void bundle_gaps(const Bundle *bundle, const double *empty, double *gaps) {
    const Problem *problem = bundle->set->problem;
    const Slice *slice = &bundle->set->slice;
    Optimality sums[LANES];
    double shrinks[LANES];
    for (int l = 0; l < bundle->count; l++) {
        sums[l] = lane_optimality(&bundle->lane[l], bundle->set->count);
        double shrink = optimality_shrink(&sums[l]);
        shrinks[l] = shrink;
        gaps[l] = 0;
        for (int64_t i = 0; !problem->loss->quadratic && shrink < 1 && i < slice->training_rows;
             i++) {
            int64_t k = i * bundle->kernels->width + l;
            if (bundle->share[k] > 0)
                gaps[l] += bundle->share[k] *
                           problem->loss->dual_gap(bundle->target[k], bundle->z[k], shrink);
        }
    }
    if (!problem->loss->quadratic)
        slice_sum(slice, gaps, bundle->count);
    for (int l = 0; l < bundle->count; l++) {
        const Lane *lane = &bundle->lane[l];
        double loss_gap =
            problem->loss->quadratic ? (1 - shrinks[l]) * (1 - shrinks[l]) * lane->loss : gaps[l];
        gaps[l] = optimality_gap(&sums[l], loss_gap, empty[lane->inner]);
    }
}
