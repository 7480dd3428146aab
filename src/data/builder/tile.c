#include "data/builder/tile.h"

#include <string.h>

#include "kernel/cells.h"

/* A piece has a header, so it should have LEAST_ROWS in each block, within reason. */
enum { TILE_CELLS = 1 << 20, LEAST_ROWS = 256, MOST_LEAST_ROWS = 8192, WIDEST = 1 << 15 };

/* The rows that are turned together, which stay in the cache meanwhile. */
enum { BAND = 64 };

static int64_t smaller(int64_t a, int64_t b) {
    return a < b ? a : b;
}

static int64_t parts(int64_t length, int64_t part) {
    return (length + part - 1) / part;
}

int64_t tiling_count(Tiling tiling) {
    return parts(tiling.area.rows, tiling.height) * parts(tiling.area.columns, tiling.width);
}

DenseTile tiling_tile(Tiling tiling, int64_t index) {
    if (index >= tiling_count(tiling))
        return (DenseTile){0};
    int64_t down = parts(tiling.area.rows, tiling.height);
    int64_t row = index % down * tiling.height;
    int64_t column = index / down * tiling.width;
    return (DenseTile){tiling.area.first_row + row, tiling.area.first_column + column,
                       smaller(tiling.height, tiling.area.rows - row),
                       smaller(tiling.width, tiling.area.columns - column)};
}

Tiling tiling_choose(DenseTile area, int64_t grain_rows, int64_t grain_columns, int row_blocks) {
    if (area.rows == 0 || area.columns == 0)
        return (Tiling){area, 1, 1};
    grain_rows = smaller(grain_rows, TILE_CELLS);
    grain_columns = smaller(grain_columns, area.columns);
    int64_t least = smaller((int64_t)LEAST_ROWS * row_blocks, MOST_LEAST_ROWS);
    int64_t height = TILE_CELLS / grain_columns > least ? TILE_CELLS / grain_columns : least;
    height = smaller(parts(height, grain_rows) * grain_rows, area.rows);
    int64_t width = smaller(parts(TILE_CELLS, height), WIDEST);
    if (grain_columns <= 4 * width)
        width = width > grain_columns ? width / grain_columns * grain_columns : grain_columns;
    return (Tiling){area, height, smaller(width, area.columns)};
}

/* A constant size makes each copy one instruction. */
static inline void turn(DenseTile tile, Strided cells, int64_t size, char *room) {
    for (int64_t band = 0; band < tile.rows; band += BAND) {
        int64_t end = smaller(band + BAND, tile.rows);
        for (int64_t j = 0; j < tile.columns; j++) {
            const char *column = (const char *)cells.first + j * cells.column_stride * size;
            for (int64_t i = band; i < end; i++)
                memcpy(room + (j * tile.rows + i) * size, column + i * cells.row_stride * size,
                       (size_t)size);
        }
    }
}

void tile_pieces(DenseTile tile, Strided cells, void *room, ColumnPiece *pieces) {
    if (cells.row_stride != 1) {
        if (cells.kind == COLUMN_BYTES)
            turn(tile, cells, sizeof(uint8_t), room);
        else if (cells.kind == COLUMN_FLOATS)
            turn(tile, cells, sizeof(float), room);
        else
            turn(tile, cells, sizeof(double), room);
        cells = (Strided){cells.kind, room, 1, tile.rows};
    }
    for (int64_t j = 0; j < tile.columns; j++) {
        const char *column =
            (const char *)cells.first + j * cells.column_stride * cell_size(cells.kind);
        pieces[j] = (ColumnPiece){
            tile.first_column + j, tile.first_row, {cells.kind, tile.rows, NULL, column}};
    }
}
