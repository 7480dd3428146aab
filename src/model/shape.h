/* The penalty of one coefficient. Solvers know penalties only in this form:
 *
 *     p(0) = 0,    p'(t) = slope + bend max(min(t, knee) - onset, 0)    for t = |b| > 0,
 *
 * and infinite for b < 0 if it is `nonnegative`. A concave shape is flat beyond its knee. A convex
 * one bends everywhere: its onset is 0, and its knee infinite. */
#ifndef LASSOTUNE_MODEL_SHAPE_H
#define LASSOTUNE_MODEL_SHAPE_H

#include "base/extremes.h"
#include <math.h>
#include <stdbool.h>

typedef struct {
    double slope, bend, knee, onset;
    bool nonnegative;
} Shape;

/* The shape of b -> p(scale b). */
static inline Shape shape_scaled(Shape shape, double scale) {
    return (Shape){shape.slope * scale, shape.bend * scale * scale, shape.knee / scale,
                   shape.onset / scale, shape.nonnegative};
}

/* How hard a gradient pulls a coefficient away from zero, to a side where it may go. */
static inline double pull_from_zero(bool nonnegative, double gradient) {
    return nonnegative ? -gradient : fabs(gradient);
}

/* How much of the way from 0 to b lies between the onset and the knee. */
static inline double shape_bent_length(Shape shape, double b) {
    return greater(lesser(fabs(b), shape.knee) - shape.onset, 0);
}

/* Where the penalty ends flat, its last slope is rounding, which a large b would magnify. */
static inline double shape_value(Shape shape, double b) {
    double t = fabs(b);
    double bent = shape_bent_length(shape, b);
    double last = shape.slope + shape.bend * bent;
    return shape.slope * lesser(t, shape.onset) + bent * (shape.slope + last) / 2 +
           (last > 1e-15 * shape.slope ? last * (t - lesser(t, shape.knee)) : 0);
}

/* The derivative in b of the smooth part, p(|b|) - slope |b|. */
static inline double shape_smooth_slope(Shape shape, double b) {
    return shape.bend * copysign(shape_bent_length(shape, b), b);
}

static inline double shape_curvature(Shape shape, double b) {
    return ((fabs(b) < shape.knee) & (fabs(b) >= shape.onset)) ? shape.bend : 0;
}

/* The derivative of d p / d b in the log of a hyperparameter, when each field of the shape is
 * proportional to that hyperparameter raised to the same field of `power`. The bend of a concave
 * shape follows from its other fields, and needs no power. */
static inline double shape_sensitivity(Shape shape, Shape power, double b) {
    double t = fabs(b);
    if (!(shape.bend < 0))
        return copysign(1, b) * (power.slope * shape.slope + shape.bend * (power.bend * t));
    if (t >= shape.knee || t < shape.onset)
        return t < shape.onset ? copysign(1, b) * power.slope * shape.slope : 0;
    double ahead = (shape.knee - t) / (shape.knee - shape.onset);
    double behind = (t - shape.onset) / (shape.knee - shape.onset);
    double shift = power.knee * shape.knee * behind + power.onset * shape.onset * ahead;
    return copysign(1, b) * (power.slope * shape.slope * ahead - shape.bend * shift);
}

/* The global minimiser of (h / 2) (b - z)^2 + p(|b|), also where h + bend <= 0 makes it concave
 * from the onset to the knee: then it lies before the one or beyond the other. */
static inline double shape_prox(Shape shape, double h, double z) {
    double t = greater(pull_from_zero(shape.nonnegative, -z), 0);
    double best = lesser(greater(t - shape.slope / h, 0), shape.onset);
    if (h + shape.bend > 0)
        best += greater(h * (t - shape.onset) - shape.slope, 0) / (h + shape.bend);
    if (best > shape.knee || !(h + shape.bend > 0)) {
        double last = shape.slope + shape.bend * (shape.knee - shape.onset);
        double beyond = greater(t - last / h, shape.knee);
        double change = h * (beyond - best) * ((beyond + best) / 2 - t) +
                        shape_value(shape, beyond) - shape_value(shape, best);
        best = change < 0 || best > shape.knee ? beyond : best;
    }
    return best > 0 ? copysign(best, z) : 0;
}

#endif
