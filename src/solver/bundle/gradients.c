#include "solver/bundle/gradients.h"

#include <string.h>

#include "solver/bundle/products.h"
#include "solver/bundle/rows.h"

/* Gives a product a stored vector by row. */
typedef struct {
    union {
        RowVisitor visitor;
        RowStep step;
    };
    const Bundle *bundle;
    const float *stored;
} Stored;

static void copy_floats(RowStep *step, int64_t first, int64_t count, float *t) {
    const Stored *own = (const Stored *)step;
    int64_t width = own->bundle->rows->width;
    memcpy(t, own->stored + first * width, (size_t)(count * width) * sizeof *t);
}

static void copy_residuals(RowVisitor *visitor, int64_t first, int count, double *u) {
    const RowState *rows = ((const Stored *)visitor)->bundle->rows;
    memcpy(u, rows->residual64 + first * rows->width,
           (size_t)count * (size_t)rows->width * sizeof *u);
}

static void copy_curvatures(RowVisitor *visitor, int64_t first, int count, double *u) {
    rows_read_curvatures(((const Stored *)visitor)->bundle, first, count, u);
}

/* Returns the factor that the result is too large by. */
static double collect_curvatures(const Bundle *bundle, bool squared, const LaneVectors *out) {
    Product product = {TRAINING_ROWS, .out = out, .squared = squared};
    if (bundle->rows->precision == FLOAT64) {
        product_visit(bundle, FLOAT64, product,
                      &(Stored){.visitor = {copy_curvatures}, bundle}.visitor);
        return 1;
    }
    product_in_floats(
        bundle, product,
        &(Stored){.step.apply = copy_floats, .bundle = bundle, .stored = bundle->rows->curvature}
             .step);
    return bundle->set->problem->scale;
}

/* The Hessian's diagonal and means. Ones are their own squares. */
static void measure_curvatures(Bundle *bundle) {
    const WorkingSet *set = bundle->set;
    LaneVectors sum = {{0}};
    LaneVectors square = {{0}};
    for (int l = 0; l < bundle->count; l++) {
        sum.of[l] = bundle->lane[l].mean;
        square.of[l] = bundle->lane[l].gradient; /* free until the gradient is taken */
    }
    bool one_pass = set->problem->intercept && set->slice.all_ones;
    double shrink = 1 / collect_curvatures(bundle, true, &square);
    if (set->problem->intercept && !one_pass)
        collect_curvatures(bundle, false, &sum);
    double least = bundle->rows->precision == FLOAT32 ? 1e-6 : 1e-12; /* what rounding leaves */
    for (Lane *lane = bundle->lane; lane < bundle->lane + bundle->count; lane++)
        for (int64_t j = 0; j < set->count; j++) {
            double second = lane->gradient[j] * shrink;
            lane->mean[j] = (one_pass ? second : lane->mean[j] * shrink) / lane->mass;
            double centred = second - lane->mass * lane->mean[j] * lane->mean[j];
            if (lane->curvature[j] > 0)
                lane->curvature[j] = greater(centred, least * second);
        }
}

void gradients_take(Bundle *bundle) {
    if (!bundle->set->problem->loss->quadratic)
        measure_curvatures(bundle);
    LaneVectors gradient = {{0}};
    for (int l = 0; l < bundle->count; l++)
        gradient.of[l] = bundle->lane[l].gradient;
    Product product = {TRAINING_ROWS, .out = &gradient};
    if (bundle->rows->precision == FLOAT64)
        product_visit(bundle, FLOAT64, product,
                      &(Stored){.visitor = {copy_residuals}, bundle}.visitor);
    else
        product_in_floats(bundle, product,
                          &(Stored){.step.apply = copy_floats,
                                    .bundle = bundle,
                                    .stored = bundle->rows->residual32}
                               .step);
}

typedef struct {
    RowVisitor visitor;
    const Bundle *bundle;
    double shrink[LOSS_BLOCK]; /* repeated for each row */
    double gap[LANES];
} LossGaps;

static void add_loss_gaps(RowVisitor *visitor, int64_t first, int count, double *z) {
    LossGaps *own = (LossGaps *)visitor;
    const RowState *rows = own->bundle->rows;
    double target[LOSS_BLOCK];
    double share[LOSS_BLOCK];
    double gap[LOSS_BLOCK];
    int numbers = count * rows->width;
    rows_read(own->bundle, first, count, target, share);
    rows_complete(own->bundle, first, count, z);
    const Loss *loss = own->bundle->set->problem->loss;
    loss->dual_gaps(loss, target, z, own->shrink, numbers, gap);
    for (int k = 0; k < numbers; k++)
        own->gap[k % LANES] += share[k] > 0 ? share[k] * gap[k] : 0;
}

static void sum_loss_gaps(const Bundle *bundle, const Optimality *sums, double *gaps) {
    LossGaps own = {{add_loss_gaps}, .bundle = bundle};
    LaneVectors coef = bundle_coefficients(bundle);
    int width = bundle->rows->width;
    for (int k = 0; k < LOSS_BLOCK; k++)
        own.shrink[k] = k % width < bundle->count ? optimality_shrink(&sums[k % width]) : 1;

    product_visit(bundle, FLOAT64, (Product){TRAINING_ROWS, .v = &coef}, &own.visitor);
    for (int l = width; l < LANES; l++)
        own.gap[0] += own.gap[l];
    slice_sum(&bundle->set->slice, own.gap, bundle->count);
    memcpy(gaps, own.gap, (size_t)bundle->count * sizeof *gaps);
}

static double quadratic_loss_gap(const Optimality *sums, const Lane *lane) {
    double slack = 1 - optimality_shrink(sums);
    return slack * slack * lane->loss;
}

void bundle_gaps(const Bundle *bundle, bool proven, const double *block_gain,
                 Convergence *convergence) {
    Optimality sums[LANES];
    double loss_gap[LANES];
    bundle_optimality(bundle, NULL, sums);
    bool feasible = true;
    for (int l = 0; l < bundle->count; l++) {
        sums[l].unpenalised = greater(block_gain ? block_gain[l] : 0, sums[l].unpenalised);
        loss_gap[l] = quadratic_loss_gap(&sums[l], &bundle->lane[l]);
        feasible &= optimality_shrink(&sums[l]) == 1;
    }
    if (proven && !feasible && !bundle->set->problem->loss->quadratic)
        sum_loss_gaps(bundle, sums, loss_gap);
    for (int l = 0; l < bundle->count; l++) {
        const Lane *lane = &bundle->lane[l];
        double empty = convergence->empty[lane->inner];
        convergence->gap[lane->inner] = optimality_gap(&sums[l], loss_gap[l], empty);
    }
}
