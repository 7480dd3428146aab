/* The kernels for sparse rows and columns. */
#ifndef LASSOTUNE_KERNEL_SPARSE_LOOPS_H
#define LASSOTUNE_KERNEL_SPARSE_LOOPS_H

#include "kernel/lanes.h"

/* A row's last batch of entries runs on into the next row with those values set to zero, which
 * spares a loop of unpredictable length. */
static const float ONES_THEN_ZEROS[2 * LANES] = {1, 1, 1, 1, 1, 1, 1, 1};
static const double DOUBLE_ONES_THEN_ZEROS[2 * LANES] = {1, 1, 1, 1, 1, 1, 1, 1};
#define LAST_VALUES(x, k, end)                                                                     \
    (*(const LooseFloats *)(ONES_THEN_ZEROS + LANES - ((end) - (k))) *                             \
     *(const LooseFloats *)((x).value + (k)))

INLINE float narrow_row_dot(SparseRows x, int64_t i, const float *v, const Floats *dense) {
    int64_t k = x.start[i];
    Floats sum = *dense;
    for (; k + LANES < x.start[i + 1]; k += LANES)
        sum += *(const LooseFloats *)(x.value + k) * GATHER_FLOATS(v, x.column + k);
    sum += LAST_VALUES(x, k, x.start[i + 1]) * GATHER_FLOATS(v, x.column + k);
    return sum_of(&sum);
}

/* A row names a column once, so a batch can load all before it stores any. It stores last to first,
 * as the next row's entries may repeat a column. */
INLINE void narrow_add_batch(const uint32_t *column, const float *value, float t,
                             float *restrict out) {
    float sum[LANES];
    uint32_t at[LANES];
    for (int u = 0; u < LANES; u += 2) {
        uint64_t pair = *(const IndexPair *)(column + u);
        at[u + FIRST_OF_PAIR] = (uint32_t)pair;
        at[u + 1 - FIRST_OF_PAIR] = (uint32_t)(pair >> 32U);
    }
    for (int u = 0; u < LANES; u++)
        sum[u] = AT(out, at[u]) + t * value[u];
    for (int u = LANES - 1; u >= 0; u--)
        AT(out, at[u]) = sum[u];
}

/* Each row's dot product is started before the previous row is added, to hide its latency. */
KERNEL void narrow_normal(const SparseRows *rows_of, int64_t rows, const float *weight,
                          const float *v, float *tile, float *restrict out) {
    const SparseRows x = *rows_of;
    float next = rows > 0 ? weight[0] * narrow_row_dot(x, 0, v, (Floats *)tile) : 0;
    for (int64_t i = 0; i < rows; i++) {
        float t = next;
        if (i + 1 < rows)
            next = weight[i + 1] * narrow_row_dot(x, i + 1, v, (Floats *)tile + i + 1);
        ((Floats *)tile)[i] = (Floats){0} + t;
        int64_t k = x.start[i];
        int64_t end = x.start[i + 1];
        for (; k + LANES < end; k += LANES)
            narrow_add_batch(x.column + k, x.value + k, t, out);
        Floats last = LAST_VALUES(x, k, end);
        narrow_add_batch(x.column + k, (const float *)&last, t, out);
    }
}

INLINE void wide_dot_batch(const uint32_t *column, const float *value, const Floats *v,
                           Floats *sum) {
    for (int u = 0; u < LANES; u++)
        sum[u % 4] += value[u] * AT(v, column[u]);
}

INLINE void wide_add_batch(const uint32_t *column, const float *value, const Floats *t,
                           Floats *restrict out) {
    Floats sum[LANES];
    uint32_t at[LANES];
    for (int u = 0; u < LANES; u++) {
        at[u] = column[u];
        sum[u] = AT(out, at[u]) + value[u] * *t;
    }
    for (int u = LANES - 1; u >= 0; u--)
        AT(out, at[u]) = sum[u];
}

KERNEL void wide_normal(const SparseRows *rows_of, int64_t rows, const float *weight,
                        const float *v, float *tile, float *restrict out) {
    const SparseRows x = *rows_of;
    for (int64_t i = 0; i < rows; i++) {
        int64_t end = x.start[i + 1];
        int64_t k = x.start[i];
        Floats sum[4] = {((Floats *)tile)[i]};
        for (; k + LANES < end; k += LANES)
            wide_dot_batch(x.column + k, x.value + k, (const Floats *)v, sum);
        Floats last = LAST_VALUES(x, k, end);
        wide_dot_batch(x.column + k, (const float *)&last, (const Floats *)v, sum);
        Floats t = ((const Floats *)weight)[i] * ((sum[0] + sum[1]) + (sum[2] + sum[3]));
        ((Floats *)tile)[i] = t;
        for (k = x.start[i]; k + LANES < end; k += LANES)
            wide_add_batch(x.column + k, x.value + k, &t, (Floats *)out);
        wide_add_batch(x.column + k, (const float *)&last, &t, (Floats *)out);
    }
}

