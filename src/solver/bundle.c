#include "solver/bundle.h"

#include "kernel/vector.h"
#include "solver/products.h"

enum { MAX_INTERCEPT_STEPS = 30 };

/* Keeps the Hessian positive where a classifier is sure of every row. */
static const double LEAST_CURVATURE = 1e-12;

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

/* Row vectors outlive changes of the set and of the lanes, unless their size changes. */
static void allocate_rows(Bundle *bundle) {
    const Slice *slice = &bundle->set->slice;
    Pool *pool = &bundle->row_pool;
    int64_t width = bundle->kernels->width;
    if (bundle->z && bundle->row_width == width && bundle->rows_gathered == slice->gathered)
        return;
    pool_release(pool);
    bundle->row_width = (int)width;
    bundle->rows_gathered = slice->gathered;
    bundle->z = POOL_NEW(pool, double, slice->rows *width);
    bundle->row_scratch = POOL_NEW(pool, double, slice->rows *width);
    bundle->residual = POOL_NEW(pool, double, slice->training_rows *width);
    bundle->row_curvature = POOL_NEW(pool, double, slice->training_rows *width);
    bundle->rounded_curvature = POOL_NEW(pool, float, slice->training_rows *width);
}

static void allocate_members(Bundle *bundle, int first) {
    const WorkingSet *set = bundle->set;
    Pool *pool = &bundle->pool;
    pool_release(pool);
    bundle->basis = NULL;
    bundle->packed_in = POOL_NEW(pool, double, (set->count + 1) * LANES);
    bundle->packed_out = POOL_NEW(pool, double, (set->count + 1) * LANES);
    bundle->dense_in = POOL_NEW(pool, double, padded_length(set->slice.dense.count) * LANES);
    bundle->dense_out = POOL_NEW(pool, double, padded_length(set->slice.dense.count) * LANES);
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
    allocate_rows(bundle);
    allocate_members(bundle, first);
    TRY(comm_agree(bundle->set->comm));
    for (int l = 0; l < bundle->count; l++)
        load_lane(bundle->set, hyper, &bundle->lane[l]);
    bundle->has_gradients = false;
    return STATUS_OK;
}

