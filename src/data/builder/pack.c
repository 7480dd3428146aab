#include "data/builder/pack.h"

#include "base/pages.h"
#include "data/builder/packer.h"

static Status rewrite(Shard *x, bool plain) {
    Shard old = *x;
    *x = (Shard){{.error = old.pool.error}, old.owners, old.rows, old.columns, .block = old.block};
    Packer packer;
    Status status = packer_open(&packer, x, "the data", plain);
    const void *rows_kept = old.row;
    const void *cells_kept = old.count > 0 ? shard_column(&old, 0).cells : NULL;
    for (int64_t j = 0; status == STATUS_OK && j < old.count; j++) {
        Column column = shard_column(&old, j);
        rows_kept = pages_discard(rows_kept, old.row + old.start[j]);
        cells_kept = pages_discard(cells_kept, column.cells);
        Piece piece = piece_of(column, 0);
        status = packer_add(&packer, old.id[j], &piece, 1);
    }
    pool_release(&old.pool);
    return packer_close(&packer);
}

/* A column is told by a few of its values first, since text data has millions. */
static ColumnKind narrowest_of(Column column, int64_t rows) {
    enum { FULLEST_SPARSE_BYTES = 12 };
    const double *value = column.cells;
    if (column.length * FULLEST_SPARSE_BYTES < rows &&
        (value[0] != 1 || value[column.length - 1] != 1))
        return COLUMN_DOUBLES;
    return piece_of(column, 0).narrowest;
}

Status shard_pack(Shard *x) {
    if (x->kind)
        return STATUS_OK;
    int64_t rows = shard_rows(x);
    Savings savings = {0};
    for (int64_t j = 0; j < x->count; j++) {
        Column column = shard_column(x, j);
        savings_add(&savings, narrowest_of(column, rows), column.length, rows);
    }
    return savings_suffice(savings) ? rewrite(x, false) : STATUS_OK;
}

Status shard_unpack(Shard *x) {
    return x->kind ? rewrite(x, true) : STATUS_OK;
}
