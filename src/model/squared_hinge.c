/* l = max(0, 1 - m)^2, with the margin m = z for y = 1 and -z for y = 0. */
#include "base/extremes.h"
#include "kernel/vector.h"
#include "model/loss.h"

static inline LossPoint point_at(double y, double z) {
    double lack = greater(1 - (y > 0 ? z : -z), 0);
    return (LossPoint){lack * lack, y > 0 ? -2 * lack : 2 * lack, lack > 0 ? 2 : 0};
}

static LossPoint at(const Loss *loss, double y, double z) {
    (void)loss;
    return point_at(y, z);
}

VECTORISED static void at_block(const Loss *loss, const double *y, const double *z, int count,
                                LossBlock *restrict out) {
    (void)loss;
    for (int k = 0; k < count; k++) {
        LossPoint point = point_at(y[k], z[k]);
        out->value[k] = point.value;
        out->slope[k] = point.slope;
        out->curvature[k] = point.curvature;
    }
}

/* A row with any slope is on the parabola, and shrinking keeps it there. */
static void dual_gaps(const Loss *loss, const double *y, const double *z, const double *shrink,
                      int count, double *out) {
    (void)loss;
    for (int k = 0; k < count; k++)
        out[k] = (1 - shrink[k]) * (1 - shrink[k]) * point_at(y[k], z[k]).value;
}

static double mean_sign(double mean) {
    return 2 * mean - 1;
}

static InterceptStep intercept_step(const Loss *loss, LossPoint mean, InterceptSearch *search) {
    (void)loss;
    return bracketed_secant_step(mean, sqrt(mean.value), search);
}

const Loss loss_squared_hinge = {.name = "squared-hinge",
                                 .measure = "squared hinge loss",
                                 .options = "positive",
                                 .classifies = true,
                                 .gives_margin = true,
                                 .max_curvature = 2,
                                 .reported_factor = 1,
                                 .at = at,
                                 .at_block = at_block,
                                 .dual_gaps = dual_gaps,
                                 .mean = identity_link,
                                 .first_intercept = mean_sign,
                                 .intercept_step = intercept_step,
                                 .dispersion = loss_as_dispersion};
