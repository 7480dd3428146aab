/* Loops here treat a vector by row as LANES columns, whatever its width: one lane's rows are folded
 * into that many, and their sums joined afterwards. */
#include "solver/bundle/weighing.h"

#include <float.h>
#include <string.h>

#include "kernel/vector.h"
#include "solver/bundle/constants.h"
#include "solver/bundle/products.h"
#include "solver/bundle/rows.h"

typedef struct {
    union {
        RowVisitor visitor;
        RowStep step;
    };
    const Bundle *bundle;
    Totals totals;
    double centre; /* taken from y and the intercepts before they are rounded */
    float intercept[LANES], damping[LANES], least_curvature[LANES];
} Weighing;

/* Some rows, padded to whole vectors with rows that have no share. */
typedef struct {
    _Alignas(64) double target[LOSS_BLOCK], share[LOSS_BLOCK];
    int64_t place; /* in the vectors by row */
    int numbers, padded;
} Block;

static inline void read_block(const Bundle *bundle, int64_t first, int count, Block *block) {
    block->place = first * bundle->rows->width;
    block->numbers = count * bundle->rows->width;
    block->padded = (int)padded_length(block->numbers);
    rows_read(bundle, first, count, block->target, block->share);
    for (int k = block->numbers; k < block->padded; k++) {
        block->target[k] = block->target[0];
        block->share[k] = 0;
    }
}

static inline void store_residuals(const Bundle *bundle, const Block *block,
                                   const double *residual) {
    float *restrict rounded = bundle->rows->residual32 + block->place;
    double shrink = 1 / bundle->set->problem->scale;
    if (bundle->rows->precision == FLOAT64)
        memcpy(bundle->rows->residual64 + block->place, residual,
               (size_t)block->padded * sizeof *residual);
    else
        for (int k = 0; k < block->padded; k++)
            rounded[k] = (float)(residual[k] * shrink);
}

static inline void predict_block(const Bundle *bundle, int64_t first, int count, const Block *block,
                                 const double *in, double *restrict z) {
    memcpy(z, in, (size_t)block->numbers * sizeof *z);
    rows_complete(bundle, first, count, z);
    for (int k = block->numbers; k < block->padded; k++)
        z[k] = 0;
}

VECTORISED static void weigh_quadratic(RowVisitor *visitor, int64_t first, int count, double *in) {
    Weighing *own = (Weighing *)visitor;
    Block block;
    _Alignas(64) double z[LOSS_BLOCK];
    read_block(own->bundle, first, count, &block);
    predict_block(own->bundle, first, count, &block, in, z);
    Totals sum = own->totals;
    for (int k = 0; k < block.padded; k += LANES)
        for (int l = 0; l < LANES; l++) {
            double error = z[k + l] - block.target[k + l];
            z[k + l] = block.share[k + l] * error;
            sum.loss[l] += z[k + l] * error / 2;
            sum.slope[l] += z[k + l];
            sum.curvature[l] += block.share[k + l];
        }
    own->totals = sum;
    store_residuals(own->bundle, &block, z);
}

/* The Hessian is that of the rounded curvatures, so the mass is too. */
VECTORISED static void weigh_any_loss(RowVisitor *visitor, int64_t first, int count, double *in) {
    Weighing *own = (Weighing *)visitor;
    Block block;
    LossBlock points;
    _Alignas(64) double z[LOSS_BLOCK];
    read_block(own->bundle, first, count, &block);
    predict_block(own->bundle, first, count, &block, in, z);
    const Loss *loss = own->bundle->set->problem->loss;
    loss->at_block(loss, block.target, z, block.padded, &points);
    float *restrict curvature = own->bundle->rows->curvature + block.place;
    double scale = own->bundle->set->problem->scale;
    for (int k = 0; k < block.padded; k += LANES)
        for (int l = 0; l < LANES; l++) {
            double slope = fabs(points.slope[k + l]);
            double damped = (double)own->damping[l] * slope *
                            (slope / (2 * points.value[k + l] + scale * slope + DBL_MIN));
            z[k + l] = block.share[k + l] * points.slope[k + l];
            curvature[k + l] =
                (float)(block.share[k + l] * (greater(points.curvature[k + l], damped) +
                                              (double)own->least_curvature[l]));
        }
    Totals sum = own->totals;
    for (int k = 0; k < block.padded; k += LANES)
        for (int l = 0; l < LANES; l++) {
            sum.loss[l] += block.share[k + l] * points.value[k + l];
            sum.slope[l] += z[k + l];
            sum.curvature[l] += (double)curvature[k + l];
        }
    own->totals = sum;
    store_residuals(own->bundle, &block, z);
}

