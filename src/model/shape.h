/* The penalty of one coefficient. Solvers know penalties only in this form:
 *
 *     p(0) = 0,    p'(t) = slope + bend min(t, knee)    for t = |b| > 0,
 *
 * and infinite for b < 0 if it is `nonnegative`. */
#ifndef LASSOTUNE_MODEL_SHAPE_H
#define LASSOTUNE_MODEL_SHAPE_H

#include "base/extremes.h"
#include <math.h>
#include <stdbool.h>

typedef struct {
    double slope, bend, knee;
    bool nonnegative;
} Shape;

/* The shape of b -> p(scale b). */
static inline Shape shape_scaled(Shape shape, double scale) {
    return (Shape){shape.slope * scale, shape.bend * scale * scale, shape.knee / scale,
                   shape.nonnegative};
}

/* How hard a gradient pulls a coefficient away from zero, to a side where it may go. */
static inline double pull_from_zero(bool nonnegative, double gradient) {
    return nonnegative ? -gradient : fabs(gradient);
}

/* Where the penalty ends flat, its last slope is rounding, which a large b would magnify. */
static inline double shape_value(Shape shape, double b) {
    double t = fabs(b);
    double bent = lesser(t, shape.knee);
    double last = shape.slope + shape.bend * bent;
    return bent * (shape.slope + last) / 2 + (last > 1e-15 * shape.slope ? last * (t - bent) : 0);
}

/* The derivative in b of the smooth part, p(|b|) - slope |b|. */
static inline double shape_smooth_slope(Shape shape, double b) {
    return shape.bend * copysign(lesser(fabs(b), shape.knee), b);
}

static inline double shape_curvature(Shape shape, double b) {
    return fabs(b) < shape.knee ? shape.bend : 0;
}

/* The derivative of d p / d b in the log of a hyperparameter, when each field of the shape is
 * proportional to that hyperparameter raised to the same field of `power`. */
static inline double shape_sensitivity(Shape shape, Shape power, double b) {
    double t = fabs(b);
    double bent = t < shape.knee ? power.bend * t : (power.bend + power.knee) * shape.knee;
    return copysign(1, b) * (power.slope * shape.slope + shape.bend * bent);
}

/* The global minimiser of (h / 2) (b - z)^2 + p(|b|), also where h + bend <= 0 makes it concave up
 * to the knee: then it is 0 or lies beyond the knee. */
static inline double shape_prox(Shape shape, double h, double z) {
    double t = greater(pull_from_zero(shape.nonnegative, -z), 0);
    if (h + shape.bend > 0) {
        double inside = greater(h * t - shape.slope, 0) / (h + shape.bend);
        if (inside <= shape.knee)
            return inside > 0 ? copysign(inside, z) : 0;
    }
    double beyond = greater(t - (shape.slope + shape.bend * shape.knee) / h, shape.knee);
    double change = h * beyond * (beyond / 2 - t) + shape_value(shape, beyond);
    return change < 0 ? copysign(beyond, z) : 0;
}

#endif
