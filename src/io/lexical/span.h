/* Pieces of text that are not copied. */
#ifndef LASSOTUNE_IO_LEXICAL_SPAN_H
#define LASSOTUNE_IO_LEXICAL_SPAN_H

#include <stdbool.h>
#include <stdint.h>

/* Parsers get spans of whole lines: each line ends in '\n', and TEXT_PADDING bytes after the last
 * one may be read. So scans need no bounds check and can load a word at a time. */
enum { TEXT_PADDING = 16 };

typedef struct {
    const char *begin, *end;
} Span;

static inline int64_t span_length(Span span) {
    return span.end - span.begin;
}

static inline bool is_digit(char c) {
    return c >= '0' && c <= '9';
}

static inline bool is_blank(char c) {
    return c == ' ' || c == '\t';
}

Span span_of(const char *string);
bool span_equals(Span span, const char *string);
bool span_starts_with(Span span, const char *prefix);
bool span_contains(Span span, char c);

/* Whether it is one of `words`, which end with NULL, ignoring the case of ASCII letters. */
bool span_is_one_of(Span span, const char *const *words);

/* The bytes of the blank that `span` starts with, or 0. No-break spaces, byte-order marks and the
 * DOS end-of-file mark count as blanks. */
int span_leading_blank(Span span);
Span span_trim(Span span);

/* Removes the first line from `lines` and returns it without its '\n'. */
Span span_take_line(Span *lines);

/* Removes the first run of non-blanks from `text` and returns it; empty when there is none. */
Span span_take_word(Span *text);

/* Whether a line is neither blank nor a comment. */
bool line_has_content(Span line);

#endif
