/* l = (z - y)^2 / 2. */
#include "model/loss.h"

static LossPoint at(const Loss *loss, double y, double z) {
    (void)loss;
    return (LossPoint){(z - y) * (z - y) / 2, z - y, 1};
}

static void at_block(const Loss *loss, const double *y, const double *z, int count,
                     LossBlock *restrict out) {
    for (int k = 0; k < count; k++) {
        LossPoint point = at(loss, y[k], z[k]);
        out->value[k] = point.value;
        out->slope[k] = point.slope;
        out->curvature[k] = point.curvature;
    }
}

static void dual_gaps(const Loss *loss, const double *y, const double *z, const double *shrink,
                      int count, double *out) {
    for (int k = 0; k < count; k++)
        out[k] = (1 - shrink[k]) * (1 - shrink[k]) * at(loss, y[k], z[k]).value;
}

/* Newton's step is exact, but one that removes most of the loss cancels digits, and is repeated. */
static InterceptStep intercept_step(const Loss *loss, LossPoint mean, InterceptSearch *search) {
    (void)loss, (void)search;
    double length = -mean.slope / mean.curvature;
    return (InterceptStep){length, -length * mean.slope <= mean.value / 2};
}

const Loss loss_squared = {.name = "squared",
                           .measure = "squared error",
                           .quadratic = true,
                           .of_residual = true,
                           .max_curvature = 1,
                           .reported_factor = 2,
                           .at = at,
                           .at_block = at_block,
                           .dual_gaps = dual_gaps,
                           .mean = identity_link,
                           .first_intercept = identity_link,
                           .intercept_step = intercept_step,
                           .dispersion = loss_as_dispersion};
