#include "io/lexical/span.h"

#include <string.h>

static const char *const wide_blanks[] = {"\xC2\xA0", "\xE2\x80\xAF", "\xE2\x80\x8B",
                                          "\xEF\xBB\xBF", NULL};

Span span_of(const char *string) {
    return (Span){string, string + strlen(string)};
}

bool span_starts_with(Span span, const char *prefix) {
    size_t length = strlen(prefix);
    return (size_t)span_length(span) >= length && memcmp(span.begin, prefix, length) == 0;
}

bool span_equals(Span span, const char *string) {
    return (size_t)span_length(span) == strlen(string) && span_starts_with(span, string);
}

bool span_contains(Span span, char c) {
    return span.begin < span.end && memchr(span.begin, c, (size_t)span_length(span));
}

static int lower_case(char c) {
    return c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c;
}

bool span_is_one_of(Span span, const char *const *words) {
    for (; *words; words++) {
        const char *word = *words;
        const char *at = span.begin;
        while (at < span.end && *word && lower_case(*at) == lower_case(*word))
            at++, word++;
        if (at == span.end && !*word)
            return true;
    }
    return false;
}

static bool is_narrow_blank(char c) {
    return is_blank(c) || c == '\r' || c == '\f' || c == '\v' || c == '\x1A';
}

int span_leading_blank(Span span) {
    if (span.begin == span.end)
        return 0;
    if ((unsigned char)*span.begin < 0x80)
        return is_narrow_blank(*span.begin);
    for (const char *const *blank = wide_blanks; *blank; blank++)
        if (span_starts_with(span, *blank))
            return (int)strlen(*blank);
    return 0;
}

static Span skip_blanks(Span span) {
    for (int bytes = 1; bytes > 0; span.begin += bytes)
        bytes = span_leading_blank(span);
    return span;
}

static int trailing_blank(Span span) {
    for (int bytes = 1; bytes <= 3 && bytes <= span_length(span); bytes++)
        if (span_leading_blank((Span){span.end - bytes, span.end}) == bytes)
            return bytes;
    return 0;
}

Span span_trim(Span span) {
    span = skip_blanks(span);
    for (int bytes = 1; bytes > 0; span.end -= bytes)
        bytes = trailing_blank(span);
    return span;
}

Span span_take_line(Span *lines) {
    const char *end = memchr(lines->begin, '\n', (size_t)span_length(*lines));
    Span line = {lines->begin, end ? end : lines->end};
    lines->begin = end ? end + 1 : lines->end;
    return line;
}

Span span_take_word(Span *text) {
    *text = skip_blanks(*text);
    const char *begin = text->begin;
    while (text->begin < text->end && span_leading_blank(*text) == 0)
        text->begin++;
    return (Span){begin, text->begin};
}

/* A spreadsheet's failed formula, or a column named "#", also starts with the comment sign. */
static bool starts_with_cell(Span line) {
    static const char *const cells[] = {"#N/A",   "#DIV/0!", "#VALUE!", "#REF!", "#NUM!",
                                        "#NAME?", "#NULL!",  "#,",      "#;",    NULL};
    for (const char *const *cell = cells; *cell; cell++)
        if (span_starts_with(line, *cell))
            return true;
    return false;
}

bool line_has_content(Span line) {
    line = skip_blanks(line);
    return line.begin < line.end && (*line.begin != '#' || starts_with_cell(line));
}
