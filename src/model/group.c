/* The group Lasso, alpha sqrt(p_g) |b_g| (Yuan and Lin 2006), and the sparse-group Lasso, which
 * adds alpha_l1 |b|_1 (Simon and others 2013). As a block:
 *
 *     P(b) = r + sum_i s_i |b_i|,    r = |w o b|,
 *
 * with the columns' weights w and slopes s. Their limits are 0 or infinite. */
#include "model/block.h"

enum { MOST_ROOT_STEPS = 50 };

static double norm(Block block, const double *b) {
    double square = 0;
    for (int64_t j = 0, i = 0; j < block.columns; j++)
        for (int k = 0; k < block.outputs; k++, i++)
            square += pow(block.column[j].weight * b[i], 2);
    return sqrt(square);
}

static double value(Block block, const double *b) {
    return norm(block, b) + block_separable.value(block, b);
}

/* After the slopes have shrunk z, the minimiser is z_i r / (r + q_i) with q = w^2 / h, where r
 * makes S(r) = sum (w_i z_i / (r + q_i))^2 equal 1. S^(-1/2) is concave and nearly straight, so
 * Newton's steps from 0 rise to that root, as for a trust region. It is 0 if S(0) <= 1. */
static double shrunk_norm(Block block, const double *h, const double *z) {
    double r = 0;
    for (int step = 0; step < MOST_ROOT_STEPS; step++) {
        double sum = 0;
        double fall = 0;
        for (int64_t j = 0, i = 0; j < block.columns; j++)
            for (int k = 0; k < block.outputs; k++, i++) {
                double w = block.column[j].weight;
                double inverse = h[i] / (r * h[i] + w * w);
                double term = pow(w * z[i] * inverse, 2);
                sum += term;
                fall += term * inverse;
            }
        if (!(sum > 1))
            break;
        r += (sqrt(sum) - 1) * sum / fall;
        if (sum < 1 + 1e-9)
            break;
    }
    return r;
}

static void prox(Block block, const double *h, double *z) {
    block_separable.prox(block, h, z);
    double r = shrunk_norm(block, h, z);
    for (int64_t j = 0, i = 0; j < block.columns; j++)
        for (int k = 0; k < block.outputs; k++, i++)
            z[i] = r > 0 ? z[i] * r * h[i] / (r * h[i] + pow(block.column[j].weight, 2)) : 0;
}

static void expand(Block block, const double *b, Expansion out) {
    block_separable.expand(block, b, out);
    double r = norm(block, b);
    double root = sqrt(r);
    for (int64_t j = 0, i = 0; j < block.columns; j++) {
        double curvature = pow(block.column[j].weight, 2) / r;
        for (int k = 0; k < block.outputs; k++, i++) {
            out.diagonal[i] += curvature;
            out.slope[i] = r > 0 ? out.slope[i] + curvature * b[i] : 0;
            out.spike[i] = r > 0 ? curvature * b[i] / root : 0;
        }
    }
}

static void add_sensitivity(Block block, const double *b, const Penalty *penalty,
                            int hyperparameter, double *out) {
    block_separable.add_sensitivity(block, b, penalty, hyperparameter, out);
    double r = hyperparameter == 0 ? norm(block, b) : 0;
    for (int64_t j = 0, i = 0; r > 0 && j < block.columns; j++)
        for (int k = 0; k < block.outputs; k++, i++)
            out[i] += pow(block.column[j].weight, 2) * b[i] / r;
}

/* What is left of a gradient beyond t times its slope, over its weight. */
static double excess(const ColumnPenalty *column, double g, double t) {
    return greater(column_pull(column, 0, g) - t * column->shape.slope, 0) / column->weight;
}

/* The t at which the norm of the excesses is t. Their difference is convex and falls, so Newton's
 * steps from 1 rise to it. */
static double dual_norm(Block block, const double *b, const double *g) {
    (void)b;
    double t = 1;
    for (int step = 0; step < MOST_ROOT_STEPS; step++) {
        double square = 0;
        double fall = 0;
        for (int64_t j = 0, i = 0; j < block.columns; j++)
            for (int k = 0; k < block.outputs; k++, i++) {
                const ColumnPenalty *column = &block.column[j];
                double over = excess(column, g[i], t);
                square += over * over;
                fall += over * column->shape.slope / column->weight;
            }
        double next = t + (sqrt(square) - t) / (1 + fall / sqrt(square));
        if (!(next > t))
            break;
        t = next;
    }
    return t;
}

static double gap(Block block, const double *b, const double *g, double shrink) {
    double sum = value(block, b);
    for (int64_t i = 0; i < block.columns * block.outputs; i++)
        sum += shrink * g[i] * b[i];
    return sum;
}

static double pull(const ColumnPenalty *column, const double *g, int outputs) {
    double square = 0;
    for (int k = 0; k < outputs; k++)
        square += pow(excess(column, g[k], 1), 2);
    return square;
}

static const BlockPenalty euclidean = {value, prox, expand, add_sensitivity, dual_norm, gap, pull};

static Shape no_shape(double alpha, double second, double factor) {
    (void)alpha, (void)second, (void)factor;
    return (Shape){.knee = INFINITY};
}

const Penalty penalty_group = {.name = "group",
                               .options = "column-groups",
                               .convex = true,
                               .shape = no_shape,
                               .of_group = &euclidean};

static Shape sparse_shape(double alpha, double alpha_l1, double factor) {
    (void)alpha;
    return (Shape){.slope = alpha_l1 * factor, .knee = INFINITY};
}

/* alpha_l1 is a gradient, as alpha is, so its unit is alpha_max. */
static Range range(double alpha_max) {
    return (Range){1e-5 * alpha_max, 3e-2 * alpha_max, 3 * alpha_max};
}

static double vanishing_second(double alpha_max) {
    return 1e-13 * alpha_max;
}

const Penalty penalty_sparse_group = {.name = "sparse-group",
                                      .second = "alpha_l1",
                                      .second_option = "alpha-l1",
                                      .options = "alpha-l1 column-groups",
                                      .convex = true,
                                      .second_is_slope = true,
                                      .shape = sparse_shape,
                                      .power = {{.slope = 0}, {.slope = 1}},
                                      .of_group = &euclidean,
                                      .second_range = range,
                                      .lasso_second = vanishing_second};
