/* The kernels, written once in the compiler's vector types. The file that includes this defines
 * KERNEL, which selects the instruction set. Sums use several accumulators, because one chain of
 * additions would leave the processor waiting. */
#ifndef LASSOTUNE_KERNEL_LOOPS_H
#define LASSOTUNE_KERNEL_LOOPS_H

#include "kernel/kernel.h"

#ifndef KERNEL
#define KERNEL static
#endif

typedef float Floats __attribute__((vector_size(LANES * sizeof(float)), may_alias));
typedef double Half __attribute__((vector_size(LANES / 2 * sizeof(double)), may_alias));
typedef struct __attribute__((may_alias)) {
    Half low, high;
} Doubles;

KERNEL inline double exact_entry(const SparseRows *x, int64_t k) {
    return (double)x->value[k] + (double)x->rest[k];
}

KERNEL inline void add_scaled(Doubles *sum, double a, const Doubles *x) {
    sum->low += a * x->low;
    sum->high += a * x->high;
}

KERNEL void narrow_normal(const SparseRows *x, int64_t rows, const float *weight, const float *v,
                          float *restrict out) {
    const uint32_t *column = x->column;
    const float *value = x->value;
    for (int64_t i = 0; i < rows; i++) {
        int64_t end = x->start[i + 1];
        int64_t k = x->start[i];
        float sum[4] = {0};
        for (; k + 4 <= end; k += 4)
            for (int u = 0; u < 4; u++)
                sum[u] += value[k + u] * v[column[k + u]];
        for (; k < end; k++)
            sum[0] += value[k] * v[column[k]];
        float t = weight[i] * ((sum[0] + sum[1]) + (sum[2] + sum[3]));
#pragma GCC unroll 4
        for (k = x->start[i]; k < end; k++)
            out[column[k]] += t * value[k];
    }
}

KERNEL void wide_normal(const SparseRows *x, int64_t rows, const float *weight, const float *v,
                        float *restrict out) {
    const uint32_t *column = x->column;
    const float *value = x->value;
    const Floats *in = (const Floats *)v;
    for (int64_t i = 0; i < rows; i++) {
        int64_t end = x->start[i + 1];
        int64_t k = x->start[i];
        Floats sum[4] = {{0}};
        for (; k + 4 <= end; k += 4)
            for (int u = 0; u < 4; u++)
                sum[u] += value[k + u] * in[column[k + u]];
        for (; k < end; k++)
            sum[0] += value[k] * in[column[k]];
        Floats t = ((const Floats *)weight)[i] * ((sum[0] + sum[1]) + (sum[2] + sum[3]));
#pragma GCC unroll 4
        for (k = x->start[i]; k < end; k++)
            ((Floats *)out)[column[k]] += value[k] * t;
    }
}

KERNEL void narrow_multiply(const SparseRows *x, int64_t first, int64_t end, const double *v,
                            double *restrict z) {
    for (int64_t i = first; i < end; i++) {
        int64_t k = x->start[i];
        double sum[2] = {0};
        for (; k + 2 <= x->start[i + 1]; k += 2)
            for (int u = 0; u < 2; u++)
                sum[u] += exact_entry(x, k + u) * v[x->column[k + u]];
        if (k < x->start[i + 1])
            sum[0] += exact_entry(x, k) * v[x->column[k]];
        z[i] = sum[0] + sum[1];
    }
}

KERNEL void wide_multiply(const SparseRows *x, int64_t first, int64_t end, const double *v,
                          double *restrict z) {
    const Doubles *in = (const Doubles *)v;
    for (int64_t i = first; i < end; i++) {
        int64_t k = x->start[i];
        Doubles sum[2] = {{{0}, {0}}, {{0}, {0}}};
        for (; k + 2 <= x->start[i + 1]; k += 2)
            for (int u = 0; u < 2; u++)
                add_scaled(&sum[u], exact_entry(x, k + u), &in[x->column[k + u]]);
        if (k < x->start[i + 1])
            add_scaled(&sum[0], exact_entry(x, k), &in[x->column[k]]);
        ((Doubles *)z)[i] = (Doubles){sum[0].low + sum[1].low, sum[0].high + sum[1].high};
    }
}

