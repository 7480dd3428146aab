/* Some rows of one column of the design. */
#ifndef LASSOTUNE_DATA_BUILDER_COLUMN_PIECE_H
#define LASSOTUNE_DATA_BUILDER_COLUMN_PIECE_H

#include "base/error.h"
#include "kernel/column.h"

/* Dense cells, of any kind, begin at first_row; sparse ones carry rows of the design. All the
 * COLUMN_CALLS pieces of a column should have the same double. */
typedef struct {
    int64_t column, first_row;
    Column cells;
} ColumnPiece;

/* The first member of whatever takes pieces. */
typedef struct PieceSink PieceSink;
struct PieceSink {
    /* Collective. It may change the list, which may be empty. */
    Status (*take)(PieceSink *sink, ColumnPiece *pieces, int64_t count);
};

#endif
