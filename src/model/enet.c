/* alpha |b| + (alpha_l2 / 2) b^2. A penalty factor multiplies both terms. */
#include "model/penalty.h"

static Shape shape(double alpha, double alpha_l2, double factor) {
    return (Shape){.slope = alpha * factor, .bend = alpha_l2 * factor, .knee = INFINITY};
}

/* alpha_l2 adds to the loss's curvature, which is therefore its natural unit. */
static Range range(double curvature) {
    return (Range){1e-5 * curvature, 3e-2 * curvature, 1e2 * curvature};
}

/* Nearly dependent columns have far less curvature together than each alone. */
static double lasso_second(double curvature) {
    return 1e-13 * curvature;
}

const Penalty penalty_enet = {.name = "enet",
                              .second = "alpha_l2",
                              .second_option = "alpha-l2",
                              .options = "alpha-l2 l1-ratio",
                              .convex = true,
                              .shape = shape,
                              .power = {{.slope = 1}, {.bend = 1}},
                              .second_range = range,
                              .lasso_second = lasso_second};
