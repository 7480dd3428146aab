/* The cells of delimited text. */
#ifndef LASSOTUNE_IO_TABLE_CSV_CELLS_H
#define LASSOTUNE_IO_TABLE_CSV_CELLS_H

#include "io/lexical/span.h"

/* All that --delimiter may be. */
#define CSV_DELIMITERS "\t ,;|:~^!@&*/\\=_"

/* Stands for a line break inside quotes, so that a row is one line. */
enum { FOLDED_BREAK = '\r' };

typedef struct {
    Span text;   /* trimmed, and without its quotes */
    bool quoted; /* if so, a quote inside is doubled */
} Cell;

/* Removes the first cell from `line`. False when none is left, which line->begin == NULL marks. The
 * delimiter ' ' stands for any run of blanks. */
bool cell_take(Span *line, char delimiter, Cell *cell);

/* The quote that closes the one at text.begin, or NULL. */
const char *cell_closing_quote(Span text);

int64_t cell_count(Span line, char delimiter);

/* Writes the cell as a UTF-8 string, of at most 3 bytes for each of its own and a terminator.
 * Returns the place of the terminator. */
char *cell_write(char *out, Cell cell);

/* A number in any spelling that some option reads is CELL_NUMBER. */
typedef enum { CELL_MISSING, CELL_NUMBER, CELL_TEXT } CellKind;
CellKind cell_kind(Span text);

/* Whether it is empty, or a mark for a missing value such as NA. */
bool cell_is_missing(Span text);

/* Whether it is a word such as None or -, which means a missing value only among numbers. */
bool cell_may_be_missing(Span text);

/* A date, a time of day, or both. */
bool cell_is_date(Span text);

/* The unit of a measurement such as 39.1 mm; empty for any other cell. */
Span cell_unit(Span text);

/* Reads a number whose thousands are set apart by spaces or apostrophes, or, if `any_groups`, by
 * whichever of point and comma is not `mark`. */
bool grouped_number_parse(Span text, char mark, bool any_groups, double *value);

/* Without a currency sign, a percent sign or an accountant's brackets. *divisor makes up for them
 * and for the sign. */
Span cell_bare_number(Span text, double *divisor);

/* Whether it is meant as a number, even one that is not finite or has the wrong decimal mark. */
bool cell_means_number(Span text);

/* Reads a number in any of those spellings, or TRUE or FALSE. */
bool cell_number(Span text, char mark, bool any_groups, double *value);

#endif
