#include "data/builder/outbox.h"

#include <string.h>

#include "data/builder/piece.h"

Status outbox_open(PieceOutbox *outbox, Error *error, Owners owners, int ranks) {
    *outbox = (PieceOutbox){.pool.error = error, .owners = owners, .ranks = ranks};
    outbox->to = POOL_NEW(&outbox->pool, Bytes, ranks);
    outbox->place = POOL_NEW(&outbox->pool, int64_t, owners.row_blocks);
    outbox->touched = POOL_NEW(&outbox->pool, int, owners.row_blocks);
    return error->status;
}

/* Room for `more` after what is there, or NULL. */
static char *extend(PieceOutbox *outbox, Bytes *bytes, int64_t more) {
    int64_t needed = bytes->length + more;
    if (needed > bytes->room || !bytes->bytes) {
        char *moved = pool_resize(&outbox->pool, bytes->bytes, needed + needed / 2, 1);
        if (!moved)
            return NULL;
        bytes->bytes = moved;
        bytes->room = needed + needed / 2;
    }
    return bytes->bytes + bytes->length;
}

Status outbox_put(PieceOutbox *outbox, int rank, int64_t column, Column cells, int64_t first) {
    Piece piece = piece_of(cells, first);
    if (piece.nonzeros == 0 && !piece.cells.row)
        return STATUS_OK;
    int64_t bytes = piece_encoded_bytes(&piece);
    char *end = extend(outbox, &outbox->to[rank], bytes);
    if (!end)
        return STATUS_FAILURE;
    piece_encode(&piece, column, end);
    outbox->to[rank].length += bytes;
    return STATUS_OK;
}

static void copy_strided(char *to, const char *from, int64_t count, int64_t stride, int64_t size) {
    if (size == 1)
        for (int64_t k = 0; k < count; k++)
            to[k] = from[k * stride];
    else if (size == 4)
        for (int64_t k = 0; k < count; k++)
            memcpy(to + 4 * k, from + 4 * k * stride, 4);
    else
        for (int64_t k = 0; k < count; k++)
            memcpy(to + 8 * k, from + 8 * k * stride, 8);
}

static Status route_dense(PieceOutbox *outbox, const ColumnPiece *piece, int shard) {
    int blocks = outbox->owners.row_blocks;
    Column cells = piece->cells;
    int64_t size = cell_size(cells.kind);
    int64_t lead = cells_lead(cells.kind);
    char *cut = extend(outbox, &outbox->cut, cells_bytes(cells.kind, cells.length / blocks + 1));
    if (!cut)
        return STATUS_FAILURE;
    memcpy(cut, cells.cells, (size_t)lead);
    for (int64_t k = 0; k < blocks && k < cells.length; k++) {
        int64_t row = piece->first_row + k;
        Column part = {cells.kind, (cells.length - k + blocks - 1) / blocks, NULL, cut};
        if (cells.kind == COLUMN_CALLS)
            calls_copy(memset(cut + lead, 0, (size_t)calls_bytes(part.length)), 0,
                       calls_codes(cells), k, blocks, part.length);
        else
            copy_strided(cut, (const char *)cells.cells + k * size, part.length, blocks, size);
        TRY(outbox_put(outbox, rank_at(outbox->owners, (int)(row % blocks), shard), piece->column,
                       part, row / blocks));
    }
    return STATUS_OK;
}

/* Sets where each block's entries will begin. The work follows the entries, not the blocks. */
static int place_blocks(PieceOutbox *outbox, Column cells) {
    uint32_t blocks = (uint32_t)outbox->owners.row_blocks;
    int touched = 0;
    for (int64_t k = 0; k < cells.length; k++) {
        uint32_t block = cells.row[k] % blocks;
        if (outbox->place[block]++ == 0)
            outbox->touched[touched++] = (int)block;
    }
    int64_t first = 0;
    for (int t = 0; t < touched; t++) {
        int64_t count = outbox->place[outbox->touched[t]];
        outbox->place[outbox->touched[t]] = first;
        first += count;
    }
    return touched;
}

static Status route_sparse(PieceOutbox *outbox, const ColumnPiece *piece, int shard) {
    Column cells = piece->cells;
    double *value = (void *)extend(outbox, &outbox->cut,
                                   cells.length * (int64_t)(sizeof(double) + sizeof(uint32_t)));
    if (!value)
        return STATUS_FAILURE;
    uint32_t *row = (void *)(value + cells.length);
    uint32_t blocks = (uint32_t)outbox->owners.row_blocks;
    int touched = place_blocks(outbox, cells);
    for (int64_t k = 0; k < cells.length; k++) {
        int64_t place = outbox->place[cells.row[k] % blocks]++;
        row[place] = cells.row[k] / blocks;
        value[place] = column_value(cells, k);
    }
    int64_t first = 0;
    for (int t = 0; t < touched; t++) {
        int block = outbox->touched[t];
        Column part = {COLUMN_DOUBLES, outbox->place[block] - first, row + first, value + first};
        first = outbox->place[block];
        outbox->place[block] = 0;
        outbox_put(outbox, rank_at(outbox->owners, block, shard), piece->column, part, 0);
    }
    return outbox->pool.error->status;
}

Status outbox_route(PieceOutbox *outbox, const ColumnPiece *piece) {
    int owner = owner_of(outbox->owners, piece->column);
    if (piece->cells.length == 0)
        return STATUS_OK;
    if (outbox->owners.row_blocks == 1)
        return outbox_put(outbox, owner, piece->column, piece->cells, piece->first_row);
    int shard = shard_of_rank(outbox->owners, owner);
    return piece->cells.row ? route_sparse(outbox, piece, shard)
                            : route_dense(outbox, piece, shard);
}

const char *outbox_take(PieceOutbox *outbox, int64_t *counts) {
    int64_t total = 0;
    int addressed = 0;
    const char *only = "";
    for (int r = 0; r < outbox->ranks; r++) {
        total += counts[r] = outbox->to[r].length;
        outbox->to[r].length = 0;
        addressed += counts[r] > 0;
        only = counts[r] > 0 ? outbox->to[r].bytes : only;
    }
    if (addressed <= 1)
        return only;
    char *joined = extend(outbox, &outbox->joined, total);
    char *next = joined;
    for (int r = 0; joined && r < outbox->ranks; next += counts[r++])
        if (counts[r] > 0)
            memcpy(next, outbox->to[r].bytes, (size_t)counts[r]);
    return joined;
}
