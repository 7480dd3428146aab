/* The penalty P(b) of a block: some columns' coefficients, for all outputs. It is convex, and 0 at
 * b = 0. Coefficient k of the block's column j is b[j outputs + k], and so for all vectors here. */
#ifndef LASSOTUNE_MODEL_BLOCK_H
#define LASSOTUNE_MODEL_BLOCK_H

#include "model/penalty.h"

/* What a block knows of one of its columns, in the file's units. */
typedef struct {
    Shape shape;   /* of each of its coefficients alone */
    double weight; /* in a norm of the whole block; proportional to alpha */
    double lower, upper;
} ColumnPenalty;

typedef struct {
    const ColumnPenalty *column;
    int64_t columns;
    int outputs;
} Block;

/* P to second order on the support. Its Hessian there is diag(diagonal) - spike spike'. Where a
 * coefficient is held, at a kink or a limit, the diagonal is infinite and the others are 0. */
typedef struct {
    double *slope, *diagonal, *spike;
} Expansion;

/* Below, g is the gradient of the loss at b. */
struct BlockPenalty {
    double (*value)(Block block, const double *b);
    /* Replaces z with the minimiser of sum_i h_i (b_i - z_i)^2 / 2 + P(b). */
    void (*prox)(Block block, const double *h, double *z);
    void (*expand)(Block block, const double *b, Expansion out);
    /* Adds the derivative of the expansion's slope in the log of a hyperparameter. */
    void (*add_sensitivity)(Block block, const double *b, const Penalty *penalty,
                            int hyperparameter, double *out);
    /* The least factor by which g must be divided to be dual feasible, where that exceeds 1. */
    double (*dual_norm)(Block block, const double *b, const double *g);
    /* The Fenchel-Young gap of b and -shrink g, which is feasible. */
    double (*gap)(Block block, const double *b, const double *g, double shrink);
    /* For scans, which meet a block's columns on different ranks. It takes in one column's g at
     * b = 0. The sum over the columns exceeds 1 just if the block wants to leave zero, and is
     * about the square of the dual norm. */
    double (*pull)(const ColumnPenalty *column, const double *g, int outputs);
};

/* The sum of the coefficients' Shapes, within their limits. For `pull`, a block is one column. */
extern const BlockPenalty block_separable;

/* How hard a gradient pulls a coefficient away from b, to a side where it may go. */
static inline double column_pull(const ColumnPenalty *column, double b, double gradient) {
    return greater(b < column->upper ? -gradient : 0, b > column->lower ? gradient : 0);
}

static inline double column_clip(const ColumnPenalty *column, double b) {
    return lesser(greater(b, column->lower), column->upper);
}

static inline bool column_is_unpenalised(const ColumnPenalty *column) {
    return column->shape.slope == 0 && column->shape.bend == 0 && column->weight == 0;
}

/* Whether a coefficient is at a limit, or at the kink of its Shape. */
static inline bool column_holds(const ColumnPenalty *column, double b) {
    return (b <= column->lower) | (b >= column->upper) | ((b == 0) & (column->shape.slope > 0));
}

#endif
