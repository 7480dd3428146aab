#include "data/builder/packer.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "data/builder/triplet.h"

enum { PLAIN_ENTRY_BYTES = sizeof(uint32_t) + sizeof(double), FIRST_ROOM = 1024 };

/* A column is dense if that is smaller, or if it is fuller than one in this many rows. */
enum { DENSE_SHARE = 3 };

ColumnKind savings_add(Savings *savings, ColumnKind narrowest, int64_t nonzeros, int64_t rows) {
    bool ones = narrowest == COLUMN_ONES;
    int64_t sparse_bytes = nonzeros * (ones ? (int64_t)sizeof(uint32_t) : PLAIN_ENTRY_BYTES);
    int64_t dense_bytes = cells_span(dense_kind(narrowest), rows);
    bool dense =
        narrowest == COLUMN_CALLS || dense_bytes <= sparse_bytes || nonzeros * DENSE_SHARE > rows;
    savings->entries += nonzeros;
    savings->dense_entries += dense ? nonzeros : 0;
    savings->bytes += dense ? dense_bytes : sparse_bytes;
    if (dense)
        return dense_kind(narrowest);
    return ones ? COLUMN_ONES : COLUMN_SPARSE;
}

bool savings_suffice(Savings savings) {
    return savings.entries > 0 && (4 * savings.bytes <= 3 * savings.entries * PLAIN_ENTRY_BYTES ||
                                   4 * savings.dense_entries >= 3 * savings.entries);
}

/* ---- Room. Large blocks grow by remapping, and pages that are never written cost nothing. ---- */

/* After a failure, which is recorded, the old block. */
static void *resized(Pool *pool, void *block, int64_t count, size_t size) {
    void *moved = pool_resize(pool, block, count, size);
    return moved ? moved : block;
}

static void resize_columns(Packer *packer, int64_t room) {
    Shard *x = packer->x;
    packer->column_room = room;
    x->id = resized(&x->pool, x->id, room, sizeof *x->id);
    x->start = resized(&x->pool, x->start, room + 1, sizeof *x->start);
    if (packer->plain)
        return;
    x->kind = resized(&x->pool, x->kind, room, sizeof *x->kind);
    packer->cells_at = resized(&packer->scratch, packer->cells_at, room, sizeof(int64_t));
}

static void resize_rows(Packer *packer, int64_t room) {
    packer->row_room = room;
    packer->x->row = resized(&packer->x->pool, packer->x->row, room, sizeof(uint32_t));
}

static void resize_cells(Packer *packer, int64_t room) {
    packer->cell_room = room;
    packer->cells = resized(&packer->x->pool, packer->cells, room, 1);
}

static int64_t ample(int64_t needed) {
    return needed + needed / 4 + FIRST_ROOM;
}

static Status make_room(Packer *packer, int64_t rows, int64_t bytes) {
    Shard *x = packer->x;
    if (x->count == packer->column_room)
        resize_columns(packer, ample(x->count));
    if (x->start[x->count] + rows > packer->row_room)
        resize_rows(packer, ample(x->start[x->count] + rows));
    if (packer->cell_bytes + bytes > packer->cell_room)
        resize_cells(packer, ample(packer->cell_bytes + bytes));
    return x->pool.error->status;
}

Status packer_open(Packer *packer, Shard *x, const char *name, bool plain) {
    *packer = (Packer){.scratch.error = x->pool.error,
                       .x = x,
                       .name = name,
                       .plain = plain,
                       .rows = shard_rows(x)};
    resize_columns(packer, 0);
    resize_rows(packer, 0);
    resize_cells(packer, 0);
    return x->pool.error->status;
}

char *shard_cell_block(const Shard *x) {
    return !x->kind ? (char *)x->value : x->count > 0 ? (char *)x->cells[0] : NULL;
}

Status packer_reopen(Packer *packer, Shard *x, const char *name) {
    *packer = (Packer){.scratch.error = x->pool.error,
                       .x = x,
                       .name = name,
                       .plain = !x->kind,
                       .rows = shard_rows(x),
                       .cells = shard_cell_block(x)};
    resize_columns(packer, x->count);
    TRY(x->pool.error->status);
    for (int64_t j = 0; j < x->count; j++) {
        Column column = shard_column(x, j);
        if (!packer->plain)
            packer->cells_at[j] = packer->cell_bytes;
        packer->cell_bytes += cells_bytes(column.kind, column.length);
    }
    packer->row_room = x->start[x->count];
    packer->cell_room = packer->cell_bytes;
    pool_free(&x->pool, (void *)x->cells);
    x->cells = NULL;
    return STATUS_OK;
}

Status packer_close(Packer *packer) {
    Shard *x = packer->x;
    if (x->pool.error->status == STATUS_OK) {
        resize_columns(packer, x->count);
        resize_rows(packer, x->start[x->count]);
        resize_cells(packer, packer->cell_bytes);
        if (packer->plain)
            x->value = (double *)(void *)packer->cells;
        else
            x->cells = POOL_NEW(&x->pool, const void *, x->count);
        for (int64_t j = 0; x->cells && j < x->count; j++)
            x->cells[j] = packer->cells + packer->cells_at[j];
    }
    pool_release(&packer->scratch);
    return x->pool.error->status;
}

/* ---- Columns whose pieces are tidy and follow one another ---- */

static ColumnKind common_kind(const Piece *pieces, int64_t count) {
    ColumnKind kind = pieces->narrowest;
    for (int64_t k = 1; k < count; k++) {
        ColumnKind next = pieces[k].narrowest;
        if ((kind == COLUMN_CALLS || next == COLUMN_CALLS) &&
            (kind != next ||
             *(const double *)pieces->cells.cells != *(const double *)pieces[k].cells.cells))
            return COLUMN_DOUBLES;
        kind = next > kind ? next : kind;
    }
    return kind;
}

