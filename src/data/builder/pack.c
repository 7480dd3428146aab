#include "data/builder/pack.h"

#include <stdlib.h>
#include <string.h>

#include "base/pages.h"
#include "data/builder/packer.h"

static bool columns_ascend(const Shard *x) {
    bool ascend = true;
    for (int64_t j = 1; j < x->count; j++)
        ascend &= x->id[j - 1] < x->id[j];
    return ascend;
}

/* Pairs of a position and the index of its column, in ascending order. NULL if the columns stand in
 * that order already, and on failure. */
static int64_t *order_columns(Shard *x) {
    int64_t *order = columns_ascend(x) ? NULL : POOL_NEW(&x->pool, int64_t, 2 * x->count);
    for (int64_t j = 0; order && j < x->count; j++) {
        order[2 * j] = x->id[j];
        order[2 * j + 1] = j;
    }
    if (order)
        qsort(order, (size_t)x->count, 2 * sizeof *order, sorted_compare);
    return order;
}

static Status rewrite(Shard *x, const char *name, bool plain, int64_t *at_fault) {
    const int64_t *order = order_columns(x);
    Shard old = *x;
    *x = (Shard){{.error = old.pool.error}, old.owners, old.rows, old.columns, .block = old.block};
    Packer packer;
    Status status = packer_open(&packer, x, name, plain);
    const void *rows_kept = old.row;
    const void *cells_kept = old.count > 0 ? shard_column(&old, 0).cells : NULL;
    for (int64_t k = 0; status == STATUS_OK && k < old.count; k++) {
        int64_t j = order ? order[2 * k + 1] : k;
        Column column = shard_column(&old, j);
        if (!order) {
            rows_kept = pages_discard(rows_kept, old.row + old.start[j]);
            cells_kept = pages_discard(cells_kept, column.cells);
        }
        if (column.length == 0)
            continue;
        Piece piece = piece_of(column, 0);
        status = packer_add(&packer, *at_fault = old.id[j], &piece, 1);
    }
    pool_release(&old.pool);
    return packer_close(&packer);
}

/* The usual case, told by loops without branches. Rows ascend in every column exactly when all
 * descents of the whole array lie at starts of columns. */
static bool is_tidy(const Shard *x) {
    int64_t entries = x->start[x->count];
    int64_t descents = 0;
    for (int64_t j = 0; j < x->count; j++) {
        int64_t k = x->start[j];
        if (k == x->start[j + 1])
            return false;
        descents -= k > 0 ? x->row[k] <= x->row[k - 1] : 0;
    }
    uint32_t rows = (uint32_t)shard_rows(x);
    uint32_t outside = entries > 0 && x->row[0] >= rows;
    for (int64_t k = 1; k < entries; k++) {
        descents += x->row[k] <= x->row[k - 1];
        outside |= x->row[k] >= rows;
    }
    /* Without its sign, a zero sets the top bit on losing 1, and an exponent of all ones sets it
     * on gaining 1. */
    uint64_t unusual = 0;
    for (int64_t k = 0; k < entries; k++) {
        uint64_t bits = 0;
        memcpy(&bits, &x->value[k], sizeof bits);
        bits &= (uint64_t)INT64_MAX;
        unusual |= (bits - 1) | (bits + (UINT64_C(1) << 52U));
    }
    return descents == 0 && !outside && unusual >> 63U == 0;
}

Status shard_tidy(Shard *x, const char *name, int64_t *at_fault) {
    return columns_ascend(x) && is_tidy(x) ? STATUS_OK : rewrite(x, name, true, at_fault);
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
    return savings_suffice(savings) ? rewrite(x, "the data", false, &(int64_t){0}) : STATUS_OK;
}

Status shard_unpack(Shard *x) {
    return x->kind ? rewrite(x, "the data", true, &(int64_t){0}) : STATUS_OK;
}
