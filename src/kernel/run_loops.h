/* The kernels for runs of sparse entries. Each loop is written once, and built for each length. */
#ifndef LASSOTUNE_KERNEL_RUN_LOOPS_H
#define LASSOTUNE_KERNEL_RUN_LOOPS_H

#include "kernel/lanes.h"

#define BY_LENGTH(loop, x, ...)                                                                    \
    ((x)->length == LONG_RUN    ? loop(x, LONG_RUN, __VA_ARGS__)                                   \
     : (x)->length == SHORT_RUN ? loop(x, SHORT_RUN, __VA_ARGS__)                                  \
                                : loop(x, 1, __VA_ARGS__))

/* A wide vector by column outgrows the caches near the core, and runs name its elements in no
 * order. */
INLINE void prefetch_column(const Runs *x, int64_t run, int64_t count, const Floats *by_column) {
    enum { AHEAD = 12 };
    __builtin_prefetch(&AT(by_column, x->column[run + AHEAD < count ? run + AHEAD : run]));
}

INLINE void narrow_spread_runs(const Runs *x, int64_t length, const float *v, float *restrict t) {
    for (int64_t run = 0, count = x->focused; run < count; run++) {
        float a = AT(v, x->column[run]);
        if (length == 1)
            AT(t, x->row[run]) += x->value[run] * a;
        UNROLLED
        for (int64_t u = 0; u + 4 <= length; u += 4) {
            LooseQuarter four = *(const LooseQuarter *)(x->value + run * length + u) * a;
            uint32_t row[4];
            load_rows(x->row + run * length + u, row);
            float sum[4];
            UNROLLED
            for (int c = 0; c < 4; c++)
                sum[c] = AT(t, row[c]) + four[c];
            UNROLLED
            for (int c = 0; c < 4; c++)
                AT(t, afresh(row[c])) = sum[c];
        }
    }
}

INLINE void wide_spread_runs(const Runs *x, int64_t length, const Floats *v, Floats *restrict t) {
    for (int64_t run = 0, count = x->focused; run < count; run++) {
        prefetch_column(x, run, count, v);
        Floats a = AT(v, x->column[run]);
        if (length == 1)
            AT(t, x->row[run]) += x->value[run] * a;
        UNROLLED
        for (int64_t u = 0; u + 4 <= length; u += 4) {
            Four four = LOAD_FOUR(x->value + run * length + u);
            uint32_t row[4];
            load_rows(x->row + run * length + u, row);
            Floats sum[4] = {
                AT(t, row[0]) + ONE_OF_FOUR(four, 0) * a, AT(t, row[1]) + ONE_OF_FOUR(four, 1) * a,
                AT(t, row[2]) + ONE_OF_FOUR(four, 2) * a, AT(t, row[3]) + ONE_OF_FOUR(four, 3) * a};
            UNROLLED
            for (int c = 0; c < 4; c++)
                AT(t, afresh(row[c])) = sum[c];
        }
    }
}

INLINE void narrow_collect_runs(const Runs *x, int64_t length, const float *t,
                                float *restrict out) {
    for (int64_t run = 0, count = x->focused; run < count; run++) {
        const float *value = x->value + run * length;
        const uint16_t *row = x->row + run * length;
        if (length == LONG_RUN) {
            Floats sum = *(const LooseFloats *)value * GATHER_FLOATS(t, row) +
                         *(const LooseFloats *)(value + LANES) * GATHER_FLOATS(t, row + LANES);
            AT(out, x->column[run]) += sum_of(&sum);
            continue;
        }
        float sum = value[0] * AT(t, row[0]);
        UNROLLED
        for (int64_t u = 1; u < length; u++)
            sum += value[u] * AT(t, row[u]);
        AT(out, x->column[run]) += sum;
    }
}

INLINE void wide_collect_runs(const Runs *x, int64_t length, const Floats *t,
                              Floats *restrict out) {
    for (int64_t run = 0, count = x->focused; run < count; run++) {
        prefetch_column(x, run, count, out);
        if (length == 1) {
            AT(out, x->column[run]) += x->value[run] * AT(t, x->row[run]);
            continue;
        }
        Floats sum[2];
        UNROLLED
        for (int64_t u = 0; u < length; u += 4) {
            Four four = LOAD_FOUR(x->value + run * length + u);
            uint32_t row[4];
            load_rows(x->row + run * length + u, row);
            if (u == 0) {
                sum[0] = ONE_OF_FOUR(four, 0) * AT(t, row[0]);
                sum[1] = ONE_OF_FOUR(four, 1) * AT(t, row[1]);
            } else {
                sum[0] += ONE_OF_FOUR(four, 0) * AT(t, row[0]);
                sum[1] += ONE_OF_FOUR(four, 1) * AT(t, row[1]);
            }
            sum[0] += ONE_OF_FOUR(four, 2) * AT(t, row[2]);
            sum[1] += ONE_OF_FOUR(four, 3) * AT(t, row[3]);
        }
        AT(out, x->column[run]) += sum[0] + sum[1];
    }
}

