#include "solver/slice/dense.h"

static void append(DenseColumns *dense, DenseColumn column) {
    if (dense->count == dense->capacity) {
        DenseColumn *grown =
            POOL_RESIZE(&dense->pool, dense->column, DenseColumn, 2 * dense->count + LANES);
        if (!grown)
            return;
        dense->column = grown;
        dense->capacity = 2 * dense->count + LANES;
    }
    if (column.rounded.cells)
        dense->column[dense->count++] = column;
}

void dense_columns_add(DenseColumns *dense, int64_t member, bool as_calls) {
    int64_t bytes = as_calls ? (int64_t)sizeof(double) + calls_bytes(dense->rows)
                             : dense->rows * (int64_t)sizeof(float);
    Column zeros = {as_calls ? COLUMN_CALLS : COLUMN_FLOATS, dense->rows,
                    .cells = POOL_NEW(&dense->pool, char, bytes)};
    append(dense, (DenseColumn){member, zeros, zeros});
}

/* Sweeps are bound by memory, so doubles without shorts get a copy in floats. */
void dense_columns_borrow(DenseColumns *dense, int64_t member, Column exact, Column rounded) {
    if (rounded.kind == COLUMN_DOUBLES) {
        float *floats = pool_alloc_raw(&dense->pool, dense->rows, sizeof *floats);
        if (floats)
            column_values32(exact, 0, dense->rows, floats);
        rounded = (Column){COLUMN_FLOATS, dense->rows, .cells = floats};
    }
    dense->has_shorts |= rounded.kind == COLUMN_SHORTS;
    append(dense, (DenseColumn){member, exact, rounded});
}

void dense_columns_widen(DenseColumns *dense, DenseColumn *column) {
    bool was_calls = column->rounded.kind == COLUMN_CALLS;
    double *cells = pool_alloc_raw(&dense->pool, dense->rows, sizeof *cells);
    float *floats = was_calls ? pool_alloc_raw(&dense->pool, dense->rows, sizeof *floats) : NULL;
    if (!cells || (was_calls && !floats))
        return;
    column_values(column->rounded, 0, dense->rows, cells);
    column->exact = (Column){COLUMN_DOUBLES, dense->rows, .cells = cells};
    if (!was_calls)
        return;
    column_values32(column->exact, 0, dense->rows, floats);
    column->rounded = (Column){COLUMN_FLOATS, dense->rows, .cells = floats};
}

void dense_columns_renumber(DenseColumns *dense, const int64_t *renumbered) {
    for (int64_t c = 0; c < dense->count; c++)
        dense->column[c].member = renumbered[dense->column[c].member];
}

void dense_columns_focus(DenseColumns *dense, const bool *wanted) {
    dense->focused = wanted ? 0 : dense->count;
    for (int64_t c = 0; wanted && c < dense->count; c++) {
        DenseColumn column = dense->column[c];
        if (wanted[column.member]) {
            dense->column[c] = dense->column[dense->focused];
            dense->column[dense->focused++] = column;
        }
    }
}
