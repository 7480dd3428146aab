/* A side table of which several columns are wanted. The side reader finds each row's line, and the
 * root then splits those lines into their cells. */
#ifndef LASSOTUNE_IO_SIDE_SIDE_SHEET_H
#define LASSOTUNE_IO_SIDE_SIDE_SHEET_H

#include "io/side/side_reader.h"

/* It must not be moved. Close `reader.table` with side_table_close, after a failure too. */
typedef struct {
    SideQuery query;
    SideReader reader;
    /* On all ranks: */
    int64_t width;
    bool has_header;
    /* By field. NULL for the rows' names and for an empty heading; without a header, positions. */
    const char **headings;
} SideSheet;

/* Collective. Gives the sheet a line for each row of `data`. `pool` gets the headings. */
Status side_sheet_open(SideSheet *sheet, Comm *comm, const char *path, const char *what,
                       const ReadOptions *options, const Dataset *data, Pool *pool);

/* The rest is for the root. */

/* Its `begin` is NULL for a row that the file lacks. */
Span side_sheet_line(const SideSheet *sheet, int64_t row);

typedef struct {
    Span text;
    double number;     /* NaN unless the cell is one */
    bool is_word;      /* neither a number nor a hole */
    const char *fault; /* why it is no number, though it is meant as one; or NULL */
} SheetCell;

/* Removes the next cell from the line. Those past its end are holes. */
SheetCell side_sheet_take(SideSheet *sheet, Span *line);

/* The same, for a cell that is not wanted. */
void side_sheet_skip(const SideSheet *sheet, Span *line);

#endif
