/* Dense matrices, cut into rectangles and turned into pieces of columns. */
#ifndef LASSOTUNE_DATA_BUILDER_TILE_H
#define LASSOTUNE_DATA_BUILDER_TILE_H

#include <stdbool.h>

#include "data/builder/column_piece.h"

typedef struct {
    int64_t first_row, first_column, rows, columns;
} DenseTile;

/* Tiles are numbered down the area, and then across it. Those at its edges are smaller. */
typedef struct {
    DenseTile area;
    int64_t height, width; /* at least 1 */
} Tiling;

int64_t tiling_count(Tiling tiling);

/* Empty past the last. */
DenseTile tiling_tile(Tiling tiling, int64_t index);

/* Whether the columns never fall from one tile's pieces to the next one's. */
static inline bool tiling_is_in_order(Tiling tiling) {
    return tiling.width == 1 || tiling.height >= tiling.area.rows;
}

/* Tiles of about a million cells, made of whole grains where that leaves their columns long enough
 * to cut into `row_blocks`. A grain is what the source gives cheaply: a chunk, a row or a column.
 */
Tiling tiling_choose(DenseTile area, int64_t grain_rows, int64_t grain_columns, int row_blocks);

/* The cells of a tile. Strides are in cells. */
typedef struct {
    ColumnKind kind; /* COLUMN_BYTES, COLUMN_FLOATS or COLUMN_DOUBLES */
    const void *first;
    int64_t row_stride, column_stride;
} Strided;

/* Makes a piece of each column. Unless row_stride is 1, the cells are copied to `room`. */
void tile_pieces(DenseTile tile, Strided cells, void *room, ColumnPiece *pieces);

#endif
