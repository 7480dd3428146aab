/* l = r^2 / 2 up to |r| = delta, and delta (|r| - delta / 2) beyond, with r = z - y. */
#include "kernel/vector.h"
#include "model/loss.h"
#include "model/shape.h"

static inline LossPoint point_at(double delta, double residual) {
    double clipped = lesser(greater(residual, -delta), delta);
    return (LossPoint){clipped * (residual - clipped / 2), clipped, fabs(residual) <= delta};
}

static LossPoint at(const Loss *loss, double y, double z) {
    return point_at(loss->parameter, z - y);
}

VECTORISED static void at_block(const Loss *loss, const double *y, const double *z, int count,
                                LossBlock *restrict out) {
    double delta = loss->parameter;
    for (int k = 0; k < count; k++) {
        LossPoint point = point_at(delta, z[k] - y[k]);

        out->value[k] = point.value;
        out->slope[k] = point.slope;
        out->curvature[k] = point.curvature;
    }
}

/* The conjugate is u^2 / 2 + u y on |u| <= delta, which shrinking does not leave. */
static void dual_gaps(const Loss *loss, const double *y, const double *z, const double *shrink,
                      int count, double *out) {
    for (int k = 0; k < count; k++) {
        double residual = z[k] - y[k];
        double slope = point_at(loss->parameter, residual).slope;
        double cut = (1 - shrink[k]) * slope;
        out[k] = cut * (cut / 2 + (residual - slope));
    }
}

static InterceptStep intercept_step(const Loss *loss, LossPoint mean, InterceptSearch *search) {
    return bracketed_secant_step(mean, lesser(loss->parameter, sqrt(2 * mean.value)), search);
}

static double clipped_variance(const Loss *loss, double value) {
    return lesser(value, loss->parameter * loss->parameter);
}

/* 1.345 standard deviations cost 5% of the squared loss's efficiency under Gaussian noise. */
const Loss loss_huber = {.name = "huber",
                         .measure = "Huber loss",
                         .options = "huber-delta",
                         .parameter_name = "huber_delta",
                         .parameter_option = "huber-delta",
                         .parameter_in_spreads = 1.345,
                         .of_residual = true,

                         .max_curvature = 1,
                         .reported_factor = 2,
                         .at = at,
                         .at_block = at_block,
                         .dual_gaps = dual_gaps,
                         .mean = identity_link,
                         .first_intercept = identity_link,
                         .intercept_step = intercept_step,
                         .dispersion = clipped_variance};
