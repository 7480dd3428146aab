/* A dense X is read tile by tile, without the rows that the data leaves out. */
#include "io/hdf5/dense.h"

#include <math.h>
#include <string.h>

#include "io/anndata/matrix.h"
#include "kernel/cells.h"

typedef struct {
    const AnnMatrix *matrix;
    Intake *intake;
    ColumnKind kind;
    char *by_row, *by_column;
    ColumnPiece *pieces;
} Tiles;

static Status read_tile(const Tiles *tiles, DenseTile tile) {
    TRY(array_move_tile(&tiles->matrix->values, hdf5_cell_type(tiles->kind), tile, tiles->by_row));
    Column cells = {tiles->kind, tile.rows * tile.columns, NULL, tiles->by_row};
    CellTally tally = {0};
    cells_tally_column(cells, &tally);
    for (int64_t k = 0; tally.finite < tally.count; k++)
        if (!isfinite(column_value(cells, k)))
            return matrix_refuse_cell(tiles->matrix, tile.first_row + k / tile.columns,
                                      tile.first_column + k % tile.columns);
    return STATUS_OK;
}

/* Turns the tile that has been read into pieces of columns, and returns how many. */
static int64_t cut_tile(const Tiles *tiles, DenseTile tile) {
    const Intake *intake = tiles->intake;
    int64_t bytes = tile.columns * cell_size(tiles->kind);
    DenseTile kept = {intake_rows_before(intake, tile.first_row), tile.first_column, 0,
                      tile.columns};
    for (int64_t i = 0; i < tile.rows; i++) {
        if (intake_rows_before(intake, tile.first_row + i + 1) == kept.first_row + kept.rows)
            continue;
        if (kept.rows < i)
            memcpy(tiles->by_row + kept.rows * bytes, tiles->by_row + i * bytes, (size_t)bytes);
        kept.rows++;
    }
    tile_pieces(kept, (Strided){tiles->kind, tiles->by_row, tile.columns, 1}, tiles->by_column,
                tiles->pieces);
    for (int64_t j = 0; j < tile.columns; j++)
        tiles->pieces[j].column = placement_of(&intake->placement, tile.first_column + j);
    return tile.columns;
}

Status matrix_add_dense(const AnnMatrix *matrix, Intake *intake) {
    Comm *comm = intake->comm;
    Tiling tiling =
        dense_array_tiling(&matrix->values, 0, matrix->columns, intake->data->x.owners.row_blocks);
    Tiles tiles = {matrix, intake, .kind = dense_array_kind(&matrix->values)};
    size_t size = (size_t)cell_size(tiles.kind);
    tiles.by_row = pool_alloc_raw(&intake->pool, tiling.height * tiling.width, size);
    tiles.by_column = pool_alloc_raw(&intake->pool, tiling.height * tiling.width, size);
    tiles.pieces = POOL_NEW(&intake->pool, ColumnPiece, tiling.width);
    TRY(comm_agree(comm));
    for (int64_t round = 0; round < tiling_count(tiling); round += comm->size) {
        DenseTile tile = tiling_tile(tiling, round + comm->rank);
        bool is_read = tile.rows > 0 && read_tile(&tiles, tile) == STATUS_OK;
        TRY(builder_add_pieces(intake->builder, tiles.pieces,
                               is_read ? cut_tile(&tiles, tile) : 0));
    }
    return STATUS_OK;
}