/* One run's entries, to the power 1 or 2. */
INLINE void exact_run(const Runs *x, int64_t length, int64_t run, int power, double *entry) {
    if (length == 1) {
        double one = EXACT_ENTRY(x->value, x->rest, run);
        entry[0] = power == 2 ? one * one : one;
    }
    UNROLLED
    for (int64_t u = 0; u + 4 <= length; u += 4) {
        Half four = EXACT_ENTRIES(x->value, x->rest, run * length + u);
        if (power == 2)
            four *= four;
        *(LooseHalf *)(entry + u) = four;
    }
}

INLINE void narrow_multiply_runs(const Runs *x, int64_t length, const double *v,
                                 double *restrict z) {
    for (int64_t run = 0, count = x->count; run < count; run++) {
        double a = AT(v, x->column[run]);
        if (length == LONG_RUN && a == 0)
            continue;
        double entry[LONG_RUN];
        exact_run(x, length, run, 1, entry);
        UNROLLED
        for (int64_t u = 0; u < length; u++)
            AT(z, x->row[run * length + u]) += entry[u] * a;
    }
}

INLINE void wide_multiply_runs(const Runs *x, int64_t length, const Doubles *v,
                               Doubles *restrict z) {
    for (int64_t run = 0, count = x->count; run < count; run++) {
        const Doubles a = {AT(v, x->column[run]).low, AT(v, x->column[run]).high};
        double entry[LONG_RUN];
        exact_run(x, length, run, 1, entry);
        UNROLLED
        for (int64_t u = 0; u < length; u++)
            add_scaled(&AT(z, x->row[run * length + u]), entry[u], &a);
    }
}

INLINE void narrow_transpose_runs(const Runs *x, int64_t length, int power, const double *r,
                                  double *restrict out) {
    for (int64_t run = 0, count = x->count; run < count; run++) {
        const uint16_t *row = x->row + run * length;
        double entry[LONG_RUN];
        exact_run(x, length, run, power, entry);
        Half sum = {0};
        UNROLLED
        for (int64_t u = 0; u + 4 <= length; u += 4)
            sum += *(const LooseHalf *)(entry + u) *
                   (Half){AT(r, row[u]), AT(r, row[u + 1]), AT(r, row[u + 2]), AT(r, row[u + 3])};
        AT(out, x->column[run]) += length == 1 ? entry[0] * AT(r, row[0]) : sum_of_half(&sum);
    }
}

INLINE void wide_transpose_runs(const Runs *x, int64_t length, int power, const Doubles *r,
                                Doubles *restrict out) {
    for (int64_t run = 0, count = x->count; run < count; run++) {
        const uint16_t *row = x->row + run * length;
        double entry[LONG_RUN];
        exact_run(x, length, run, power, entry);
        Doubles sum = {entry[0] * AT(r, row[0]).low, entry[0] * AT(r, row[0]).high};
        UNROLLED
        for (int64_t u = 1; u < length; u++)
            add_scaled(&sum, entry[u], &AT(r, row[u]));
        AT(out, x->column[run]).low += sum.low;
        AT(out, x->column[run]).high += sum.high;
    }
}

KERNEL void narrow_spread(const Runs *x, const float *v, float *t) {
    BY_LENGTH(narrow_spread_runs, x, v, t);
}

KERNEL void wide_spread(const Runs *x, const float *v, float *t) {
    BY_LENGTH(wide_spread_runs, x, (const Floats *)v, (Floats *)t);
}

KERNEL void narrow_collect(const Runs *x, const float *t, float *out) {
    BY_LENGTH(narrow_collect_runs, x, t, out);
}

KERNEL void wide_collect(const Runs *x, const float *t, float *out) {
    BY_LENGTH(wide_collect_runs, x, (const Floats *)t, (Floats *)out);
}

KERNEL void narrow_multiply(const Runs *x, const double *v, double *z) {
    BY_LENGTH(narrow_multiply_runs, x, v, z);
}

KERNEL void wide_multiply(const Runs *x, const double *v, double *z) {
    BY_LENGTH(wide_multiply_runs, x, (const Doubles *)v, (Doubles *)z);
}

KERNEL void narrow_transpose(const Runs *x, const double *u, bool squared, double *out) {
    if (squared)
        BY_LENGTH(narrow_transpose_runs, x, 2, u, out);
    else
        BY_LENGTH(narrow_transpose_runs, x, 1, u, out);
}

KERNEL void wide_transpose(const Runs *x, const double *u, bool squared, double *out) {
    if (squared)
        BY_LENGTH(wide_transpose_runs, x, 2, (const Doubles *)u, (Doubles *)out);
    else
        BY_LENGTH(wide_transpose_runs, x, 1, (const Doubles *)u, (Doubles *)out);
}

#endif
