/* What a text file says of each row beside its entries: y, a table's side columns, and whether the
 * row is left out. Each rank keeps its block. */
#ifndef LASSOTUNE_IO_TEXT_TEXT_ROWS_H
#define LASSOTUNE_IO_TEXT_TEXT_ROWS_H

#include "io/entries/row_vector.h"
#include "io/table/csv.h"

/* Start one as `TextRows rows = {.comm = comm, .data = data}`; all its memory is the dataset's. */
typedef struct {
    Comm *comm;
    Dataset *data;
    RowVector vectors[1 + MAX_SIDE_COLUMNS]; /* as in a Batch */
    int64_t *left_out;                       /* on the root */
    int64_t left_out_count;
} TextRows;

/* Collective. Keeps the batch's vectors from..end-1, whose first row is `first_row`. */
Status text_rows_add(TextRows *rows, const Batch *batch, int from, int end, int64_t first_row);

/* Collective. Notes the rows that the batch left out; `first` of the file's rows come before it. */
Status text_rows_leave_out(TextRows *rows, Batch *batch, int64_t first);

/* Collective. Gives the dataset a table's y, labels and side columns, in their final numbers. */
Status text_rows_settle(TextRows *rows, CsvLayout *layout);

#endif
