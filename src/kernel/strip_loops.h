/* The kernels for strips of dense columns. */
#ifndef LASSOTUNE_KERNEL_STRIP_LOOPS_H
#define LASSOTUNE_KERNEL_STRIP_LOOPS_H

#include <string.h>

#include "kernel/cells.h"
#include "kernel/lanes.h"

/* ---- float32 ---- */

enum { BLOCK_LANES = 6 };

static const float ZEROS_THEN_ONES[2 * LEAST_STRIP_ROWS] = {
    [LEAST_STRIP_ROWS] = 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1};

/* Constant types and lane counts let the compiler unroll a block. */
#define BY_KIND(loop, x, ...)                                                                      \
    ((x)->kind == COLUMN_BYTES    ? loop(x, COLUMN_BYTES, __VA_ARGS__)                             \
     : (x)->kind == COLUMN_FLOATS ? loop(x, COLUMN_FLOATS, __VA_ARGS__)                            \
                                  : loop(x, COLUMN_DOUBLES, __VA_ARGS__))

#define BY_ROUNDED_KIND(loop, x, ...)                                                              \
    ((x)->kind == COLUMN_SHORTS  ? loop(x, COLUMN_SHORTS, __VA_ARGS__)                             \
     : (x)->kind == COLUMN_CALLS ? loop(x, COLUMN_CALLS, __VA_ARGS__)                              \
                                 : BY_KIND(loop, x, __VA_ARGS__))

#define BY_BLOCKS(loop, x, t, by_column)                                                           \
    do {                                                                                           \
        ByLane rest = {(t).values + BLOCK_LANES * (t).stride * ((t).lanes > BLOCK_LANES),          \
                       (t).stride, .width = LANES};                                                \
        if ((t).width == 1)                                                                        \
            BY_ROUNDED_KIND(loop, x, 1, t, by_column);                                             \
        else                                                                                       \
            BY_ROUNDED_KIND(loop, x, BLOCK_LANES, t, by_column);                                   \
        if ((t).lanes > BLOCK_LANES)                                                               \
            BY_ROUNDED_KIND(loop, x, LANES - BLOCK_LANES, rest, (by_column) + BLOCK_LANES);        \
    } while (false)

#ifndef EIGHT_BYTES
typedef uint8_t EightBytes __attribute__((vector_size(LANES), may_alias, aligned(1)));
#define EIGHT_BYTES(cells) __builtin_convertvector(*(const EightBytes *)(cells), Floats)
typedef int16_t EightShorts __attribute__((vector_size(2 * LANES), may_alias, aligned(2)));
#define EIGHT_SHORTS(cells) __builtin_convertvector(*(const EightShorts *)(cells), Floats)
#define EIGHT_CALLS(word, meaning)                                                                 \
    ((Floats){(meaning)[(word)&3U], (meaning)[(word) >> 2U & 3U], (meaning)[(word) >> 4U & 3U],    \
              (meaning)[(word) >> 6U & 3U], (meaning)[(word) >> 8U & 3U],                          \
              (meaning)[(word) >> 10U & 3U], (meaning)[(word) >> 12U & 3U],                        \
              (meaning)[(word) >> 14U & 3U]})
#define IN_A_REGISTER(vector) ((void)0)
#define FOUR_BYTES(cells) ((Half){(cells)[0], (cells)[1], (cells)[2], (cells)[3]})
#endif
typedef double EightDoubles
    __attribute__((vector_size(LANES * sizeof(double)), may_alias, aligned(8)));

/* The columns of a strip, from `first` on, that are collected together. */
typedef struct {
    const Strip *strip;
    int first;
    bool squared;
} StripBlock;

/* Only the last vector of a strip may start inside a byte. */
INLINE uint32_t word_of_calls(const uint8_t *codes, int64_t row, int count, bool is_last) {
    uint32_t word = 0;
    for (int k = 0; is_last && k < count; k++)
        word |= call_at(codes, row + k) << (unsigned)(2 * k);
    if (!is_last)
        memcpy(&word, codes + cells_offset(COLUMN_CALLS, row), (size_t)count / CALLS_A_BYTE);
    return word;
}

