#include "solver/direct/factor.h"

#include <math.h>

#include "kernel/vector.h"

enum { ROWS_TOGETHER = 4 };

typedef double RowSums
    __attribute__((vector_size(ROWS_TOGETHER * sizeof(double)), may_alias, aligned(8)));

/* Row by row, each sum would wait for the one before. So a few rows take their known terms
 * together, and only their own small triangle is solved in turn. */
VECTORISED void factor_forward(const Factor *factor, double *x) {
    int64_t stride = factor->stride;
    int first = 0;
    for (; first + ROWS_TOGETHER <= factor->size; first += ROWS_TOGETHER) {
        const double *row = factor->lower + first * stride;
        RowSums sum[ROWS_TOGETHER] = {{0}};
        for (int c = 0; c < first; c += ROWS_TOGETHER)
            for (int u = 0; u < ROWS_TOGETHER; u++)
                sum[u] += *(const RowSums *)(row + u * stride + c) * *(const RowSums *)(x + c);
        RowSums solved = {0};
        for (int u = 0; u < ROWS_TOGETHER; u++) {
            const double *own = row + u * stride + first;
            double left = x[first + u] - ((sum[u][0] + sum[u][2]) + (sum[u][1] + sum[u][3]));
            for (int c = 0; c < u; c++)
                left -= own[c] * solved[c];
            solved[u] = left * (1 / own[u]);
        }
        *(RowSums *)(x + first) = solved;
    }
    for (int k = first; k < factor->size; k++) {
        const double *row = factor->lower + k * stride;
        x[k] = (x[k] - vector_dot(row, x, k)) / row[k];
    }
}

VECTORISED void factor_backward(const Factor *factor, double *x) {
    for (int k = factor->size - 1; k >= 0; k--) {
        const double *row = factor->lower + k * factor->stride;
        x[k] /= row[k];
        vector_add(x, -x[k], row, k);
    }
}

double factor_try(const Factor *factor, double diagonal) {
    double *row = factor_next_row(factor);
    factor_forward(factor, row);
    return diagonal - vector_dot(row, row, factor->size);
}

void factor_accept(Factor *factor, double pivot) {
    factor_next_row(factor)[factor->size] = sqrt(pivot);
    factor->size++;
}

/* Each later row moves up and is then one too long. A Givens rotation of two columns mends that. */
void factor_remove(Factor *factor, int row) {
    double *cosine = factor->turns;
    double *sine = factor->turns + factor->size;
    factor->size--;
    for (int k = row; k < factor->size; k++) {
        double *to = factor->lower + k * factor->stride;
        const double *from = to + factor->stride;
        for (int c = 0; c < row; c++)
            to[c] = from[c];
        double carried = from[row];
        for (int c = row; c < k; c++) {
            to[c] = cosine[c] * carried + sine[c] * from[c + 1];
            carried = cosine[c] * from[c + 1] - sine[c] * carried;
        }
        to[k] = sqrt(carried * carried + from[k + 1] * from[k + 1]);
        cosine[k] = carried / to[k];
        sine[k] = from[k + 1] / to[k];
    }
}
