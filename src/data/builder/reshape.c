#include "data/builder/reshape.h"

#include <string.h>

#include "base/pages.h"
#include "data/block_vector.h"
#include "data/builder/builder.h"
#include "data/builder/packer.h"
#include "data/builder/target_list.h"

enum { BATCH = 1 << 16 };

/* ---- Columns ---- */

static int64_t count_nonzeros(Column column) {
    return column.length > 0 ? piece_of(column, 0).nonzeros : 0;
}

/* Moves column j down to the place `to`, where the columns before it now end. */
static void move_column(Shard *x, int64_t j, int64_t to, char *cells) {
    Column column = shard_column(x, j);
    int64_t entries = column.row ? column.length : 0;
    if (entries > 0)
        memmove(x->row + x->start[to], column.row, (size_t)entries * sizeof *x->row);
    memmove(cells, column.cells, (size_t)cells_bytes(column.kind, column.length));
    x->id[to] = x->id[j];
    x->start[to + 1] = x->start[to] + entries;
    if (x->kind) {
        x->kind[to] = x->kind[j];
        x->cells[to] = cells;
    }
}

int64_t shard_drop_columns(Shard *x, const bool *is_dropped, int64_t end) {
    char *cells = shard_cell_block(x);
    int64_t kept = 0;
    int64_t lost = 0;
    for (int64_t j = 0; j < x->count; j++) {
        Column column = shard_column(x, j);
        if (x->id[j] >= end || (is_dropped && x->id[j] >= 0 && is_dropped[x->id[j]])) {
            lost += count_nonzeros(column);
            continue;
        }
        if (kept < j)
            move_column(x, j, kept, cells);
        cells += cells_bytes(column.kind, column.length);
        kept++;
    }
    x->count = kept;
    return lost;
}

Status shard_append(Shard *x, const Shard *more) {
    x->columns = more->columns;
    if (more->count == 0)
        return STATUS_OK;
    Packer packer;
    Status status = packer_reopen(&packer, x, "the data");
    for (int64_t j = 0; status == STATUS_OK && j < more->count; j++) {
        Piece piece = piece_of(shard_column(more, j), 0);
        status = packer_add(&packer, more->id[j], &piece, 1);
    }
    return packer_close(&packer);
}

/* ---- Rows ---- */

/* The row's number once the others are gone, or -1 if it is one of them. */
static int64_t new_row(LeftOut gone, int64_t row) {
    int64_t before = sorted_rank(gone.rows, gone.count, row);
    return before < gone.count && gone.rows[before] == row ? -1 : row - before;
}

/* Collective. Replaces a block's vector over `rows` rows of the design. */
static Status shorten(Comm *comm, Owners owners, int64_t rows, LeftOut gone, Pool *pool,
                      const double *values, double **shorter) {
    int block = block_of_rank(owners, comm->rank);
    double *piece = POOL_NEW(pool, double, BATCH);
    *shorter = POOL_NEW(pool, double, rows_of_block(owners, block, rows - gone.count));
    TRY(comm_agree(comm));
    for (int64_t first = 0; first < rows; first += BATCH) {
        int64_t count = rows - first < BATCH ? rows - first : BATCH;
        TRY(blocks_gather(comm, owners, values, sizeof *values, first, count, piece));
        for (int64_t k = 0; k < count; k++) {
            int64_t row = new_row(gone, first + k);
            if (row >= 0 && row % owners.row_blocks == block)
                (*shorter)[row / owners.row_blocks] = piece[k];
        }
    }
    pool_free(pool, piece);
    return STATUS_OK;
}

/* Collective. */
static Status send_kept(Comm *comm, const Shard *x, LeftOut gone, Builder *builder, Pool *scratch) {
    Triplet *batch = POOL_NEW(scratch, Triplet, BATCH);
    TRY(comm_agree(comm));
    const void *rows_kept = x->row;
    const void *cells_kept = shard_cell_block(x);
    for (int64_t j = 0, k = 0; comm_total_integer(comm, COMM_MAX, j < x->count);) {
        int64_t count = 0;
        while (j < x->count && count < BATCH) {
            Column column = shard_column(x, j);
            rows_kept = pages_discard(rows_kept, x->row + x->start[j]);
            cells_kept = pages_discard(cells_kept, column.cells);
            for (; k < column.length && count < BATCH; k++) {
                int64_t row = new_row(gone, design_row(x->owners, x->block, column_row(column, k)));
                batch[count] = (Triplet){row, x->id[j], column_value(column, k)};
                count += row >= 0 && batch[count].value != 0;
            }
            j += k == column.length;
            k = k == column.length ? 0 : k;
        }
        TRY(builder_add_entries(builder, batch, count));
    }
    return STATUS_OK;
}

/* Collective. */
static Status drop_from_design(Comm *comm, LeftOut gone, Dataset *data) {
    const Shard *x = &data->x;
    Builder *builder = NULL;
    TRY(builder_create(comm, "the data", x->owners, &builder));
    Pool scratch = {.error = comm->error};
    if (send_kept(comm, x, gone, builder, &scratch) == STATUS_OK)
        builder_finish(builder, x->rows - gone.count, x->columns, data);
    builder_destroy(builder);
    pool_release(&scratch);
    return comm_agree(comm);
}

Status dataset_drop_rows(Comm *comm, LeftOut gone, Dataset *data) {
    int64_t rows = data->x.rows;
    double *shorter = NULL;
    if (comm_total_integer(comm, COMM_MAX, data->y != NULL)) {
        TRY(shorten(comm, data->x.owners, rows, gone, &data->pool, data->y, &shorter));
        data->y = shorter;
    }
    for (int k = 0; k < data->sides.count; k++) {
        SideColumn *side = &data->sides.columns[k];
        TRY(shorten(comm, data->sides.owners, rows, gone, &data->pool, side->values, &shorter));
        side->values = shorter;
    }
    Dataset before = *data;
    TRY(drop_from_design(comm, gone, data));
    if (before.targets.count == 0)
        return STATUS_OK;
    data->targets = (Targets){0};
    Status status = targets_copy(comm, &before, gone, data);
    pool_release(&before.targets.pool);
    return status;
}
