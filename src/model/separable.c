/* A sum over the coefficients of slope |b| + bend b^2 / 2, each within its limits. The gap is that
 * of solver/problem/optimality.h: beside a slope, the squared term counts with the loss. */
#include "model/block.h"

static double value(Block block, const double *b) {
    double sum = 0;
    for (int64_t j = 0, i = 0; j < block.columns; j++) {
        Shape shape = block.column[j].shape;
        for (int k = 0; k < block.outputs; k++, i++)
            sum += shape.slope * fabs(b[i]) + shape.bend * b[i] * b[i] / 2;
    }
    return sum;
}

static void prox(Block block, const double *h, double *z) {
    for (int64_t j = 0, i = 0; j < block.columns; j++) {
        const ColumnPenalty column = block.column[j];
        for (int k = 0; k < block.outputs; k++, i++) {
            double excess = h[i] * fabs(z[i]) - column.shape.slope;
            z[i] = excess > 0
                       ? column_clip(&column, copysign(excess / (h[i] + column.shape.bend), z[i]))
                       : 0;
        }
    }
}

static void expand(Block block, const double *b, Expansion out) {
    for (int64_t j = 0, i = 0; j < block.columns; j++) {
        const ColumnPenalty column = block.column[j];
        for (int k = 0; k < block.outputs; k++, i++) {
            bool held = column_holds(&column, b[i]);
            out.slope[i] = held ? 0 : copysign(column.shape.slope, b[i]) + column.shape.bend * b[i];
            out.diagonal[i] = held ? (double)INFINITY : column.shape.bend;
            out.spike[i] = 0;
        }
    }
}

static void add_sensitivity(Block block, const double *b, const Penalty *penalty,
                            int hyperparameter, double *out) {
    for (int64_t j = 0, i = 0; j < block.columns; j++)
        for (int k = 0; k < block.outputs; k++, i++)
            if (b[i] != 0)
                out[i] +=
                    shape_sensitivity(block.column[j].shape, penalty->power[hyperparameter], b[i]);
}

static double dual_norm(Block block, const double *b, const double *g) {
    double most = 1;
    for (int64_t j = 0; j < block.columns; j++) {
        const ColumnPenalty column = block.column[j];
        int64_t end = column.shape.slope > 0 ? (j + 1) * block.outputs : 0;
        for (int64_t i = j * block.outputs; i < end; i++) {
            double pull = column_pull(&column, b[i], g[i] + column.shape.bend * b[i]);
            if (pull > most * column.shape.slope)
                most = pull / column.shape.slope;
        }
    }
    return most;
}

/* A limit makes the conjugate finite on its side, and a squared term alone does on both. */
static double coefficient_gap(const ColumnPenalty *column, double b, double g, double shrink) {
    Shape shape = column->shape;
    if (shape.slope > 0)
        return greater(shape.slope * fabs(b) + shrink * (g + shape.bend * b) * b, 0) +
               (1 - shrink) * (1 - shrink) * shape.bend * b * b / 2;
    double pull = column_pull(column, b, shrink * g + shape.bend * b);
    return shape.bend > 0 ? pull * pull / (2 * shape.bend) : 0;
}

static double gap(Block block, const double *b, const double *g, double shrink) {
    double sum = 0;
    for (int64_t j = 0, i = 0; j < block.columns; j++)
        for (int k = 0; k < block.outputs; k++, i++)
            sum += coefficient_gap(&block.column[j], b[i], g[i], shrink);
    return sum;
}

static double pull(const ColumnPenalty *column, const double *g, int outputs) {
    double most = 0;
    for (int k = 0; k < outputs; k++)
        most = greater(column_pull(column, 0, g[k]), most);
    return most > 0 ? pow(most / column->shape.slope, 2) : 0;
}

const BlockPenalty block_separable = {value, prox, expand, add_sensitivity, dual_norm, gap, pull};
