#include "io/text/csv_cells.h"

#include "io/text/number.h"
#include "io/text/unicode.h"

static const char *find_delimiter(Span text, char delimiter) {
    const char *at = text.begin;
    while (at < text.end && *at != delimiter && !(delimiter == ' ' && *at == '\t'))
        at++;
    return at;
}

/* The quote that closes the one at text.begin, or NULL. */
static const char *find_closing_quote(Span text) {
    for (const char *at = text.begin + 1; at < text.end; at++) {
        if (*at != '"')
            continue;
        if (at + 1 == text.end || at[1] != '"')
            return at;
        at++;
    }
    return NULL;
}

bool cell_take(Span *line, char delimiter, Cell *cell) {
    if (!line->begin)
        return false;
    Span rest = delimiter == ' ' ? span_trim(*line) : *line;
    while (rest.begin < rest.end && *rest.begin != delimiter && span_leading_blank(rest) > 0)
        rest.begin += span_leading_blank(rest);
    const char *closing = span_starts_with(rest, "\"") ? find_closing_quote(rest) : NULL;
    const char *end = find_delimiter((Span){closing ? closing : rest.begin, rest.end}, delimiter);
    cell->text = span_trim((Span){rest.begin, end});
    cell->quoted = closing && cell->text.end == closing + 1;
    if (cell->quoted)
        cell->text = span_trim((Span){rest.begin + 1, closing});
    *line = (Span){end < rest.end ? end + 1 : NULL, rest.end};
    return true;
}

char *cell_write(char *out, Cell cell) {
    const char *end = utf8_write(out, cell.text);
    for (const char *at = out; at < end; at++) {
        char c = *at;
        at += cell.quoted && c == '"';
        *out++ = (char)((unsigned char)c < ' ' ? ' ' : c);
    }
    *out = '\0';
    return out;
}

bool cell_is_missing(Span text) {
    static const char *const marks[] = {"",      "na",    "n/a",    "#n/a",    "<na>",
                                        "nan",   "null",  "?",      "#div/0!", "#value!",
                                        "#ref!", "#num!", "#name?", "#null!",  NULL};
    return span_is_one_of(text, marks);
}

static int group_mark_bytes(Span text, char mark, bool any_groups) {
    char c = *text.begin;
    if (c == '\'' || c == '\xA0' || (any_groups && c == (mark == '.' ? ',' : '.')))
        return 1;
    if (span_starts_with(text, "\xE2\x80\x99"))
        return 3;
    return c == '\t' ? 0 : span_leading_blank(text);
}

static Span take_digits(Span *text) {
    const char *begin = text->begin;
    while (text->begin < text->end && is_digit(*text->begin))
        text->begin++;
    return (Span){begin, text->begin};
}

static char *append(char *out, Span text) {
    memcpy(out, text.begin, (size_t)span_length(text));
    return out + span_length(text);
}

bool grouped_number_parse(Span text, char mark, bool any_groups, double *value) {
    enum { LONGEST = 64 };
    if (text.begin == text.end || span_length(text) > LONGEST)
        return false;
    char bare[LONGEST + TEXT_PADDING] = {0};
    char *out = bare;
    if (*text.begin == '-' || *text.begin == '+')
        *out++ = *text.begin++;
    Span digits = take_digits(&text);
    if (span_length(digits) < 1 || span_length(digits) > 3 || *digits.begin == '0')
        return false;
    out = append(out, digits);
    while (text.begin < text.end && *text.begin != mark) {
        int bytes = group_mark_bytes(text, mark, any_groups);
        text.begin += bytes;
        digits = take_digits(&text);
        if (bytes == 0 || span_length(digits) != 3)
            return false;
        out = append(out, digits);
    }
    return number_parse((Span){bare, append(out, text)}, mark, value);
}

CellKind cell_kind(Span text) {
    double value = 0;
    if (cell_is_missing(text))
        return CELL_MISSING;
    bool number = number_parse(text, '.', &value) || number_parse(text, ',', &value) ||
                  grouped_number_parse(text, '.', true, &value) ||
                  grouped_number_parse(text, ',', true, &value);
    return number ? CELL_NUMBER : CELL_TEXT;
}