/* out += (X to the power 1 or 2, entry by entry)' u. Inlining removes the branches. */
KERNEL inline __attribute__((always_inline)) void
scatter(SparseRows x, int64_t rows, const double *u, double *restrict out, int width, int power) {
    for (int64_t i = 0; i < rows; i++)
        for (int64_t k = x.start[i], end = x.start[i + 1]; k < end; k++) {
            double entry = exact_entry(&x, k);
            entry = power == 2 ? entry * entry : entry;
            if (width == 1)
                out[x.column[k]] += entry * u[i];
            else
                add_scaled((Doubles *)out + x.column[k], entry, (const Doubles *)u + i);
        }
}

KERNEL void narrow_transpose(const SparseRows *x, int64_t rows, const double *u, double *out) {
    scatter(*x, rows, u, out, 1, 1);
}

KERNEL void wide_transpose(const SparseRows *x, int64_t rows, const double *u, double *out) {
    scatter(*x, rows, u, out, LANES, 1);
}

KERNEL void narrow_squares(const SparseRows *x, int64_t rows, const double *u, double *out) {
    scatter(*x, rows, u, out, 1, 2);
}

KERNEL void wide_squares(const SparseRows *x, int64_t rows, const double *u, double *out) {
    scatter(*x, rows, u, out, LANES, 2);
}

KERNEL void narrow_column_dots(SparseColumns x, const int64_t *chosen, int count, const double *r,
                               double *restrict out) {
    for (int c = 0; c < count; c++) {
        int64_t k = x.start[chosen[c]];
        int64_t end = x.start[chosen[c] + 1];
        double sum[4] = {0};
        for (; k + 4 <= end; k += 4)
            for (int u = 0; u < 4; u++)
                sum[u] += x.value[k + u] * r[x.row[k + u]];
        for (; k < end; k++)
            sum[0] += x.value[k] * r[x.row[k]];
        out[c] = (sum[0] + sum[1]) + (sum[2] + sum[3]);
    }
}

KERNEL void wide_column_dots(SparseColumns x, const int64_t *chosen, int count, const double *r,
                             double *restrict out) {
    const Doubles *in = (const Doubles *)r;
    for (int c = 0; c < count; c++) {
        int64_t k = x.start[chosen[c]];
        int64_t end = x.start[chosen[c] + 1];
        Doubles sum[2] = {{{0}, {0}}, {{0}, {0}}};
        for (; k + 2 <= end; k += 2)
            for (int u = 0; u < 2; u++)
                add_scaled(&sum[u], x.value[k + u], &in[x.row[k + u]]);
        if (k < end)
            add_scaled(&sum[0], x.value[k], &in[x.row[k]]);
        ((Doubles *)out)[c] = (Doubles){sum[0].low + sum[1].low, sum[0].high + sum[1].high};
    }
}

KERNEL float axpy_dot(int64_t count, float *q, float a, const float *x, const float *mask,
                      const float *next) {
    Floats sum = {0};
    Floats other = {0};
    for (int64_t k = 0; k < count / LANES; k++) {
        Floats moved = (((Floats *)q)[k] + a * ((const Floats *)x)[k]) * ((const Floats *)mask)[k];
        ((Floats *)q)[k] = moved;
        Floats grown = other + moved * ((const Floats *)next)[k];
        other = sum;
        sum = grown;
    }
    float total = 0;
    for (int l = 0; l < LANES; l++)
        total += sum[l] + other[l];
    return total;
}

#define KERNEL_TABLE(name)                                                                         \
    {                                                                                              \
        name, {1,                                                                                  \
               narrow_normal,                                                                      \
               narrow_multiply,                                                                    \
               narrow_transpose,                                                                   \
               narrow_squares,                                                                     \
               narrow_column_dots},                                                                \
            {LANES, wide_normal, wide_multiply, wide_transpose, wide_squares, wide_column_dots},   \
            axpy_dot                                                                               \
    }

#endif