#define STRIP(name) plain_##name
#define STRIP_KERNEL KERNEL
#define STRIP_ROWS LANES
#define STRIP_COLUMNS 2
#define STRIP_BYTES EIGHT_BYTES
#define STRIP_SHORTS EIGHT_SHORTS
#define STRIP_CALLS EIGHT_CALLS
#define STRIP_DOUBLES(cells) __builtin_convertvector(*(const EightDoubles *)(cells), Floats)
#include "kernel/strip32_loops.h"

/* ---- float64 ---- */

#define plain_calls_values calls_values

#define DOUBLES(strip, c) ((const double *)(strip).cells[c])

KERNEL void narrow_strip_multiply(const Strip *strip, const double *v, double *restrict z) {
    const Strip x = *strip;
    double in[LANES] = {0};
    for (int c = 0; c < x.count; c++)
        in[c] = v[x.column[c]];
    int64_t i = 0;
    for (; i + 4 <= x.rows; i += 4) {
        Half sum = *(LooseHalf *)(z + i);
        for (int c = 0; c < LANES; c++)
            sum += *(const LooseHalf *)(DOUBLES(x, c) + i) * in[c];
        *(LooseHalf *)(z + i) = sum;
    }
    for (; i < x.rows; i++)
        for (int c = 0; c < x.count; c++)
            z[i] += DOUBLES(x, c)[i] * in[c];
}

INLINE void transpose_cells(const Strip *strip, ColumnKind kind, const double *u,
                            double *restrict out) {
    const Strip x = *strip;
    Half sum[LANES] = {{0}};
    int64_t i = 0;
    for (; i + 4 <= x.rows; i += 4) {
        UNROLLED
        for (int c = 0; c < LANES; c++)
            sum[c] += *(const LooseHalf *)(u + i) *
                      (kind == COLUMN_BYTES    ? FOUR_BYTES((const uint8_t *)x.cells[c] + i)
                       : kind == COLUMN_FLOATS ? WIDEN((const float *)x.cells[c] + i)
                                               : *(const LooseHalf *)(DOUBLES(x, c) + i));
    }
    for (int c = 0; c < x.count; c++) {
        double total = sum_of_half(&sum[c]);
        for (int64_t k = i; k < x.rows; k++)
            total += column_value((Column){kind, .cells = x.cells[c]}, k) * u[k];
        out[x.column[c]] += total;
    }
}

KERNEL void narrow_strip_transpose(const Strip *x, const double *u, double *out) {
    BY_KIND(transpose_cells, x, u, out);
}

/* The registers hold four columns' doubles. */
KERNEL void wide_strip_multiply(const Strip *strip, const double *v, double *restrict z) {
    const Strip x = *strip;
    for (int first = 0; first < x.count; first += 4) {
        Doubles in[4] = {{{0}, {0}}};
        for (int c = 0; c < 4 && first + c < x.count; c++)
            in[c] = ((const Doubles *)v)[x.column[first + c]];
        for (int64_t i = 0; i < x.rows; i++) {
            Doubles *out = (Doubles *)z + i;
            Doubles sum = {out->low, out->high};
            for (int c = 0; c < 4; c++)
                add_scaled(&sum, DOUBLES(x, first + c)[i], &in[c]);
            out->low = sum.low;
            out->high = sum.high;
        }
    }
}

KERNEL void wide_strip_transpose(const Strip *strip, const double *u, double *restrict out) {
    const Strip x = *strip;
    for (int first = 0; first < x.count; first += 4) {
        Doubles sum[4] = {{{0}, {0}}};
        for (int64_t i = 0; i < x.rows; i++)
            for (int c = 0; c < 4; c++)
                add_scaled(&sum[c], DOUBLES(x, first + c)[i], (const Doubles *)u + i);
        for (int c = 0; c < 4; c++)
            if (first + c < x.count)
                add_scaled((Doubles *)out + x.column[first + c], 1, &sum[c]);
    }
}

#endif