/* ---- The same in floats ---- */

typedef struct {
    _Alignas(64) float target[LOSS_BLOCK], share[LOSS_BLOCK];
    int64_t place;
    int padded;
} Block32;

static inline void read_block32(const Bundle *bundle, int64_t first, int count, Scaling scaling,
                                Block32 *block, float *t) {
    block->place = first * bundle->rows->width;
    block->padded = (int)padded_length((int64_t)count * bundle->rows->width);
    rows_read32(bundle, first, count, scaling, block->target, block->share);
    for (int k = count * bundle->rows->width; k < block->padded; k++) {
        block->target[k] = block->share[k] = t[k] = 0;
    }
}

/* A block's sums are short enough for floats. */
static inline void add_terms(const float *terms, int count, double factor, double *total) {
    float sum[LANES] = {0};
    for (int k = 0; k < count; k += LANES)
        for (int l = 0; l < LANES; l++)
            sum[l] += terms[k + l];
    for (int l = 0; l < LANES; l++)
        total[l] += (double)sum[l] * factor;
}

/* In units of the problem's scale, about the mean of y. */
VECTORISED static void weigh_quadratic32(Weighing *own, int64_t first, int count,
                                         float *restrict t) {
    const Problem *problem = own->bundle->set->problem;
    Block32 block;
    read_block32(own->bundle, first, count, (Scaling){own->centre, 1 / problem->scale}, &block, t);
    float *restrict residual = own->bundle->rows->residual32 + block.place;
    float intercept[LANES];
    memcpy(intercept, own->intercept, sizeof intercept);
    for (int k = 0; k < block.padded; k += LANES)
        for (int l = 0; l < LANES; l++) {
            float error = t[k + l] + intercept[l] - block.target[k + l];
            residual[k + l] = block.share[k + l] * error;
            t[k + l] = residual[k + l] * error;
        }
    add_terms(t, block.padded, problem->scale * problem->scale / 2, own->totals.loss);
    add_terms(residual, block.padded, problem->scale, own->totals.slope);
    add_terms(block.share, block.padded, 1, own->totals.curvature);
}

static inline void add_offsets32(const Bundle *bundle, int64_t width, int64_t first, int count,
                                 float *restrict z) {
    const uint32_t *row = bundle->set->slice.row + first;
    const double *offset = bundle->set->problem->offset;
    for (int64_t i = 0; offset && i < count; i++)
        for (int64_t l = 0; l < width; l++)
            z[i * width + l] += (float)offset[row[i]];
}