Status bundle_load(Bundle *bundle, const Hyper *hyper, int first, int count) {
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

static LaneVectors coefficients(const Bundle *bundle) {
    LaneVectors coef = {{0}};
    for (int l = 0; l < bundle->count; l++)
        coef.of[l] = bundle->lane[l].coef;
    return coef;
}

/* Predictions on the rows first..end-1, with the intercepts that the levels imply. */
static void predict_rows(Bundle *bundle, int64_t first, int64_t end) {
    const WorkingSet *set = bundle->set;
    int64_t width = bundle->kernels->width;
    LaneVectors coef = coefficients(bundle);
    product_rows(bundle, &coef, first, end, bundle->z);
    double offset[LANES] = {0};
    for (int l = 0; set->problem->intercept && l < bundle->count; l++) {
        int inner = bundle->lane[l].inner;
        offset[l] = set->level[inner] - vector_dot(working_set_field(set, FIELD_MEAN, inner),
                                                   bundle->lane[l].coef, set->count);
    }
    for (int64_t i = first; i < end; i++)
        for (int l = 0; l < bundle->count; l++)
            bundle->z[i * width + l] += offset[l];
}

void bundle_predict(Bundle *bundle) {
    predict_rows(bundle, bundle->set->slice.training_rows, bundle->set->slice.rows);
}

/* Fills a lane's row vectors from z on some rows, and adds up its loss and the derivatives. */
static void weigh_lane(Bundle *bundle, int lane, int64_t first, int64_t end, LossPoint *total) {
    const Problem problem = *bundle->set->problem;
    const Inner inner = problem.inner[bundle->lane[lane].inner];
    const int64_t *row = bundle->set->slice.row;
    int64_t width = bundle->kernels->width;
    bool quadratic = problem.loss->quadratic;
    LossPoint sum = *total;
    for (int64_t i = first; i < end; i++) {
        int64_t k = i * width + lane;
        double share = problem_row_share(&problem, &inner, row[i]);
        double y = inner.y[row[i]];
        LossPoint point = quadratic || share == 0 ? squared_loss_at(y, bundle->z[k])
                                                  : problem.loss->at(y, bundle->z[k]);
        double curvature = share * greater(point.curvature, LEAST_CURVATURE);
        bundle->residual[k] = share * point.slope;
        bundle->row_curvature[k] = curvature;
        bundle->rounded_curvature[k] = (float)curvature;
        sum = (LossPoint){sum.value + share * point.value, sum.slope + share * point.slope,
                          sum.curvature + curvature};
    }
    *total = sum;
}

/* Collective. All lanes, a cache's worth of rows at a time. */
static void weigh_rows(Bundle *bundle, LossPoint *totals) {
    enum { BLOCK = 128 };
    const Slice *slice = &bundle->set->slice;
    for (int l = 0; l < bundle->count; l++)
        totals[l] = (LossPoint){0};
    for (int64_t first = 0; first < slice->training_rows; first += BLOCK)
        for (int l = 0; l < bundle->count; l++)
            weigh_lane(bundle, l, first,
                       first + BLOCK < slice->training_rows ? first + BLOCK : slice->training_rows,
                       &totals[l]);
    slice_sum(slice, &totals->value, 3 * (int64_t)bundle->count);
}

/* One Newton step on every intercept, carried into residuals and losses to first order. Returns
 * whether that is exact enough: the error is the square of the step, and near a solution the step
 * is itself of second order. */
static bool step_intercepts(Bundle *bundle, const LossPoint *totals, double reach) {
    WorkingSet *set = bundle->set;
    int64_t width = bundle->kernels->width;
    double step[LANES] = {0};
    bool exact = true;
    for (int l = 0; l < bundle->count; l++) {
        step[l] = set->problem->intercept ? -totals[l].slope / totals[l].curvature : 0;
        if (set->problem->loss->quadratic) {
            exact &= -step[l] * totals[l].slope <= totals[l].value / 2;
        } else {
            exact &= fabs(step[l]) <= 3e-5;
            step[l] = copysign(lesser(fabs(step[l]), reach), step[l]);
        }
        set->level[bundle->lane[l].inner] += step[l];
        bundle->lane[l].loss = totals[l].value + step[l] * totals[l].slope / 2;
        bundle->lane[l].mass = totals[l].curvature;
    }
    for (int64_t i = 0; i < set->slice.training_rows; i++)
        for (int l = 0; l < bundle->count; l++) {
            bundle->z[i * width + l] += step[l];
            bundle->residual[i * width + l] += step[l] * bundle->row_curvature[i * width + l];
        }
    return exact;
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
        product_columns(bundle, bundle->row_curvature, set->slice.training_rows, false, &mean);
    product_columns(bundle, bundle->row_curvature, set->slice.training_rows, true, &square);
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

void bundle_refresh(Bundle *bundle) {
    const WorkingSet *set = bundle->set;
    predict_rows(bundle, 0, set->slice.training_rows);
    LossPoint totals[LANES];
    for (int step = 0; step < MAX_INTERCEPT_STEPS; step++) {
        weigh_rows(bundle, totals);
        /* A falling cap on the step keeps Newton's method from cycling. */
        if (step_intercepts(bundle, totals, 16.0 / (step + 8)))
            break;
    }
    bundle->has_gradients = false;
}

void bundle_differentiate(Bundle *bundle) {
    const WorkingSet *set = bundle->set;
    if (bundle->has_gradients)
        return;
    bundle->has_gradients = true;
    if (!set->problem->loss->quadratic)
        measure_curvature(bundle);
    LaneVectors gradient = {{0}};
    for (int l = 0; l < bundle->count; l++)
        gradient.of[l] = bundle->lane[l].gradient;
    product_columns(bundle, bundle->residual, set->slice.training_rows, false, &gradient);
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
        const Inner *inner = &problem->inner[bundle->lane[l].inner];
        sums[l] = lane_optimality(&bundle->lane[l], bundle->set->count);
        double shrink = optimality_shrink(&sums[l]);
        shrinks[l] = shrink;
        gaps[l] = 0;
        for (int64_t i = 0; !problem->loss->quadratic && shrink < 1 && i < slice->training_rows;
             i++) {
            double share = problem_row_share(problem, inner, slice->row[i]);
            double z = bundle->z[i * bundle->kernels->width + l];
            gaps[l] +=
                share > 0 ? share * problem->loss->dual_gap(inner->y[slice->row[i]], z, shrink) : 0;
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
