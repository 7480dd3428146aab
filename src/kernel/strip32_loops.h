/* The float32 kernels for strips of dense columns. A vector holds several rows, and cells are
 * converted as they are loaded.
 *
 * This is built once for each width of vector. The includer defines:
 *
 *     STRIP(name)    the name in this build;    STRIP_KERNEL   its attributes
 *     STRIP_ROWS     the floats in a vector;    STRIP_COLUMNS  collected at a time: 2 or 4
 *     STRIP_BYTES(cells), STRIP_SHORTS(cells), STRIP_DOUBLES(cells)    a vector from such cells
 *     STRIP_CALLS(word, meaning)    a vector from the calls in a word, by looking each up
 */
#include "kernel/cells.h"
#include "kernel/lanes.h"

typedef float STRIP(Rows)
    __attribute__((vector_size(STRIP_ROWS * sizeof(float)), may_alias, aligned(4)));

#define STRIP_INLINE STRIP_KERNEL inline __attribute__((always_inline))

/* The last vector overlaps the one before, and its first `skipped` cells count as zero. */
STRIP_INLINE void STRIP(load)(const Strip *strip, int c, ColumnKind kind, int64_t row,
                              int64_t skipped, STRIP(Rows) * x) {
    const void *cells = strip->cells[c];
    if (kind == COLUMN_CALLS)
        *x = STRIP_CALLS(word_of_calls(cells, row, STRIP_ROWS, skipped > 0), strip->meaning[c]);
    else if (kind == COLUMN_BYTES)
        *x = STRIP_BYTES((const uint8_t *)cells + row);
    else if (kind == COLUMN_SHORTS)
        *x = STRIP_SHORTS((const int16_t *)cells + row);
    else if (kind == COLUMN_FLOATS)
        *x = *(const STRIP(Rows) *)((const float *)cells + row);
    else
        *x = STRIP_DOUBLES((const double *)cells + row);
    if (skipped > 0)
        *x *= *(const STRIP(Rows) *)(ZEROS_THEN_ONES + LEAST_STRIP_ROWS - skipped);
}

/* Two vectors' worth of the next strip. */
STRIP_INLINE void STRIP(prefetch)(const void *ahead, ColumnKind kind, int64_t row) {
    UNROLLED
    for (int64_t byte = 0; byte < cells_span(kind, 2 * (int64_t)STRIP_ROWS); byte += CACHE_LINE)
        __builtin_prefetch((const char *)ahead + cells_offset(kind, row) + byte);
}

/* ---- Collecting: the sums of some columns by lanes stay in the registers. ---- */

STRIP_INLINE int STRIP(block_columns)(int lanes) {
    if (lanes < BLOCK_LANES)
        return 4;
    return STRIP_COLUMNS;
}