VECTORISED static void weigh_any_loss32(Weighing *own, int64_t first, int count, float *t) {
    const Problem *problem = own->bundle->set->problem;
    Block32 block;
    read_block32(own->bundle, first, count, (Scaling){0, 1}, &block, t);
    float scale = (float)problem->scale;
    float intercept[LANES];
    memcpy(intercept, own->intercept, sizeof intercept);
    for (int k = 0; k < block.padded; k += LANES)
        for (int l = 0; l < LANES; l++)
            t[k + l] = t[k + l] * scale + intercept[l];
    BY_WIDTH(own->bundle->rows->width, add_offsets32, own->bundle, first, count, t);
    LossBlock32 points;
    problem->loss->at_block32(problem->loss, block.target, t, block.padded, &points);
    float *restrict residual = own->bundle->rows->residual32 + block.place;
    float *restrict curvature = own->bundle->rows->curvature + block.place;
    float shrink = 1 / scale;
    float damping[LANES];
    float least[LANES];
    memcpy(damping, own->damping, sizeof damping);
    memcpy(least, own->least_curvature, sizeof least);
    for (int k = 0; k < block.padded; k += LANES)
        for (int l = 0; l < LANES; l++) {
            float slope = fabsf(points.slope[k + l]);
            float damped =
                damping[l] * slope * (slope / (2 * points.value[k + l] + scale * slope + FLT_MIN));
            points.curvature[k + l] =
                least[l] + (points.curvature[k + l] > damped ? points.curvature[k + l] : damped);
        }
    for (int k = 0; k < block.padded; k++) {
        points.value[k] *= block.share[k];
        residual[k] = block.share[k] * points.slope[k] * shrink;
        curvature[k] = block.share[k] * points.curvature[k];
    }
    add_terms(points.value, block.padded, 1, own->totals.loss);
    add_terms(residual, block.padded, problem->scale, own->totals.slope);
    add_terms(curvature, block.padded, 1, own->totals.curvature);
}

static void weigh_in_floats(RowStep *step, int64_t first, int64_t count, float *t) {
    Weighing *own = (Weighing *)step;
    bool quadratic = own->bundle->set->problem->loss->quadratic;
    for (int64_t done = 0, most = LOSS_BLOCK / own->bundle->rows->width; done < count;
         done += most, t += LOSS_BLOCK)
        (quadratic ? weigh_quadratic32 : weigh_any_loss32)(
            own, first + done, (int)(count - done < most ? count - done : most), t);
}

static void round_intercepts(Weighing *own) {
    const Problem *problem = own->bundle->set->problem;
    own->centre = problem->loss->quadratic && problem->intercept ? problem->mean_target : 0;
    double unit = problem->loss->quadratic ? problem->scale : 1;
    for (int l = 0; l < LANES; l++) {
        bool used = l < own->bundle->count || own->bundle->count == 1;
        own->intercept[l] =
            used ? (float)((own->bundle->rows->intercept[l] - own->centre) / unit) : 0;
    }
}

/* ---- Whole passes ---- */

/* The curvature of a loss of counts has the units of y, which may be tiny. */
static double least_curvature(const Problem *problem) {
    const Loss *loss = problem->loss;
    double mean = problem->mean_target;
    return LEAST_CURVATURE *
           (loss->counts ? lesser(loss->at(loss, mean, log(mean)).curvature, 1) : 1);
}

Totals rows_weigh(const Bundle *bundle, const LaneVectors *coef) {
    const Loss *loss = bundle->set->problem->loss;
    double least = least_curvature(bundle->set->problem);
    Weighing own = {.bundle = bundle};
    Product product = {TRAINING_ROWS, .v = coef};
    for (int l = 0; l < LANES; l++) {
        const Lane *lane = &bundle->lane[l < bundle->count ? l : 0];
        own.damping[l] = (float)lane->damping;
        own.least_curvature[l] = (float)(least + EVEN_DAMPING * lane->damping * lane->mass);
    }
    if (bundle->precision == FLOAT32 && (loss->quadratic || loss->at_block32)) {
        round_intercepts(&own);
        own.step.apply = weigh_in_floats;
        product_in_floats(bundle, product, &own.step);
    } else {
        own.visitor.visit = loss->quadratic ? weigh_quadratic : weigh_any_loss;
        product_visit(bundle, bundle->precision, product, &own.visitor);
    }
    for (int l = bundle->rows->width; l < LANES; l++) {
        own.totals.loss[0] += own.totals.loss[l];
        own.totals.slope[0] += own.totals.slope[l];
        own.totals.curvature[0] += own.totals.curvature[l];
    }
    slice_sum(&bundle->set->slice, (double *)&own.totals, sizeof own.totals / sizeof(double));
    return own.totals;
}
