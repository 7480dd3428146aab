/* The float32 kernels for strips of dense columns. A vector holds several rows, a block of columns
 * by lanes stays in the registers, and cells are converted as they are loaded.
 *
 * This is built once for each width of vector. The includer defines:
 *
 *     STRIP(name)    the name in this build;    STRIP_KERNEL   its attributes
 *     STRIP_ROWS     the floats in a vector;    STRIP_COLUMNS  in a block: 2 or 4
 *     STRIP_BYTES(cells), STRIP_SHORTS(cells), STRIP_DOUBLES(cells)    a vector from cells of those
 * types */
#include "kernel/lanes.h"

typedef float STRIP(Rows)
    __attribute__((vector_size(STRIP_ROWS * sizeof(float)), may_alias, aligned(4)));

#define STRIP_INLINE STRIP_KERNEL inline __attribute__((always_inline))

/* The last vector overlaps the one before, and its first `skipped` cells count as zero. */
STRIP_INLINE void STRIP(load)(const void *const *cells, ColumnKind kind, int64_t row,
                              int64_t skipped, STRIP(Rows) * x) {
    UNROLLED
    for (int c = 0; c < STRIP_COLUMNS; c++) {
        if (kind == COLUMN_BYTES) {
            __builtin_prefetch((const uint8_t *)cells[c] + row + 4 * CELLS_AHEAD);
            x[c] = STRIP_BYTES((const uint8_t *)cells[c] + row);
        } else if (kind == COLUMN_SHORTS) {
            __builtin_prefetch((const int16_t *)cells[c] + row + 2 * CELLS_AHEAD);
            x[c] = STRIP_SHORTS((const int16_t *)cells[c] + row);
        } else if (kind == COLUMN_FLOATS) {
            __builtin_prefetch((const float *)cells[c] + row + CELLS_AHEAD);
            x[c] = *(const STRIP(Rows) *)((const float *)cells[c] + row);
        } else {
            x[c] = STRIP_DOUBLES((const double *)cells[c] + row);
        }
        if (skipped > 0)
            x[c] *= *(const STRIP(Rows) *)(ZEROS_THEN_ONES + LEAST_STRIP_ROWS - skipped);
    }
}

STRIP_INLINE void STRIP(collect_rows)(const void *const *cells, bool squared, ColumnKind kind,
                                      int lanes, ByLane t, int64_t row, int64_t skipped,
                                      STRIP(Rows) sum[][BLOCK_LANES]) {
    STRIP(Rows) x[STRIP_COLUMNS];
    STRIP(load)(cells, kind, row, skipped, x);
    if (__builtin_expect(squared, false)) {
        UNROLLED
        for (int c = 0; c < STRIP_COLUMNS; c++)
            x[c] *= x[c];
    }
    UNROLLED
    for (int l = 0; l < lanes; l++) {
        STRIP(Rows) own = *(const STRIP(Rows) *)(t.values + l * t.stride + row);
        UNROLLED
        for (int c = 0; c < STRIP_COLUMNS; c++)
            sum[c][l] += x[c] * own;
    }
}

/* Adds the totals of one column's sums, times the factor, to `out`. */
STRIP_INLINE void STRIP(add_totals)(const STRIP(Rows) * sum, int lanes, float factor, float *out) {
    Floats folded[LANES] = {{0}};
    UNROLLED
    for (int l = 0; l < lanes; l++) {
        union {
            STRIP(Rows) whole;
            Floats part[LEAST_STRIP_ROWS / LANES];
        } split = {sum[l]};
        folded[l] = split.part[0];
        if (sizeof *sum > sizeof(Floats))
            folded[l] += split.part[1];
    }
    if (lanes == BLOCK_LANES) {
        sum_each(folded);
        *(LooseFloats *)out += factor * folded[0];
    }
    for (int l = 0; lanes < BLOCK_LANES && l < lanes; l++)
        out[l] += factor * sum_of(&folded[l]);
}

STRIP_INLINE void STRIP(collect_block)(const Strip *strip, ColumnKind kind, int lanes, int first,
                                       ByLane t, float *restrict out) {
    STRIP(Rows) sum[STRIP_COLUMNS][BLOCK_LANES] = {{{0}}};
    const void *const *cells = strip->cells + first;
    bool squared = strip->squared;
    int64_t row = 0;
    for (; row + STRIP_ROWS <= strip->rows; row += STRIP_ROWS)
        STRIP(collect_rows)(cells, squared, kind, lanes, t, row, 0, sum);
    if (row < strip->rows)
        STRIP(collect_rows)
    (cells, squared, kind, lanes, t, strip->rows - STRIP_ROWS, row + STRIP_ROWS - strip->rows, sum);
    UNROLLED
    for (int c = 0; c < STRIP_COLUMNS; c++) {
        float step = strip->step[first + c];
        if (first + c < strip->count)
            STRIP(add_totals)
        (sum[c], lanes, squared ? step * step : step, out + strip->column[first + c] * t.width);
    }
}

STRIP_INLINE void STRIP(spread_rows)(const void *const *cells, ColumnKind kind, int lanes, ByLane t,
                                     int64_t row, int64_t skipped, float in[][BLOCK_LANES]) {
    STRIP(Rows) x[STRIP_COLUMNS];
    STRIP(load)(cells, kind, row, skipped, x);
    UNROLLED
    for (int l = 0; l < lanes; l++) {
        STRIP(Rows) *own = (STRIP(Rows) *)(t.values + l * t.stride + row);
        STRIP(Rows) sum = *own;
        UNROLLED
        for (int c = 0; c < STRIP_COLUMNS; c++)
            sum += x[c] * in[c][l];
        *own = sum;
    }
}

STRIP_INLINE void STRIP(spread_block)(const Strip *strip, ColumnKind kind, int lanes, int first,
                                      ByLane t, const float *v) {
    float in[STRIP_COLUMNS][BLOCK_LANES];
    const void *cells[STRIP_COLUMNS];
    UNROLLED
    for (int c = 0; c < STRIP_COLUMNS; c++) {
        cells[c] = strip->cells[first + c];
        UNROLLED
        for (int l = 0; l < lanes; l++)
            in[c][l] = first + c < strip->count
                           ? v[strip->column[first + c] * t.width + l] * strip->step[first + c]
                           : 0;
    }
    int64_t row = 0;
    int64_t rows = strip->rows;
    for (; row + STRIP_ROWS <= rows; row += STRIP_ROWS)
        STRIP(spread_rows)(cells, kind, lanes, t, row, 0, in);
    if (row < rows)
        STRIP(spread_rows)(cells, kind, lanes, t, rows - STRIP_ROWS, row + STRIP_ROWS - rows, in);
}

STRIP_KERNEL void STRIP(strip_spread)(const Strip *x, const float *v, ByLane t) {
    BY_BLOCKS(STRIP(spread_block), STRIP_COLUMNS, x, t, v);
}

STRIP_KERNEL void STRIP(strip_collect)(const Strip *x, ByLane t, float *out) {
    BY_BLOCKS(STRIP(collect_block), STRIP_COLUMNS, x, t, out);
}

#undef STRIP
#undef STRIP_KERNEL
#undef STRIP_INLINE
#undef STRIP_ROWS
#undef STRIP_COLUMNS
#undef STRIP_BYTES
#undef STRIP_SHORTS
#undef STRIP_DOUBLES
