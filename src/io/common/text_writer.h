/* Lines of text on their way to a file, which appears whole or not at all, or to a stream. Nothing
 * here is collective. A failure is recorded, and what follows it is dropped. */
#ifndef LASSOTUNE_IO_COMMON_TEXT_WRITER_H
#define LASSOTUNE_IO_COMMON_TEXT_WRITER_H

#include <stdio.h>

#include "io/common/output.h"

enum { WRITER_BYTES = 1 << 16 };

/* Start one as `{error, path, stream}`. The stream serves if the path is NULL, and its errors are
 * its owner's to check. */
typedef struct {
    Error *error;
    const char *path;
    FILE *stream;
    Draft draft;
    size_t used;
    char pending[WRITER_BYTES];
} TextWriter;

void writer_bytes(TextWriter *writer, const char *bytes, size_t count);

/* The rest put `end` after what they write. */

/* The program's own text. */
void writer_plain(TextWriter *writer, const char *text, char end);

/* With all its digits. */
void writer_number(TextWriter *writer, double number, char end);

/* A user's text within a line. Its line breaks become blanks, and what else a terminal would obey,
 * but for tabs, is shown as escapes. */
void writer_text(TextWriter *writer, const char *text, char end);

/* A user's text as a cell of a CSV file: with the same escapes, in quotes where it needs them, and
 * after an apostrophe if a spreadsheet would run it as a formula. */
void writer_cell(TextWriter *writer, const char *text, char end);

void writer_flush(TextWriter *writer);

/* Puts the file in its place, unless something has failed. */
Status writer_finish(TextWriter *writer);

/* Takes a finished writer too. */
static inline void writer_discard(TextWriter *writer) {
    draft_discard(&writer->draft);
}

#endif
