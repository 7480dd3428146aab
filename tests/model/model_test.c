/* Penalties and losses against brute force and finite differences. */
#include "model/loss.h"
#include "model/penalty.h"
#include "support/unit.h"

static const double STEP = 1e-5;

static double one_dimensional(Shape shape, double h, double z, double b) {
    return h * (b - z) * (b - z) / 2 + shape_value(shape, b);
}

START_TEST(prox_is_the_global_minimum) {
    Shape shape = penalty_at(_i / 2)->shape(0.7, 2.5, 1.2);
    shape.nonnegative = _i % 2;
    const double curvatures[] = {0.05, 0.4, 0.5, 3};
    for (int c = 0; c < 4; c++)
        for (int k = -40; k <= 40; k++) {
            double h = curvatures[c];
            double z = k / 4.0;
            double found = one_dimensional(shape, h, z, shape_prox(shape, h, z));
            double least = INFINITY;
            for (int m = shape.nonnegative ? 0 : -1000; m <= 1000; m++)
                least = fmin(least, one_dimensional(shape, h, z, m / 100.0));
            ck_assert(found <= least + 1e-12);
            ck_assert(!shape.nonnegative || shape_prox(shape, h, z) >= 0);
        }
}
END_TEST

static double slope_at(const Penalty *penalty, double alpha, double second, double b) {
    Shape shape = shape_scaled(penalty->shape(alpha, second, 1.2), 0.8);
    return (shape_value(shape, b + STEP) - shape_value(shape, b - STEP)) / (2 * STEP);
}

START_TEST(penalty_derivatives) {
    const Penalty *penalty = penalty_at(_i);
    Shape shape = shape_scaled(penalty->shape(0.7, 2.5, 1.2), 0.8);
    const double points[] = {-5, -0.3, 1.1, -2, 4};
    const double up = exp(1e-3);
    for (int k = 0; k < 5; k++) {
        double b = points[k];
        ASSERT_CLOSE(copysign(shape.slope, b) + shape_smooth_slope(shape, b),
                     slope_at(penalty, 0.7, 2.5, b), 1e-8);
        ASSERT_CLOSE(shape_sensitivity(shape, penalty->power[0], b),
                     (slope_at(penalty, 0.7 * up, 2.5, b) - slope_at(penalty, 0.7 / up, 2.5, b)) /
                         2e-3,
                     1e-5);
        ASSERT_CLOSE(shape_sensitivity(shape, penalty->power[1], b),
                     (slope_at(penalty, 0.7, 2.5 * up, b) - slope_at(penalty, 0.7, 2.5 / up, b)) /
                         2e-3,
                     1e-5);
    }
}
END_TEST

static double dual_gap(const Loss *loss, double y, double z, double shrink) {
    double gap = 0;
    loss->dual_gaps(loss, &y, &z, &shrink, 1, &gap);
    return gap;
}

START_TEST(loss_derivatives_and_conjugate) {
    Loss own = *loss_at(_i / 2);
    own.parameter = 1.3;
    const Loss *loss = &own;
    double y = _i % 2;
    for (int k = -3; k <= 3; k++) {
        double z = k * 0.9;
        LossPoint point = loss->at(loss, y, z);
        ASSERT_CLOSE(point.slope,
                     (loss->at(loss, y, z + STEP).value - loss->at(loss, y, z - STEP).value) /
                         (2 * STEP),
                     1e-8);
        ASSERT_CLOSE(point.curvature,
                     (loss->at(loss, y, z + STEP).slope - loss->at(loss, y, z - STEP).slope) /
                         (2 * STEP),
                     1e-8);
        double dual = 0.6 * point.slope;
        double conjugate = -INFINITY;
        for (int m = -8000; m <= 8000; m++)
            conjugate = fmax(conjugate, dual * m / 1000 - loss->at(loss, y, m / 1000.0).value);
        ASSERT_CLOSE(dual_gap(loss, y, z, 0.6), point.value + conjugate - dual * z, 1e-6);
    }
    ck_assert(isfinite(loss->at(loss, y, 1e4).value + loss->at(loss, y, -1e4).value +
                       dual_gap(loss, y, -1e4, 0.5)));
}
END_TEST