STRIP_INLINE void STRIP(collect_rows)(StripBlock block, ColumnKind kind, int lanes, ByLane t,
                                      int64_t row, int64_t skipped,
                                      STRIP(Rows) sum[][BLOCK_LANES]) {
    const int columns = STRIP(block_columns)(lanes);
    STRIP(Rows) x[4];
    UNROLLED
    for (int c = 0; c < columns; c++) {
        STRIP(load)(block.strip, block.first + c, kind, row, skipped, &x[c]);
        if (block.squared)
            x[c] *= x[c];
    }
    UNROLLED
    for (int l = 0; l < lanes; l++) {
        STRIP(Rows) own = *(const STRIP(Rows) *)(t.values + l * t.stride + row);
        IN_A_REGISTER(own);
        UNROLLED
        for (int c = 0; c < columns; c++)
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

STRIP_INLINE void STRIP(collect_block)(const Strip *strip, ColumnKind kind, int lanes, bool squared,
                                       int first, ByLane t, float *restrict out) {
    const int columns = STRIP(block_columns)(lanes);
    const StripBlock block = {strip, first, squared};
    STRIP(Rows) sum[4][BLOCK_LANES] = {{{0}}};

    int64_t row = 0;
    for (; row + 2 * (int64_t)STRIP_ROWS <= strip->rows; row += 2 * (int64_t)STRIP_ROWS) {
        UNROLLED
        for (int c = 0; c < columns; c++)
            STRIP(prefetch)(strip->ahead[first + c], kind, row);
        STRIP(collect_rows)(block, kind, lanes, t, row, 0, sum);
        STRIP(collect_rows)(block, kind, lanes, t, row + STRIP_ROWS, 0, sum);
    }
    for (; row < strip->rows; row += STRIP_ROWS) {
        int64_t skipped = row + STRIP_ROWS > strip->rows ? row + STRIP_ROWS - strip->rows : 0;
        STRIP(collect_rows)(block, kind, lanes, t, row - skipped, skipped, sum);
    }
    UNROLLED
    for (int c = 0; c < columns; c++) {
        float step = strip->step[first + c];
        float factor = squared ? step * step : step;
        if (first + c < strip->count)
            STRIP(add_totals)(sum[c], lanes, factor, out + strip->column[first + c] * t.width);
    }
}

STRIP_INLINE void STRIP(collect_lanes)(const Strip *strip, ColumnKind kind, int lanes, ByLane t,
                                       float *out) {
    for (int first = 0; first < strip->count; first += STRIP(block_columns)(lanes))
        if (strip->squared)
            STRIP(collect_block)(strip, kind, lanes, true, first, t, out);
        else
            STRIP(collect_block)(strip, kind, lanes, false, first, t, out);
}

/* ---- Spreading: one or two vectors of rows by lanes stay in the registers. ---- */

STRIP_INLINE void STRIP(spread_rows)(const Strip *strip, ColumnKind kind, int lanes, int vectors,
                                     ByLane t, int64_t row, int64_t skipped,
                                     float in[][BLOCK_LANES]) {
    STRIP(Rows) sum[BLOCK_LANES][2];
    UNROLLED
    for (int k = 0; k < lanes * vectors; k++)
        sum[k / vectors][k % vectors] =
            ((STRIP(Rows) *)(t.values + k / vectors * t.stride + row))[k % vectors];
    for (int c = 0; c < (lanes == 1 ? LANES : strip->count); c++) {
        STRIP(Rows) x[2];
        STRIP(prefetch)(strip->ahead[c], kind, row);
        UNROLLED
        for (int64_t k = 0; k < vectors; k++)
            STRIP(load)(strip, c, kind, row + k * STRIP_ROWS, skipped, &x[k]);
        UNROLLED
        for (int k = 0; k < lanes * vectors; k++)
            sum[k / vectors][k % vectors] += x[k % vectors] * in[c][k / vectors];
    }
    UNROLLED
    for (int k = 0; k < lanes * vectors; k++)
        ((STRIP(Rows) *)(t.values + k / vectors * t.stride + row))[k % vectors] =
            sum[k / vectors][k % vectors];
}

STRIP_INLINE void STRIP(spread_lanes)(const Strip *restrict strip, ColumnKind kind, int lanes,
                                      ByLane t, const float *v) {
    float in[LANES][BLOCK_LANES];
    for (int c = strip->count; c < LANES; c++)
        in[c][0] = 0; /* one lane reads all places, in a loop that can be unrolled */
    for (int c = 0; c < strip->count; c++)
        for (int l = 0; l < lanes; l++)
            in[c][l] = v[strip->column[c] * t.width + l] * strip->step[c];
    int64_t row = 0;
    int64_t rows = strip->rows;
    for (; row + 2 * (int64_t)STRIP_ROWS <= rows; row += 2 * (int64_t)STRIP_ROWS)
        STRIP(spread_rows)(strip, kind, lanes, 2, t, row, 0, in);
    for (; row < rows; row += STRIP_ROWS) {
        int64_t skipped = row + STRIP_ROWS > rows ? row + STRIP_ROWS - rows : 0;
        STRIP(spread_rows)(strip, kind, lanes, 1, t, row - skipped, skipped, in);
    }
}

STRIP_KERNEL void STRIP(strip_spread)(const Strip *x, const float *v, ByLane t) {
    BY_BLOCKS(STRIP(spread_lanes), x, t, v);
}

STRIP_KERNEL void STRIP(strip_collect)(const Strip *x, ByLane t, float *out) {
    BY_BLOCKS(STRIP(collect_lanes), x, t, out);
}

#undef STRIP
#undef STRIP_KERNEL
#undef STRIP_INLINE
#undef STRIP_ROWS
#undef STRIP_COLUMNS
#undef STRIP_BYTES
#undef STRIP_SHORTS
#undef STRIP_CALLS
#undef STRIP_DOUBLES
