/* Half the deviance: l = mu - y - y log(mu / y), with mu = exp(z). It differs from exp(z) - y z by
 * a constant, and is 0 at a perfect fit, so gaps and rounding are judged on the right scale. */
#include "kernel/elementary.h"
#include "model/loss.h"
#include "model/shape.h"

/* Beyond this z, exp goes on along its tangent. A trial step may get there, a solution does not,
 * and curvatures stay within a float. */
static const double LARGEST_Z = 60;

/* With t = log(mu / y), l = y (exp(t) - 1 - t), whose series loses no digits near t = 0. */
static inline LossPoint point_at(double y, double z) {
    double mu = exp(lesser(z, LARGEST_Z));
    double t = z - log(y > 0 ? y : 1);
    double near = y * t * t * (0.5 + t * (1.0 / 6 + t * (1.0 / 24 + t * (1.0 / 120 + t / 720))));
    double far = mu * (1 + greater(z - LARGEST_Z, 0)) - y - y * t;
    return (LossPoint){((y > 0) & (fabs(t) < 0.01)) ? near : far, mu - y, mu};
}

static LossPoint at(const Loss *loss, double y, double z) {
    (void)loss;
    return point_at(y, z);
}

WIDELY_VECTORISED static void at_block(const Loss *loss, const double *y, const double *z,
                                       int count, LossBlock *restrict out) {
    (void)loss;
    for (int k = 0; k < count; k++) {
        LossPoint point = point_at(y[k], z[k]);
        out->value[k] = point.value;
        out->slope[k] = point.slope;
        out->curvature[k] = point.curvature;
    }
}

WIDELY_VECTORISED static void at_block32(const Loss *loss, const float *y, const float *z,
                                         int count, LossBlock32 *restrict out) {
    (void)loss;
    for (int k = 0; k < count; k++) {
        float held = z[k] < (float)LARGEST_Z ? z[k] : (float)LARGEST_Z;
        float mu = exp_float32(held);
        float t = z[k] - log_float32(y[k]);
        float series =
            0.5F + t * (1.0F / 6 + t * (1.0F / 24 + t * (1.0F / 120 + t * (1.0F / 720))));
        float near = y[k] * t * t * series;
        float far = mu * (1 + (z[k] - held)) - y[k] - y[k] * t;
        out->value[k] = fabsf(t) < 0.3F ? near : far;
        out->slope[k] = mu - y[k];
        out->curvature[k] = mu;
    }
}

/* The conjugate is finite where y + u >= 0. Here y + u is a mean of y and mu, so it is, and the gap
 * is the loss with that mean for its target. */
VECTORISED static void dual_gaps(const Loss *loss, const double *y, const double *z,
                                 const double *shrink, int count, double *restrict out) {
    (void)loss;
    for (int k = 0; k < count; k++) {
        double between = (1 - shrink[k]) * y[k] + shrink[k] * exp(lesser(z[k], LARGEST_Z));
        out[k] = point_at(between, z[k]).value;
    }
}

static double expected_count(double z) {
    return exp(z);
}

static double log_count(double mean) {
    return fmin(log(mean), LARGEST_Z);
}

/* The exact step is log(mean y / mean mu). The mean of mu is a sum of floats, so a ratio below
 * `least_ratio` is lost in its rounding. */
static InterceptStep intercept_step(const Loss *loss, LossPoint mean, InterceptSearch *search) {
    (void)loss;
    const double least_ratio = 1e-5;
    double length = log1p(greater(-mean.slope / mean.curvature, least_ratio - 1));
    return (InterceptStep){length, length * length <= search->negligible};
}

const Loss loss_poisson = {.name = "poisson",
                           .measure = "deviance",
                           .options = "exposure val-exposure test-exposure",
                           .counts = true,
                           .max_curvature = INFINITY,
                           .reported_factor = 2,
                           .at = at,
                           .at_block = at_block,
                           .at_block32 = at_block32,
                           .dual_gaps = dual_gaps,
                           .mean = expected_count,
                           .first_intercept = log_count,
                           .intercept_step = intercept_step,
                           .dispersion = unit_dispersion};
