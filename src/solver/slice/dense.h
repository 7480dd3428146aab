/* The dense columns of a slice. A cell costs a fraction of a sparse entry, so frequent words and
 * dense designs go here. A slice that has its shard's own rows borrows the shard's cells. */
#ifndef LASSOTUNE_SOLVER_SLICE_DENSE_H
#define LASSOTUNE_SOLVER_SLICE_DENSE_H

#include "base/pool.h"
#include "kernel/calls.h"
#include "kernel/panel.h"

/* Both are by row of the slice. They are the same unless the values need doubles. */
typedef struct {
    int64_t member;
    Column exact, rounded;
} DenseColumn;

/* Start it as `{.pool.error = error, .rows = rows}`. */
typedef struct {
    Pool pool;
    int64_t rows;
    int64_t count, capacity, focused;
    DenseColumn *column;
    bool has_shorts; /* rounded cells are good to four digits only */
} DenseColumns;

/* These record a failure in the pool's error. The first appends a zero column, and the second one
 * with these cells, which must last. */
void dense_columns_add(DenseColumns *dense, int64_t member, bool as_calls);
void dense_columns_borrow(DenseColumns *dense, int64_t member, Column exact, Column rounded);

/* Gives a column of the first kind its doubles, and floats in place of calls. */
void dense_columns_widen(DenseColumns *dense, DenseColumn *column);

/* False if the value is a second one beside 0, 1 and 2. */
static inline bool calls_set(Column column, int64_t row, double value) {
    double *fill = (double *)column.cells;
    bool is_count = value == 0 || value == 1 || value == 2;
    if (!is_count && *fill != value && *fill != 0)
        return false;
    *fill = is_count ? *fill : value;
    call_put((uint8_t *)(fill + 1), row, is_count ? (unsigned)value : MISSING_CALL);
    return true;
}

/* Sets a cell of such a column, once. */
static inline void dense_columns_set(DenseColumns *dense, DenseColumn *column, int64_t row,
                                     double value) {
    if (column->rounded.kind == COLUMN_CALLS && !calls_set(column->rounded, row, value))
        dense_columns_widen(dense, column);
    if (column->rounded.kind == COLUMN_CALLS)
        return;
    float rounded = (float)value;
    ((float *)column->rounded.cells)[row] = rounded;
    if (column->exact.kind != COLUMN_DOUBLES && (double)rounded != value)
        dense_columns_widen(dense, column);
    if (column->exact.kind == COLUMN_DOUBLES)
        ((double *)column->exact.cells)[row] = value;
}

/* As tile_renumber and tile_focus. */
void dense_columns_renumber(DenseColumns *dense, const int64_t *renumbered);
void dense_columns_focus(DenseColumns *dense, const bool *wanted);

#endif
