/* Some entries of one column on one block, on their way into a shard. Private to this folder. */
#ifndef LASSOTUNE_DATA_BUILDER_PIECE_H
#define LASSOTUNE_DATA_BUILDER_PIECE_H

#include <stdbool.h>
#include <stddef.h>

#include "kernel/cells.h"

typedef struct {
    Column cells;  /* of any kind, with or without rows; doubles are COLUMN_DOUBLES */
    int64_t first; /* the row of the first cell */
    int64_t nonzeros;
    ColumnKind narrowest; /* that holds the values other than 0 */
    bool tidy;            /* the values are finite; where it has rows, they ascend and hold no 0 */
} Piece;

/* Looks at the cells, of which there is at least one. `first` matters only if they are dense. */
Piece piece_of(Column cells, int64_t first);

static inline int64_t piece_last(const Piece *piece) {
    return piece->cells.row ? piece->cells.row[piece->cells.length - 1]
                            : piece->first + piece->cells.length - 1;
}

/* What stands before the first cell. */
static inline int64_t cells_lead(ColumnKind kind) {
    return kind == COLUMN_CALLS ? (int64_t)sizeof(double) : 0;
}

static inline int64_t whole_words(int64_t bytes) {
    return (bytes + 7) / 8 * 8;
}

static inline int64_t cells_bytes(ColumnKind kind, int64_t count) {
    return whole_words(cells_lead(kind) + cells_span(kind, count));
}

static inline ColumnKind dense_kind(ColumnKind narrowest) {
    return narrowest == COLUMN_ONES ? COLUMN_BYTES : narrowest;
}

/* Writes a piece into zeroed dense cells that begin at `first_row`. If it has rows it is tidy. */
void piece_write_dense(const Piece *piece, ColumnKind kind, void *cells, int64_t first_row);

/* Writes the rows, and unless the kind is COLUMN_ONES the values, of a dense piece's nonzeros or of
 * all that another has. */
void piece_write_sparse(const Piece *piece, ColumnKind kind, uint32_t *row, void *cells);

/* ---- As bytes, in the smaller of the two forms, for a message or for keeping ---- */

int64_t piece_encoded_bytes(const Piece *piece);
void piece_encode(const Piece *piece, int64_t column, char *bytes);

/* The piece points into the bytes. Returns their end. */
const char *piece_decode(const char *bytes, Piece *piece);

static inline int64_t encoded_column(const char *bytes) {
    return *(const int64_t *)(const void *)bytes;
}

#endif
