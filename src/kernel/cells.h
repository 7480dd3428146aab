/* Telling which type holds some values exactly, and storing them in it. */
#ifndef LASSOTUNE_KERNEL_CELLS_H
#define LASSOTUNE_KERNEL_CELLS_H

#include <stdbool.h>

#include "kernel/calls.h"

enum { CACHE_LINE = 64 }; /* bytes */

/* In bytes; 0 for ones, and for calls. */
static inline int64_t cell_size(ColumnKind kind) {
    static const int8_t sizes[] = {[COLUMN_SPARSE] = 8,
                                   [COLUMN_BYTES] = 1,
                                   [COLUMN_FLOATS] = 4,
                                   [COLUMN_DOUBLES] = 8,
                                   [COLUMN_SHORTS] = 2};
    return sizes[kind];
}

/* The bytes of so many cells, without what stands before the first. */
static inline int64_t cells_span(ColumnKind kind, int64_t count) {
    return kind == COLUMN_CALLS ? calls_bytes(count) : count * cell_size(kind);
}

/* Where a cell lies; a call must be the first of its byte. */
static inline int64_t cells_offset(ColumnKind kind, int64_t row) {
    return kind == COLUMN_CALLS ? (int64_t)((uint64_t)row / CALLS_A_BYTE) : row * cell_size(kind);
}

/* How many values have each property. */
typedef struct {
    int64_t count, zeros, ones, bytes, floats, finite;
} CellTally;

/* Adds to the tally. */
void cells_tally(const double *values, int64_t count, CellTally *tally);

/* The same for a column's cells, the zeros of a dense one too. */
void cells_tally_column(Column column, CellTally *tally);

/* The narrowest kind, of those that are not COLUMN_CALLS, that holds the values other than 0. */
ColumnKind cells_narrowest(CellTally tally);

/* Whether each row is above the one before. */
bool cells_ascend(const uint32_t *row, int64_t count);

/* Writes values[k] to cells[k], or with `row` to cells[row[k] - first_row]. The kind, which must
 * hold them, is COLUMN_BYTES, COLUMN_FLOATS or one of doubles. */
void cells_store(ColumnKind kind, void *cells, const uint32_t *row, uint32_t first_row,
                 const double *values, int64_t count);

/* Rounds the values to the cells of a COLUMN_SHORTS, unless they would lie more than `coarsest`
 * times their mean size apart. Returns whether it has. */
bool cells_round_to_shorts(const double *values, int64_t count, double coarsest, void *cells);

#endif
