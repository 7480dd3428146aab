/* Pieces of columns, cut by row block and encoded for the ranks that will hold them. Private to
 * this folder; nothing here is collective. */
#ifndef LASSOTUNE_DATA_BUILDER_OUTBOX_H
#define LASSOTUNE_DATA_BUILDER_OUTBOX_H

#include "base/pool.h"
#include "data/builder/column_piece.h"
#include "data/owners.h"

typedef struct {
    char *bytes;
    int64_t length, room;
} Bytes;

typedef struct {
    Pool pool;
    Owners owners;
    int ranks;
    Bytes *to;      /* by rank */
    Bytes joined;   /* all of those */
    Bytes cut;      /* one piece, grouped by block */
    int64_t *place; /* by block; 0 between pieces */
    int *touched;   /* blocks */
} PieceOutbox;

Status outbox_open(PieceOutbox *outbox, Error *error, Owners owners, int ranks);

/* Adds cells whose rows are counted within the rank's block. */
Status outbox_put(PieceOutbox *outbox, int rank, int64_t column, Column cells, int64_t first);

/* Adds a piece of the design. */
Status outbox_route(PieceOutbox *outbox, const ColumnPiece *piece);

/* Empties the box. Returns its bytes in rank order, which last until the next addition, and sets
 * their counts. NULL when out of memory. */
const char *outbox_take(PieceOutbox *outbox, int64_t *counts);

#endif
