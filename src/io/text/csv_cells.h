/* The cells of delimited text. */
#ifndef LASSOTUNE_IO_TEXT_CSV_CELLS_H
#define LASSOTUNE_IO_TEXT_CSV_CELLS_H

#include "io/text/span.h"

/* All that --delimiter may be. */
#define CSV_DELIMITERS "\t ,;|:~^!@&*/\\=_"

typedef struct {
    Span text;   /* trimmed, and without its quotes */
    bool quoted; /* if so, a quote inside is doubled */
} Cell;

/* Removes the first cell from `line`. False when none is left, which line->begin == NULL marks. The
 * delimiter ' ' stands for any run of blanks. */
bool cell_take(Span *line, char delimiter, Cell *cell);

/* Writes the cell as a UTF-8 string, of at most 3 bytes for each of its own and a terminator.
 * Returns the place of the terminator. */
char *cell_write(char *out, Cell cell);

/* A number in any spelling that some option reads is CELL_NUMBER. */
typedef enum { CELL_MISSING, CELL_NUMBER, CELL_TEXT } CellKind;
CellKind cell_kind(Span text);

/* Whether it is empty, or a mark for a missing value such as NA. */
bool cell_is_missing(Span text);

/* Reads a number whose thousands are set apart by spaces or apostrophes, or, if `any_groups`, by
 * whichever of point and comma is not `mark`. */
bool grouped_number_parse(Span text, char mark, bool any_groups, double *value);

#endif
