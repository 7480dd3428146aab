#include "data/builder/row_block.h"

#include "data/builder/builder.h"
#include "data/builder/pack.h"
#include "kernel/cells.h"

/* Whole columns of a row-major block are gathered if a tile then takes a cache line of each row. */
enum { BATCH = 1 << 16 };

static Tiling tiling_of(const RowBlock *block, int row_blocks) {
    DenseTile area = {block->first_row, 0, block->row_count, block->columns};
    Tiling by_columns = tiling_choose(area, block->row_count, 1, row_blocks);
    bool whole_lines = by_columns.width * cell_size(block->cells.kind) >= CACHE_LINE;
    return block->cells.row_stride == 1 || whole_lines
               ? by_columns
               : tiling_choose(area, 1, block->columns, row_blocks);
}

static Status add_dense(Comm *comm, const RowBlock *block, int row_blocks, Builder *builder,
                        Pool *scratch) {
    Tiling tiling = tiling_of(block, row_blocks);
    int64_t size = cell_size(block->cells.kind);
    if (tiling_is_in_order(tiling))
        builder_expect_order(builder, block->rows, block->columns);
    void *room = pool_alloc_raw(scratch, tiling.height * tiling.width, (size_t)size);
    ColumnPiece *pieces = POOL_NEW(scratch, ColumnPiece, tiling.width);
    TRY(comm_agree(comm));
    int64_t rounds = comm_total_integer(comm, COMM_MAX, tiling_count(tiling));
    for (int64_t round = 0; round < rounds; round++) {
        DenseTile tile = tiling_tile(tiling, round);
        Strided cells = block->cells;
        if (tile.rows > 0) {
            int64_t before = (tile.first_row - block->first_row) * cells.row_stride +
                             tile.first_column * cells.column_stride;
            cells.first = (const char *)cells.first + before * size;
            tile_pieces(tile, cells, room, pieces);
        }
        TRY(builder_add_pieces(builder, pieces, tile.columns));
    }
    return STATUS_OK;
}

static Status add_sparse(Comm *comm, const RowBlock *block, Builder *builder, Pool *scratch) {
    Triplet *batch = pool_alloc_raw(scratch, BATCH, sizeof *batch);
    TRY(comm_agree(comm));
    int64_t k = block->row_count > 0 ? block->start[0] : 0;
    int64_t end = block->row_count > 0 ? block->start[block->row_count] : 0;
    for (int64_t i = 0; comm_total_integer(comm, COMM_MAX, k < end);) {
        int64_t count = 0;
        for (; k < end && count < BATCH; k++) {
            while (k == block->start[i + 1])
                i++;
            batch[count++] = (Triplet){block->first_row + i, block->column[k],
                                       block->value ? block->value[k] : 1};
        }
        TRY(builder_add_entries(builder, batch, count));
    }
    return STATUS_OK;
}

/* Lists the columns that have entries, and turns `next` from their counts to their starts. */
static Status list_columns(Shard *x, int64_t *next) {
    int64_t count = 0;
    for (int64_t j = 0; j < x->columns; j++)
        count += next[j] > 0;
    x->id = POOL_NEW(&x->pool, int64_t, count);
    x->start = POOL_NEW(&x->pool, int64_t, count + 1);
    TRY(x->pool.error->status);
    for (int64_t j = 0; j < x->columns; j++)
        if (next[j] > 0) {
            x->id[x->count] = j;
            x->start[x->count + 1] = x->start[x->count] + next[j];
            next[j] = x->start[x->count++];
        }
    return STATUS_OK;
}

static Status transpose(const RowBlock *block, Shard *x, Pool *scratch) {
    const int64_t *start = block->start;
    int64_t *next = POOL_NEW(scratch, int64_t, x->columns);
    x->row = pool_alloc_raw(&x->pool, start[x->rows] - start[0], sizeof *x->row);
    x->value = pool_alloc_raw(&x->pool, start[x->rows] - start[0], sizeof *x->value);
    TRY(x->pool.error->status);
    for (int64_t k = start[0]; k < start[x->rows]; k++)
        next[block->column[k]]++;
    TRY(list_columns(x, next));
    for (int64_t i = 0; i < x->rows; i++)
        for (int64_t k = start[i]; k < start[i + 1]; k++) {
            int64_t place = next[block->column[k]]++;
            x->row[place] = (uint32_t)i;
            x->value[place] = block->value[k];
        }
    return STATUS_OK;
}

/* A lone rank can put each entry straight in its place. That takes a counter for every column, and
 * room for values. */
static bool suits_transposing(const Comm *comm, const RowBlock *block) {
    return comm->size == 1 && !block->is_dense && block->value &&
           block->columns <= block->start[block->rows] - block->start[0];
}

/* Replaces a shard that has no entries. */
static Status take_transposed(Comm *comm, const char *name, const RowBlock *block, Dataset *data) {
    Shard *x = &data->x;
    pool_release(&x->pool);
    *x = (Shard){{.error = comm->error}, x->owners, x->rows, x->columns, .block = x->block};
    Pool scratch = {.error = comm->error};
    Status status = transpose(block, x, &scratch);
    pool_release(&scratch);
    TRY(status);
    TRY(shard_tidy(x, name, &(int64_t){0}));
    data->entries = x->start[x->count];
    return shard_pack(x);
}

Status dataset_take_rows(Comm *comm, const char *name, const RowBlock *block, Owners owners,
                         Dataset *data) {
    Builder *builder = NULL;
    TRY(builder_create(comm, name, owners, &builder));
    Pool scratch = {.error = comm->error};
    Status status =
        builder_add_targets(builder, block->first_row, block->y, block->y ? block->row_count : 0);
    bool alone = suits_transposing(comm, block);
    if (status == STATUS_OK && !alone)
        status = block->is_dense ? add_dense(comm, block, owners.row_blocks, builder, &scratch)
                                 : add_sparse(comm, block, builder, &scratch);
    pool_release(&scratch);
    if (status == STATUS_OK)
        status = builder_finish(builder, block->rows, block->columns, data);
    builder_destroy(builder);
    return status == STATUS_OK && alone ? take_transposed(comm, name, block, data) : status;
}
