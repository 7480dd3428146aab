/* Turns the ranks' columns into whole rows, a stretch of rows at a time. Rows are dealt to the
 * grid's ranks like cards, so each goes to a rank of its own block, which has its y and offset. */
#ifndef LASSOTUNE_RUN_PREDICT_WHOLE_ROWS_H
#define LASSOTUNE_RUN_PREDICT_WHOLE_ROWS_H

#include "data/shard.h"

typedef struct {
    Column column;
    int64_t tag;  /* the caller's name for it */
    int64_t next; /* its first entry that has not been dealt */
} TaggedColumn;

typedef struct {
    int64_t turn; /* of the deal in which its row is given out */
    int64_t tag;
    double value;
} TaggedEntry;

/* Start one as `{comm, x, pool, columns, count}`. No two ranks may list the same entries. */
typedef struct {
    Comm *comm;
    const Shard *x; /* gives the grid and the rows */
    Pool *pool;
    TaggedColumn *columns;
    int64_t column_count;
    /* The stretch in hand, of the design's rows first..end-1: */
    int64_t first, end;
    int64_t *start; /* by this rank's rows of it */
    TaggedEntry *entries;
} WholeRows;

static inline int home_of_row(Owners owners, int64_t row) {
    return owners.first + (int)(row % owners.count);
}

/* Collective. The length of a stretch whose entries take little memory. */
int64_t whole_rows_stretch(const WholeRows *rows);

/* Collective. Moves on to the stretch that ends before row `end`. */
Status whole_rows_advance(WholeRows *rows, int64_t end);

/* The entries of a row of the stretch whose home is this rank. */
const TaggedEntry *whole_rows_get(const WholeRows *rows, int64_t row, int64_t *count);

#endif
