/* The values of a side file, as text, on one process. */
#ifndef LASSOTUNE_IO_TEXT_SIDE_VALUES_H
#define LASSOTUNE_IO_TEXT_SIDE_VALUES_H

#include "io/common/attachment.h"
#include "io/stream/text_stream.h"

/* A file holds one value a line, or all of them on one line. It must not be moved. */
typedef struct {
    TextStream stream; /* its fault is this reader's too */
    int64_t line;      /* of the latest value */
    Span lines, row;   /* what is left of the block, and of that one line */
    char separator;    /* on that line, or after a row name */
    int64_t taken;     /* lines with content so far */
    bool has_row_names;
    const Attachment *array;         /* read in place of a file, or NULL */
    char spelled[32 + TEXT_PADDING]; /* its latest value */
} SideValues;

/* A file that cannot be opened has no values. Close it with text_stream_close. */
void side_values_open(SideValues *values, const char *path);

/* The same, or the array that is attached to `comm` in place of that file. */
void side_values_open_any(SideValues *values, const Comm *comm, const char *path);

/* False at the end, and on failure. `expected` settles whether a lone "1,5" is one value. The value
 * is trimmed, unquoted, padded, and valid until the next call. */
bool side_values_next(SideValues *values, int64_t expected, Span *value);

#endif
