/* Line breaks inside quoted cells. */
#ifndef LASSOTUNE_IO_TABLE_CSV_BREAKS_H
#define LASSOTUNE_IO_TABLE_CSV_BREAKS_H

#include "io/lexical/span.h"

/* Turns them into FOLDED_BREAK, in lines that start outside quotes. Returns the quote of a cell
 * that may close in later lines, or NULL. A quote that never closes well is plain text. */
char *csv_fold_breaks(char *begin, const char *end, char delimiter, bool is_last);

#endif
