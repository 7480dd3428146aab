#include "data/builder/piece.h"

#include <string.h>

/* Cells are widened to doubles this many at a time. */
enum { STRIDE = 1024 };

/* Cells from `first` on as doubles: where they lie, or in `room`. Sets how many. */
static const double *widened(Column cells, int64_t first, double *room, int64_t *count) {
    *count = cells.length - first;
    if (cells.kind == COLUMN_DOUBLES)
        return (const double *)cells.cells + first;
    *count = *count < STRIDE ? *count : STRIDE;
    column_values(cells, first, *count, room);
    return room;
}

static ColumnKind narrowest_of(Column cells, CellTally tally) {
    if (cells.kind == COLUMN_CALLS)
        return COLUMN_CALLS;
    ColumnKind kind = cells_narrowest(tally);
    return kind == COLUMN_ONES && cells.row && tally.zeros > 0 ? COLUMN_BYTES : kind;
}

Piece piece_of(Column cells, int64_t first) {
    cells.kind = cells.kind == COLUMN_SPARSE ? COLUMN_DOUBLES : cells.kind;
    CellTally tally = {0};
    cells_tally_column(cells, &tally);
    Piece piece = {cells, cells.row ? cells.row[0] : first, cells.length - tally.zeros,
                   narrowest_of(cells, tally), tally.finite == cells.length};
    if (cells.row)
        piece.tidy &= tally.zeros == 0 && cells_ascend(cells.row, cells.length);
    if (piece.tidy && piece_last(&piece) - piece.first + 1 == cells.length &&
        cells.kind != COLUMN_ONES)
        piece.cells.row = NULL;
    return piece;
}

/* One after another, whatever their rows. */
static void write_in_order(Column from, ColumnKind kind, char *cells) {
    if (from.kind == kind) {
        memcpy(cells, from.cells, (size_t)(from.length * cell_size(kind)));
        return;
    }
    double room[STRIDE];
    for (int64_t k = 0, count = 0; k < from.length; k += count) {
        const double *values = widened(from, k, room, &count);
        cells_store(kind, cells + k * cell_size(kind), NULL, 0, values, count);
    }
}

void piece_write_dense(const Piece *piece, ColumnKind kind, void *cells, int64_t first_row) {
    Column from = piece->cells;
    if (kind == COLUMN_CALLS) {
        memcpy(cells, from.cells, sizeof(double));
        calls_copy((uint8_t *)cells + cells_lead(kind), piece->first - first_row, calls_codes(from),
                   0, 1, from.length);
        return;
    }
    if (!from.row) {
        int64_t before = (piece->first - first_row) * cell_size(kind);
        write_in_order(from, kind, (char *)cells + before);
        return;
    }
    double room[STRIDE];
    for (int64_t k = 0, count = 0; k < from.length; k += count) {
        const double *values = widened(from, k, room, &count);
        cells_store(kind, cells, from.row + k, (uint32_t)first_row, values, count);
    }
}

static void write_nonzeros(const Piece *piece, ColumnKind kind, uint32_t *row, char *cells) {
    double room[STRIDE];
    double kept[STRIDE];
    for (int64_t first = 0; first < piece->cells.length; first += STRIDE) {
        int64_t count = piece->cells.length - first < STRIDE ? piece->cells.length - first : STRIDE;
        column_values(piece->cells, first, count, room);
        int64_t found = 0;
        for (int64_t k = 0; k < count; k++)
            if (room[k] != 0) {
                *row++ = (uint32_t)(piece->first + first + k);
                kept[found++] = room[k];
            }
        if (kind != COLUMN_ONES)
            cells_store(kind, cells, NULL, 0, kept, found);
        cells += found * cell_size(kind);
    }
}

void piece_write_sparse(const Piece *piece, ColumnKind kind, uint32_t *row, void *cells) {
    if (!piece->cells.row) {
        write_nonzeros(piece, kind, row, cells);
        return;
    }
    memcpy(row, piece->cells.row, (size_t)piece->cells.length * sizeof *row);
    if (kind != COLUMN_ONES)
        write_in_order(piece->cells, kind, cells);
}

/* ---- A PieceHeader; then rows, or a DenseHeader; then cells. Each fills whole words. ---- */

typedef struct {
    int64_t column;
    uint32_t length;
    uint8_t narrowest, dense, tidy, unused;
} PieceHeader;

typedef struct {
    uint32_t first, nonzeros;
} DenseHeader;

static int64_t body_bytes(PieceHeader header) {
    ColumnKind kind = (ColumnKind)header.narrowest;
    if (header.dense)
        return (int64_t)sizeof(DenseHeader) + cells_bytes(dense_kind(kind), header.length);
    return whole_words(header.length * (int64_t)sizeof(uint32_t)) +
           cells_bytes(kind, header.length);
}

static PieceHeader header_of(const Piece *piece) {
    bool has_rows = piece->cells.row != NULL;
    PieceHeader sparse = {.length = (uint32_t)(has_rows ? piece->cells.length : piece->nonzeros),
                          .narrowest = (uint8_t)piece->narrowest,
                          .tidy = piece->tidy};
    if (has_rows && !piece->tidy)
        return sparse;
    PieceHeader dense = sparse;
    dense.dense = true;
    dense.length = (uint32_t)(piece_last(piece) - piece->first + 1);
    bool fits = piece_last(piece) - piece->first < INT32_MAX;
    bool smaller = fits && body_bytes(dense) <= body_bytes(sparse);
    return smaller || piece->narrowest == COLUMN_CALLS ? dense : sparse;
}

int64_t piece_encoded_bytes(const Piece *piece) {
    return (int64_t)sizeof(PieceHeader) + body_bytes(header_of(piece));
}

void piece_encode(const Piece *piece, int64_t column, char *bytes) {
    PieceHeader header = header_of(piece);
    header.column = column;
    memcpy(bytes, &header, sizeof header);
    bytes += sizeof header;
    memset(bytes, 0, (size_t)body_bytes(header));
    if (header.dense) {
        DenseHeader more = {(uint32_t)piece->first, (uint32_t)piece->nonzeros};
        memcpy(bytes, &more, sizeof more);
        piece_write_dense(piece, dense_kind(piece->narrowest), bytes + sizeof more, piece->first);
    } else {
        piece_write_sparse(piece, piece->narrowest, (uint32_t *)(void *)bytes,
                           bytes + whole_words(header.length * (int64_t)sizeof(uint32_t)));
    }
}

const char *piece_decode(const char *bytes, Piece *piece) {
    PieceHeader header;
    memcpy(&header, bytes, sizeof header);
    bytes += sizeof header;
    ColumnKind kind = (ColumnKind)header.narrowest;
    if (header.dense) {
        DenseHeader more;
        memcpy(&more, bytes, sizeof more);
        Column cells = {dense_kind(kind), header.length, NULL, bytes + sizeof more};
        *piece = (Piece){cells, more.first, more.nonzeros, kind, header.tidy};
    } else {
        const uint32_t *row = (const void *)bytes;
        Column cells = {kind, header.length, row,
                        bytes + whole_words(header.length * (int64_t)sizeof *row)};
        *piece = (Piece){cells, row[0], header.length, kind, header.tidy};
    }
    return bytes + body_bytes(header);
}