static void write_pieces(const Piece *pieces, int64_t count, ColumnKind kind, uint32_t *row,
                         char *cells) {
    for (const Piece *piece = pieces; piece < pieces + count; piece++) {
        if (kind > COLUMN_ONES) {
            piece_write_dense(piece, kind, cells, 0);
            continue;
        }
        piece_write_sparse(piece, kind == COLUMN_ONES ? kind : COLUMN_DOUBLES, row, cells);
        row += piece->nonzeros;
        cells += piece->nonzeros * cell_size(kind);
    }
}

static Status append(Packer *packer, int64_t column, const Piece *pieces, int64_t count) {
    Shard *x = packer->x;
    int64_t nonzeros = 0;
    for (int64_t k = 0; k < count; k++)
        nonzeros += pieces[k].nonzeros;
    if (nonzeros == 0)
        return STATUS_OK;
    ColumnKind kind =
        savings_add(&packer->savings, common_kind(pieces, count), nonzeros, packer->rows);
    kind = packer->plain ? COLUMN_SPARSE : kind;
    bool dense = kind > COLUMN_ONES;
    int64_t bytes = cells_bytes(kind, dense ? packer->rows : nonzeros);
    TRY(make_room(packer, dense ? 0 : nonzeros, bytes));
    char *cells = packer->cells + packer->cell_bytes;
    if (dense)
        memset(cells, 0, (size_t)bytes);
    write_pieces(pieces, count, kind, x->row + x->start[x->count], cells);
    if (!packer->plain) {
        x->kind[x->count] = (uint8_t)kind;
        packer->cells_at[x->count] = packer->cell_bytes;
    }
    packer->cell_bytes += bytes;
    x->id[x->count] = column;
    x->start[x->count + 1] = x->start[x->count] + (dense ? 0 : nonzeros);
    x->count++;
    return STATUS_OK;
}

/* ---- Other columns, entry by entry ---- */

static int64_t list_entries(const Packer *packer, const Piece *pieces, int64_t count,
                            Triplet *entries) {
    const Shard *x = packer->x;
    int64_t listed = 0;
    for (const Piece *piece = pieces; piece < pieces + count; piece++)
        for (int64_t k = 0; k < piece->cells.length; k++) {
            int64_t row = piece->cells.row ? piece->cells.row[k] : piece->first + k;
            /* A negative row came here as a large unsigned one. */
            entries[listed] = (Triplet){(int32_t)(uint32_t)design_row(x->owners, x->block, row),
                                        .value = column_value(piece->cells, k)};
            listed += piece->cells.row || entries[listed].value != 0;
        }
    return listed;
}

static Status check_entry(const Packer *packer, int64_t column, Triplet entry, bool repeated) {
    Error *error = packer->scratch.error;
    if (entry.row < 0 || entry.row >= packer->x->rows)
        return error_set(error, STATUS_BAD_INPUT,
                         "%s: column %lld has the row index %lld, out of range for %lld rows",
                         packer->name, (long long)column, (long long)entry.row,
                         (long long)packer->x->rows);
    if (!repeated && isfinite(entry.value))
        return STATUS_OK;
    return error_set(error, STATUS_BAD_INPUT, "%s: the entry in row %lld, column %lld %s",
                     packer->name, (long long)entry.row, (long long)column,
                     repeated ? "is repeated" : "is not a finite number");
}

/* `room` holds twice `cells` triplets. */
static Status repair(Packer *packer, int64_t column, const Piece *pieces, int64_t count,
                     Triplet *room, int64_t cells) {
    int64_t listed = list_entries(packer, pieces, count, room);
    const Triplet *entries = triplets_sort(room, room + cells, listed, BY_ROW);
    double *value = (void *)(entries == room ? room + cells : room);
    uint32_t *row = (void *)(value + listed);
    int64_t kept = 0;
    for (int64_t k = 0; k < listed; k++) {
        TRY(check_entry(packer, column, entries[k], k > 0 && entries[k].row == entries[k - 1].row));
        row[kept] = (uint32_t)entries[k].row / (uint32_t)packer->x->owners.row_blocks;
        value[kept] = entries[k].value;
        kept += entries[k].value != 0;
    }
    if (kept == 0)
        return STATUS_OK;
    Piece whole = piece_of((Column){COLUMN_DOUBLES, kept, row, value}, 0);
    return append(packer, column, &whole, 1);
}

static bool follow_tidily(const Packer *packer, const Piece *pieces, int64_t count) {
    bool follow = piece_last(&pieces[count - 1]) < packer->rows;
    for (int64_t k = 0; k < count; k++)
        follow &= pieces[k].tidy && (k == 0 || piece_last(&pieces[k - 1]) < pieces[k].first);
    return follow;
}

static int compare_first_rows(const void *left, const void *right) {
    return sorted_compare(&((const Piece *)left)->first, &((const Piece *)right)->first);
}

Status packer_add(Packer *packer, int64_t column, Piece *pieces, int64_t count) {
    if (follow_tidily(packer, pieces, count))
        return append(packer, column, pieces, count);
    qsort(pieces, (size_t)count, sizeof *pieces, compare_first_rows);
    if (follow_tidily(packer, pieces, count))
        return append(packer, column, pieces, count);
    int64_t cells = 0;
    for (int64_t k = 0; k < count; k++)
        cells += pieces[k].cells.length;
    Triplet *room = pool_alloc_raw(&packer->scratch, 2 * cells, sizeof *room);
    if (room)
        repair(packer, column, pieces, count, room, cells);
    pool_free(&packer->scratch, room);
    return packer->scratch.error->status;
}
