/* How far a point is from optimal, summed coordinate by coordinate: the Fenchel duality gap.
 *
 *     b   the coefficients;    g   the gradient of the smooth part;    slope   see Shape
 *
 * The penalty's smooth part is counted with the loss, which leaves a weighted Lasso. Its dual point
 * is the residual times shrink = 1 / max(1, max_j |g_j| / slope_j), and its duality gap is
 *
 *     loss gap(shrink) + (1 - shrink) sum slope_j |b_j| + shrink sum v_j b_j
 *
 * with v the subgradient of least norm. For a non-convex penalty this is the gap of the tangent
 * convex problem, which is 0 just at stationary points. Where b >= 0 is required, -g_j takes the
 * place of |g_j|.
 *
 * A bend with no slope has a finite conjugate, so the residual is feasible as it is, and the
 * coordinate adds its own Fenchel-Young gap. */
#ifndef LASSOTUNE_SOLVER_PROBLEM_OPTIMALITY_H
#define LASSOTUNE_SOLVER_PROBLEM_OPTIMALITY_H

#include "model/shape.h"

typedef struct {
    double worst;       /* max |g_j| / slope_j. The rest are sums. */
    double absolute;    /* slope_j |b_j| */
    double alignment;   /* v_j b_j, or that gap of its own */
    double ridge;       /* bend_j b_j^2 / 2, where that is positive */
    double unpenalised; /* v_j^2 / (2 h_j), where there is no penalty */
    double jumps;       /* what coordinates would gain, each alone, by leaping a concave part */
} Optimality;

/* `gradient` is that of the loss. */
static inline double least_subgradient(Shape shape, double b, double gradient) {
    double active = gradient + shape_smooth_slope(shape, b) + copysign(shape.slope, b);
    double inactive =
        copysign(greater(pull_from_zero(shape.nonnegative, gradient) - shape.slope, 0), gradient);
    return b != 0 ? active : inactive;
}

/* What the exact minimisation in one coordinate gains if it crosses a concave
 * part, which no descent step would do. Sets *target. */
static inline double jump_gain(Shape shape, double b, double gradient, double h, double *target) {
    if (h + shape.bend > 0 || h == 0)
        return 0;
    *target = shape_prox(shape, h, b - gradient / h);
    double move = *target - b;
    bool crosses = (fabs(b) <= shape.onset) != (fabs(*target) <= shape.onset) || *target * b < 0;
    if (!crosses)
        return 0;
    return shape_value(shape, b) - shape_value(shape, *target) - move * (gradient + h * move / 2);
}

/* `h` is the loss's curvature along the coordinate; 0 means that it is held at zero. */
static inline void optimality_add(Optimality *sums, Shape shape, double b, double gradient,
                                  double h) {
    if (h == 0)
        return;
    double v = least_subgradient(shape, b, gradient);
    double target = 0;
    sums->jumps += jump_gain(shape, b, gradient, h, &target);
    if (shape.slope == 0 && shape.bend > 0) {
        bool bound = shape.nonnegative && gradient > 0;
        sums->alignment += bound ? b * (gradient + shape.bend * b / 2) : v * (v / (2 * shape.bend));
        return;
    }
    if (shape.slope == 0) {
        sums->unpenalised += v * v / (2 * h);
        return;
    }
    double smooth = pull_from_zero(shape.nonnegative, gradient + shape_smooth_slope(shape, b));
    if (smooth > sums->worst * shape.slope)
        sums->worst = smooth / shape.slope;
    sums->absolute += shape.slope * fabs(b);
    sums->alignment += v * b;
    sums->ridge += greater(shape.bend, 0) * b * b / 2;
}

static inline double optimality_shrink(const Optimality *sums) {
    return 1 / greater(sums->worst, 1);
}

/* The gap over the objective of the empty model. No rescaling makes the dual point feasible for an
 * unpenalised column, so what is left of its gradient is charged over a move that would explain all
 * of y. */
static inline double optimality_gap(const Optimality *sums, double loss_gap, double empty) {
    double shrink = optimality_shrink(sums);
    double gap = loss_gap + (1 - shrink) * (sums->absolute + (1 - shrink) * sums->ridge) +
                 shrink * sums->alignment + 2 * sqrt(sums->unpenalised * empty) + sums->jumps;
    return gap <= 0 ? 0 : gap / empty;
}

#endif
