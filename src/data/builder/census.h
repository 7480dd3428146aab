/* Counting entries in place of keeping them, and telling the room that they would take in a shard.
 * Nothing here is collective. */
#ifndef LASSOTUNE_DATA_BUILDER_CENSUS_H
#define LASSOTUNE_DATA_BUILDER_CENSUS_H

#include "data/builder/column_piece.h"
#include "data/builder/entry_list.h"
#include "data/builder/packer.h"

/* Single entries are sorted into columns, to see how they would pack, only up to this many. */
enum { CENSUS_SAMPLE = 1 << 19 };

/* Start one as `Census census = {.most_cells = most}`. */
typedef struct Census {
    int64_t most_cells; /* a reader stops once it has given so many; INT64_MAX for all */
    /* Unless it is NULL, a builder shows it each batch of pieces. It is collective. */
    Status (*show)(void *viewer, const ColumnPiece *pieces, int64_t count);
    void *viewer;
    int64_t cells; /* given so far, zeros too */
    int64_t entries;
    bool has_single_entries;
    /* The rest is of the sample. */
    Savings savings;
    int64_t dense_cells, dense_bytes, dense_doubles, dense_calls;
} Census;

static inline bool census_is_full(const Census *census) {
    return census->cells >= census->most_cells;
}

/* Adds a column, or a part of one, to the sample. */
void census_sample(Census *census, ColumnKind narrowest, int64_t nonzeros, int64_t rows);

void census_add_pieces(Census *census, const ColumnPiece *pieces, int64_t count);

/* Each batch should come from a stretch of neighbouring rows, or of whole columns. */
Status census_add_entries(Census *census, const IndexedEntry *entries, int64_t count, Error *error);

#endif
