/* (alpha / 2) b^2. A penalty factor multiplies alpha. */
#include "model/penalty.h"

static Shape shape(double alpha, double second, double factor) {
    (void)second;
    return (Shape){.bend = alpha * factor, .knee = INFINITY};
}

const Penalty penalty_ridge = {
    .name = "ridge", .convex = true, .keeps_all = true, .shape = shape, .power = {{.bend = 1}}};
