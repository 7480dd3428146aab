/* Users' bytes as UTF-8. Text that is not valid UTF-8 is taken to be Windows-1252. */
#ifndef LASSOTUNE_IO_LEXICAL_UNICODE_H
#define LASSOTUNE_IO_LEXICAL_UNICODE_H

#include "base/pool.h"
#include "io/lexical/span.h"

/* Writes at most 3 bytes for each one of `text`, and no terminator. Returns the end. */
char *utf8_write(char *out, Span text);

/* A string in `pool`, or NULL when out of memory. */
char *utf8_copy(Pool *pool, Span text);

/* Gives words that look alike the same bytes: Unicode's composed form, with a space for a no-break
 * space. Works in place on what utf8_write wrote, within the same bound, and returns the new end,
 * where it puts a terminator. A text of thousands of characters is left as it is. */
char *utf8_unify(char *begin, char *end);

enum { QUOTED_CHARACTERS = 40 };

typedef struct {
    char text[8 * QUOTED_CHARACTERS];
} Quoted;

/* For messages: in quotes, cut short, and with nothing in it that a terminal would obey. */
Quoted quote(Span text);

#endif
