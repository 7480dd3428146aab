/* Small text files, read whole. */
#ifndef LASSOTUNE_IO_TEXT_FILE_H
#define LASSOTUNE_IO_TEXT_FILE_H

#include "base/pool.h"

/* Not collective; needs no MPI. Gives the file, which may be compressed or in UTF-16 or
 * Windows-1252, as a UTF-8 string in `pool` whose every line ends in '\n'. */
Status text_read_all(Error *error, Pool *pool, const char *path, char **text);

typedef struct {
    int64_t line; /* on which it starts */
    int64_t width;
    const char **cell;
} TextRow;

/* Likewise, as the rows of a table with commas. Empty lines are left out. */
Status text_read_rows(Pool *pool, const char *path, TextRow **rows, int64_t *count);

#endif
