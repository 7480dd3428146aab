/* The header of a table that comes in several parts. */
#ifndef LASSOTUNE_IO_TABLE_CSV_PARTS_H
#define LASSOTUNE_IO_TABLE_CSV_PARTS_H

#include "io/table/csv.h"

/* A later part may repeat the first part's titles and header, or start with its rows. Removes what
 * is repeated from `head`, and adds its lines to *lines. Any other header is refused, with *lines
 * at it. */
Status csv_skip_repeated_header(const CsvLayout *layout, Span *head, int64_t *lines, Error *fault);

#endif
