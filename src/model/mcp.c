/* alpha |b| - b^2 / (2 gamma) up to |b| = gamma alpha, and flat beyond. A penalty factor multiplies
 * alpha. */
#include "model/penalty.h"

static Shape shape(double alpha, double gamma, double factor) {
    return (Shape){.slope = alpha * factor, .bend = -1 / gamma, .knee = gamma * alpha * factor};
}

/* A coefficient's own problem is convex only if gamma times its column's curvature exceeds 1. Below
 * that the criterion is flat between jumps and its gradient says nothing, so the search starts well
 * above. */
static Range range(double curvature) {
    return (Range){1.2 / curvature, 10 / curvature, 1e4 / curvature};
}

static double lasso_second(double curvature) {
    return 1e9 / curvature;
}

const Penalty penalty_mcp = {.name = "mcp",
                             .second = "gamma",
                             .second_option = "gamma",
                             .options = "gamma",
                             .second_default = 3,
                             .shape = shape,
                             .power = {{.slope = 1, .knee = 1}, {.knee = 1}},
                             .second_range = range,
                             .lasso_second = lasso_second};