KERNEL void narrow_multiply(const SparseRows *rows_of, int64_t first, int64_t end, const double *v,
                            double *restrict z) {

    const SparseRows x = *rows_of;
    for (int64_t i = first; i < end; i++) {
        int64_t k = x.start[i];
        Half sum = {0};
        for (; k + 4 <= x.start[i + 1]; k += 4)
            sum += EXACT_ENTRIES(x, k) * GATHER_DOUBLES(v, x.column + k, sizeof *v / SPACING);
        Half mask = *(const LooseHalf *)(DOUBLE_ONES_THEN_ZEROS + LANES - (x.start[i + 1] - k));
        sum += mask * EXACT_ENTRIES(x, k) * GATHER_DOUBLES(v, x.column + k, sizeof *v / SPACING);
        z[i] = (sum[0] + sum[2]) + (sum[1] + sum[3]);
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
                add_scaled(&sum[u], exact_entry(x, k + u), &AT(in, x->column[k + u]));
        if (k < x->start[i + 1])
            add_scaled(&sum[0], exact_entry(x, k), &AT(in, x->column[k]));
        ((Doubles *)z)[i] = (Doubles){sum[0].low + sum[1].low, sum[0].high + sum[1].high};
    }
}

INLINE void add_entry(double *restrict out, uint32_t column, double entry, const Doubles *u,
                      int width) {
    if (width == 1)
        AT(out, column) += entry * u->low[0];
    else
        add_scaled(&AT((Doubles *)out, column), entry, u);
}

/* out += (X to the power 1 or 2, entry by entry)' u. Inlining removes the branches. */
INLINE void scatter(SparseRows x, int64_t rows, const double *u, double *restrict out, int width,
                    int power) {
    for (int64_t i = 0; i < rows; i++) {
        const Doubles own = width == 1 ? (Doubles){.low = {u[i]}} : ((const Doubles *)u)[i];
        int64_t k = x.start[i];
        int64_t end = width == 1 && u[i] == 0 ? k : x.start[i + 1];
        for (; k + 4 <= end; k += 4) {
            Half entries = EXACT_ENTRIES(x, k);
            if (power == 2)
                entries *= entries;
            for (int c = 0; c < 4; c++)
                add_entry(out, x.column[k + c], entries[c], &own, width);
        }
        for (; k < end; k++)
            add_entry(out, x.column[k], exact_entry(&x, k) * (power == 2 ? exact_entry(&x, k) : 1),
                      &own, width);
    }
}

KERNEL void narrow_transpose(const SparseRows *x, int64_t rows, const double *u, bool squared,
                             double *out) {
    squared ? scatter(*x, rows, u, out, 1, 2) : scatter(*x, rows, u, out, 1, 1);
}

KERNEL void wide_transpose(const SparseRows *x, int64_t rows, const double *u, bool squared,
                           double *out) {
    squared ? scatter(*x, rows, u, out, LANES, 2) : scatter(*x, rows, u, out, LANES, 1);
}

/* The ends of short columns upset the processor's own prefetching. */
INLINE void prefetch_entries(SparseColumns x, int64_t k) {
    enum { AHEAD = 256 };
    __builtin_prefetch(x.value + k + AHEAD);
    __builtin_prefetch(x.row + k + AHEAD);
}

KERNEL void narrow_column_dots(SparseColumns x, const int64_t *chosen, int count, const double *r,
                               double *restrict out) {
    for (int c = 0; c < count; c++) {
        int64_t k = x.start[chosen[c]];
        int64_t end = x.start[chosen[c] + 1];
        Half sum = {0};
        Half other = {0};
        prefetch_entries(x, k);
        for (; k + 8 < end; k += 8) {
            prefetch_entries(x, k);
            sum += *(const LooseHalf *)(x.value + k) * GATHER_DOUBLES(r, x.row + k, sizeof *r);
            other +=
                *(const LooseHalf *)(x.value + k + 4) * GATHER_DOUBLES(r, x.row + k + 4, sizeof *r);
        }
        /* The last batch runs on into the next column, masked, unless the arrays end there. */
        if (k + 8 <= x.entries) {
            const double *mask = DOUBLE_ONES_THEN_ZEROS + 8 - (end - k);
            sum += *(const LooseHalf *)mask * *(const LooseHalf *)(x.value + k) *
                   GATHER_DOUBLES(r, x.row + k, sizeof *r);
            other += *(const LooseHalf *)(mask + 4) * *(const LooseHalf *)(x.value + k + 4) *
                     GATHER_DOUBLES(r, x.row + k + 4, sizeof *r);
            k = end;
        }
        sum += other;
        double total = (sum[0] + sum[2]) + (sum[1] + sum[3]);
        for (; k < end; k++)
            total += x.value[k] * r[x.row[k]];
        out[c] = total;
    }
}

KERNEL void wide_column_dots(SparseColumns x, const int64_t *chosen, int count, const double *r,
                             double *restrict out) {
    const Doubles *in = (const Doubles *)r;
    for (int c = 0; c < count; c++) {
        int64_t k = x.start[chosen[c]];
        int64_t end = x.start[chosen[c] + 1];
        Doubles sum[2] = {{{0}, {0}}, {{0}, {0}}};
        prefetch_entries(x, k);
        for (; k + 4 <= end; k += 4) {
            prefetch_entries(x, k);
            for (int u = 0; u < 4; u++)
                add_scaled(&sum[u % 2], x.value[k + u], &in[x.row[k + u]]);
        }
        for (; k < end; k++)
            add_scaled(&sum[0], x.value[k], &in[x.row[k]]);
        ((Doubles *)out)[c] = (Doubles){sum[0].low + sum[1].low, sum[0].high + sum[1].high};
    }
}

#endif
