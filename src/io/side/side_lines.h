/* The lines of a side file that have content, on one process. */
#ifndef LASSOTUNE_IO_SIDE_SIDE_LINES_H
#define LASSOTUNE_IO_SIDE_SIDE_LINES_H

#include "io/stream/text_stream.h"

/* It must not be moved. Close it with text_stream_close. */
typedef struct {
    TextStream stream;
    Span block;     /* what is left of it */
    int64_t number; /* of the latest line, in the file */
    int64_t taken;  /* lines with content so far */
    bool keeps_empty_cells;
} SideLines;

enum { SIDE_SAMPLE_LINES = 100 };

/* The first lines. They are valid until all of them have been taken. */
typedef struct {
    Span line[SIDE_SAMPLE_LINES];
    int count;
    bool is_whole_file;
} SideSample;

/* A file that cannot be opened has no lines, and a fault in its stream. */
void side_lines_open(SideLines *lines, const char *path, bool keeps_empty_cells,
                     SideSample *sample);

/* False at the end, and on failure. The line has lost its comment, and any empty cells at its end
 * unless those are kept. It is valid until the next call. */
bool side_lines_next(SideLines *lines, Span *line);

#endif
