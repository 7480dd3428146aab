/* A bundle's vectors by row: predictions, residuals and curvatures, and with them the intercepts.
 */
#include "kernel/vector.h"
#include "solver/products.h"

enum { MAX_INTERCEPT_STEPS = 30 };

/* Keeps the Hessian positive where a classifier is sure of every row. */
static const double LEAST_CURVATURE = 1e-12;

/* The mean square of a prediction's terms, over the squared loss or in log odds. Its rounding is
 * then a few millionths of a typical residual. */
static const double LARGEST_ROUGH_TERMS = 1e3;

static void allocate_rows(Bundle *bundle) {
    const Slice *slice = &bundle->set->slice;
    Pool *pool = &bundle->row_pool;
    int64_t width = bundle->kernels->width;
    int64_t training = slice->training_rows * width;
    pool_release(pool);
    bundle->row_width = (int)width;
    bundle->rows_gathered = slice->gathered;
    bundle->z = POOL_NEW(pool, double, slice->rows *width);
    bundle->row_scratch = POOL_NEW(pool, double, slice->rows *width);
    bundle->target = POOL_NEW(pool, double, training);
    bundle->share = POOL_NEW(pool, double, training);
    bundle->residual = POOL_NEW(pool, double, training);
    bundle->row_curvature =
        slice->problem->loss->quadratic ? bundle->share : POOL_NEW(pool, double, training);
    bundle->rounded_curvature = POOL_NEW(pool, float, training);
    bundle->tile_scratch =
        POOL_NEW(pool, float, LANES *(slice->rows < TILE_ROWS ? slice->rows : TILE_ROWS));
}

static void fill_rows(Bundle *bundle) {
    const Slice *slice = &bundle->set->slice;
    const Problem *problem = slice->problem;
    int64_t width = bundle->kernels->width;
    for (int64_t i = 0, k = 0; i < slice->training_rows; i++)
        for (int l = 0; l < width; l++, k++) {
            const Inner *inner = &problem->inner[bundle->lane[l < bundle->count ? l : 0].inner];
            bundle->target[k] = inner->y[slice->row[i]];
            bundle->share[k] =
                l < bundle->count ? problem_row_share(problem, inner, slice->row[i]) : 0;
            bundle->rounded_curvature[k] = (float)bundle->share[k];
        }
}

void bundle_load_rows(Bundle *bundle) {
    bool reshaped = !bundle->z || bundle->row_width != bundle->kernels->width ||
                    bundle->rows_gathered != bundle->set->slice.gathered;
    if (reshaped)
        allocate_rows(bundle);
    bool same_lanes =
        bundle->rows_first == bundle->lane[0].inner && bundle->rows_count == bundle->count;
    if ((reshaped || !same_lanes) && bundle->row_pool.error->status == STATUS_OK) {
        fill_rows(bundle);
        bundle->rows_first = bundle->lane[0].inner;
        bundle->rows_count = bundle->count;
    }
}

static inline void add_offsets(Bundle *bundle, int64_t width, int64_t first, int64_t end,
                               const double *restrict offset) {
    double *restrict z = bundle->z;
    for (int64_t i = first; i < end; i++)
        for (int64_t l = 0; l < width; l++)
            z[i * width + l] += offset[l];
}

/* Predictions, with the intercepts that the levels imply. */
VECTORISED static void predict_rows(Bundle *bundle, RowSet rows) {
    const WorkingSet *set = bundle->set;
    LaneVectors coef = {{0}};
    double offset[LANES] = {0};
    for (int l = 0; l < bundle->count; l++) {
        int inner = bundle->lane[l].inner;
        coef.of[l] = bundle->lane[l].coef;
        if (set->problem->intercept)
            offset[l] = set->level[inner] - vector_dot(working_set_field(set, FIELD_MEAN, inner),
                                                       coef.of[l], set->count);
    }
    product_rows(bundle, &coef, rows, bundle->z);
    BY_WIDTH(bundle->kernels->width, add_offsets, bundle,
             rows == OTHER_ROWS ? set->slice.training_rows : 0,
             rows == OTHER_ROWS ? set->slice.rows : set->slice.training_rows, offset);
}

void bundle_predict(Bundle *bundle) {
    predict_rows(bundle, OTHER_ROWS);
}

/* Sums over the rows, by lane. */
typedef struct {
    double loss[LANES], slope[LANES], curvature[LANES];
} Totals;

static inline void weigh_squared(Bundle *bundle, int64_t width, Totals *totals) {
    const double *z = bundle->z;
    const double *target = bundle->target;
    const double *share = bundle->share;
    double *restrict residual = bundle->residual;
    Totals sum = {0};
    for (int64_t k = 0, end = bundle->set->slice.training_rows * width; k < end; k += width)
        for (int64_t l = 0; l < width; l++) {
            double error = z[k + l] - target[k + l];
            double weighted = share[k + l] * error;
            residual[k + l] = weighted;
            sum.loss[l] += weighted * error / 2;
            sum.slope[l] += weighted;
            sum.curvature[l] += share[k + l];
        }
    *totals = sum;
}