/* A count that is no multiple of a vector, and margins up to where exp underflows. */
START_TEST(a_block_of_logistic_losses) {
    enum { COUNT = 43 };
    double y[COUNT];
    double z[COUNT];
    for (int k = 0; k < COUNT; k++) {
        y[k] = k % 3 == 0;
        z[k] = sinh((k - 21) / 2.8);
    }
    LossBlock block;
    loss_at(1)->at_block(loss_at(1), y, z, COUNT, &block);
    for (int k = 0; k < COUNT; k++) {
        double margin = y[k] > 0 ? z[k] : -z[k];
        double wrong = 1 / (1 + exp(margin));
        const double got[] = {block.value[k], fabs(block.slope[k]), block.curvature[k]};
        const double wanted[] = {log1p(exp(-fabs(margin))) + fmax(-margin, 0), wrong,
                                 wrong / (1 + exp(-margin))};
        for (int part = 0; part < 3; part++)
            ck_assert(fabs(got[part] - wanted[part]) <= 1e-12 * wanted[part] + 1e-300);
        ck_assert(y[k] > 0 ? block.slope[k] <= 0 : block.slope[k] >= 0);
    }
}
END_TEST

START_TEST(float32_losses_agree_with_float64) {
    enum { COUNT = 203 };
    float y[COUNT];
    float z[COUNT];
    for (int k = 0; k < COUNT; k++) {
        y[k] = (float)(k % 3 == 0);
        z[k] = (float)sinh((k - 101) / 21.0);
    }
    LossBlock32 block;
    loss_at(1)->at_block32(loss_at(1), y, z, COUNT, &block);
    for (int k = 0; k < COUNT; k++) {
        LossPoint wanted = loss_at(1)->at(loss_at(1), (double)y[k], (double)z[k]);
        ck_assert(fabs((double)block.value[k] / wanted.value - 1) < 1e-6);
        ck_assert(fabs((double)block.slope[k] / wanted.slope - 1) < 1e-6);
        ck_assert(fabs((double)block.curvature[k] / wanted.curvature - 1) < 1e-6);
    }
}
END_TEST

/* Counts from 0 to 10^5, near their mean and far from it. */
START_TEST(poisson_blocks_agree_with_the_deviance) {
    enum { COUNT = 203 };
    const Loss *loss = loss_named("poisson");
    float y[COUNT];
    float z[COUNT];
    for (int k = 0; k < COUNT; k++) {
        y[k] = k % 5 == 0 ? 0 : (float)pow(10, k % 7 - 1);
        z[k] = (float)(log((double)y[k] + 0.01) + sinh((k - 101) / 30.0));
    }
    LossBlock32 block;
    loss->at_block32(loss, y, z, COUNT, &block);
    for (int k = 0; k < COUNT; k++) {
        double count = (double)y[k];
        double mu = exp((double)z[k]);
        double wanted = mu - count + (count > 0 ? count * log(count / mu) : 0);
        ck_assert(fabs(loss->at(loss, count, (double)z[k]).value - wanted) <= 1e-14 * (mu + count));
        ck_assert(fabs((double)block.value[k] - wanted) <= 2e-5 * (wanted + fabs(mu - count)));
        ck_assert(fabs((double)block.slope[k] - (mu - count)) <= 1e-6 * (mu + count));
        ck_assert(fabs((double)block.curvature[k] / mu - 1) <= 1e-6);
    }
}
END_TEST

void add_tests(TCase *tests) {
    int penalties = 0;
    while (penalty_at(penalties))
        penalties++;
    int losses = 0;
    while (loss_at(losses) && !loss_at(losses)->whole) /* those of one row come first */
        losses++;
    tcase_add_loop_test(tests, prox_is_the_global_minimum, 0, 2 * penalties);
    tcase_add_loop_test(tests, penalty_derivatives, 0, penalties);
    tcase_add_loop_test(tests, loss_derivatives_and_conjugate, 0, 2 * losses);
    tcase_add_test(tests, poisson_blocks_agree_with_the_deviance);
    tcase_add_test(tests, float32_losses_agree_with_float64);
    tcase_add_test(tests, a_block_of_logistic_losses);
}
