/* The slope is alpha up to |b| = alpha, and falls evenly to 0 at gamma alpha (Fan and Li 2001). A
 * penalty factor multiplies alpha. */
#include "model/penalty.h"

#define USUAL_GAMMA 3.7

static Shape shape(double alpha, double gamma, double factor) {
    return (Shape){.slope = alpha * factor,
                   .bend = -1 / (gamma - 1),
                   .knee = gamma * alpha * factor,
                   .onset = alpha * factor};
}

/* As for MCP, with gamma - 1 in the place of gamma. Wide columns would allow a gamma next to 1,
 * where the bend has no bound, so their curvature counts as 1. */
static Range range(double curvature) {
    double unit = 1 / lesser(curvature, 1);
    return (Range){1 + 1.2 * unit, 1 + 10 * unit, 1e4 * unit};
}

static double lasso_second(double curvature) {
    return USUAL_GAMMA + 1e9 / curvature;
}

const Penalty penalty_scad = {.name = "scad",
                              .second = "gamma",
                              .second_option = "gamma",
                              .options = "gamma",
                              .second_default = USUAL_GAMMA,
                              .second_above = 1,
                              .shape = shape,
                              .power = {{.slope = 1, .knee = 1, .onset = 1}, {.knee = 1}},
                              .second_range = range,
                              .lasso_second = lasso_second};