/* `points` holds the loss at elements first..first+count-1 of the row vectors. */
static inline void weigh_points(Bundle *bundle, int64_t width, const LossBlock *points,
                                int64_t first, int64_t count, Totals *totals) {
    const double *share = bundle->share + first;
    double *restrict residual = bundle->residual + first;
    double *restrict curvature = bundle->row_curvature + first;
    float *restrict rounded = bundle->rounded_curvature + first;
    for (int64_t k = 0; k < count; k++) {
        residual[k] = share[k] * points->slope[k];
        curvature[k] = share[k] * greater(points->curvature[k], LEAST_CURVATURE);
        rounded[k] = (float)curvature[k];
    }
    Totals sum = *totals;
    for (int64_t k = 0; k < count; k += width)
        for (int64_t l = 0; l < width; l++) {
            sum.loss[l] += share[k + l] * points->value[k + l];
            sum.slope[l] += residual[k + l];
            sum.curvature[l] += curvature[k + l];
        }
    *totals = sum;
}

static inline void weigh_any_loss(Bundle *bundle, int64_t width, Totals *totals) {
    const Loss *loss = bundle->set->problem->loss;
    int64_t end = bundle->set->slice.training_rows * width;
    LossBlock points;
    *totals = (Totals){0};
    for (int64_t first = 0; first < end; first += LOSS_BLOCK) {
        int count = (int)(end - first < LOSS_BLOCK ? end - first : LOSS_BLOCK);
        loss->at_block(bundle->target + first, bundle->z + first, count, &points);
        weigh_points(bundle, width, &points, first, count, totals);
    }
}

/* Collective. Fills the row vectors from z. */
VECTORISED static void weigh_rows(Bundle *bundle, Totals *totals) {
    if (bundle->set->problem->loss->quadratic)
        BY_WIDTH(bundle->kernels->width, weigh_squared, bundle, totals);
    else
        BY_WIDTH(bundle->kernels->width, weigh_any_loss, bundle, totals);
    slice_sum(&bundle->set->slice, (double *)totals, sizeof *totals / sizeof(double));
}

static inline void shift_rows(Bundle *bundle, int64_t width, const double *restrict step) {
    double *restrict residual = bundle->residual;
    const double *curvature = bundle->row_curvature;
    int64_t rows = bundle->set->slice.training_rows;
    add_offsets(bundle, width, 0, rows, step);
    for (int64_t i = 0; i < rows; i++)
        for (int64_t l = 0; l < width; l++)
            residual[i * width + l] += step[l] * curvature[i * width + l];
}

/* One Newton step on every intercept, carried into residuals and losses to first order. Returns
 * whether that is exact enough: the error is the square of the step, and near a solution the step
 * is itself of second order. */
VECTORISED static bool step_intercepts(Bundle *bundle, const Totals *totals, double reach) {
    WorkingSet *set = bundle->set;
    double step[LANES] = {0};
    bool exact = true;
    for (int l = 0; l < bundle->count; l++) {
        step[l] = set->problem->intercept ? -totals->slope[l] / totals->curvature[l] : 0;
        if (set->problem->loss->quadratic) {
            exact &= -step[l] * totals->slope[l] <= totals->loss[l] / 2;
        } else {
            exact &= fabs(step[l]) <= 3e-5;
            step[l] = copysign(lesser(fabs(step[l]), reach), step[l]);
        }
        set->level[bundle->lane[l].inner] += step[l];
        bundle->lane[l].loss = totals->loss[l] + step[l] * totals->slope[l] / 2;
        bundle->lane[l].mass = totals->curvature[l];
    }
    BY_WIDTH(bundle->kernels->width, shift_rows, bundle, step);
    return exact;
}

static void refresh(Bundle *bundle) {
    predict_rows(bundle, TRAINING_ROWS);
    Totals totals;
    for (int step = 0; step < MAX_INTERCEPT_STEPS; step++) {
        weigh_rows(bundle, &totals);
        /* A falling cap on the step keeps Newton's method from cycling. */
        if (step_intercepts(bundle, &totals, 16.0 / (step + 8)))
            break;
    }
    bundle->has_gradients = false;
}

/* A prediction's rounding grows with its terms, however much they cancel. */
static bool rounding_is_harmless(const Bundle *bundle) {
    bool quadratic = bundle->set->problem->loss->quadratic;
    for (const Lane *lane = bundle->lane; lane < bundle->lane + bundle->count; lane++)
        if (!(vector_weighted_square(lane->coef, bundle->unit, bundle->set->count) <=
              LARGEST_ROUGH_TERMS * (quadratic ? lane->loss : 1)))
            return false;
    return true;
}

void bundle_refresh(Bundle *bundle) {
    refresh(bundle);
    if (bundle->rough && !rounding_is_harmless(bundle)) {
        bundle->rough = false;
        refresh(bundle);
    }
}
