/* Writing a shard column after column, each in its best form. Private to this folder. */
#ifndef LASSOTUNE_DATA_BUILDER_PACKER_H
#define LASSOTUNE_DATA_BUILDER_PACKER_H

#include "data/builder/piece.h"
#include "data/shard.h"

/* What packing does for some columns. */
typedef struct {
    int64_t entries, dense_entries, bytes;
} Savings;

/* Adds a column, or a part of one, that has `nonzeros` on `rows`. Returns its best form. */
ColumnKind savings_add(Savings *savings, ColumnKind narrowest, int64_t nonzeros, int64_t rows);

/* Whether it saves a quarter of the memory, or the data is dense. */
bool savings_suffice(Savings savings);

typedef struct {
    Pool scratch;
    Shard *x;
    const char *name; /* for messages */
    bool plain;
    int64_t rows; /* of the block */
    char *cells;
    int64_t *cells_at; /* [count] offsets into `cells`, which may yet move */
    int64_t cell_bytes;
    int64_t column_room, row_room, cell_room;
    Savings savings;
} Packer;

/* `x` has its pool, owners, block and shape, and no columns. Nothing here is collective. */
Status packer_open(Packer *packer, Shard *x, const char *name, bool plain);

/* The same for a finished shard, which keeps its columns and its form. */
Status packer_reopen(Packer *packer, Shard *x, const char *name);

/* The block of the pool that holds the cells of a finished shard, in the order of its columns. NULL
 * if a packed shard has no columns. */
char *shard_cell_block(const Shard *x);

/* Positions must ascend. The pieces may come in any order, which this changes. A row out of range,
 * a repeated row and a value that is not finite are bad input. */
Status packer_add(Packer *packer, int64_t column, Piece *pieces, int64_t count);

/* Completes the shard, unless a failure is recorded. Call it in any case. */
Status packer_close(Packer *packer);

#endif
