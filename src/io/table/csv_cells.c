#include "io/table/csv_cells.h"

#include <math.h>

#include "io/lexical/number.h"
#include "io/lexical/unicode.h"

static const char *find_delimiter(Span text, char delimiter) {
    const char *at = text.begin;
    while (at < text.end && *at != delimiter && !(delimiter == ' ' && *at == '\t'))
        at++;
    return at;
}

const char *cell_closing_quote(Span text) {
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
    const char *closing = span_starts_with(rest, "\"") ? cell_closing_quote(rest) : NULL;
    const char *end = find_delimiter((Span){closing ? closing : rest.begin, rest.end}, delimiter);
    cell->text = span_trim((Span){rest.begin, end});
    cell->quoted = closing && cell->text.end == closing + 1;
    if (cell->quoted)
        cell->text = span_trim((Span){rest.begin + 1, closing});
    *line = (Span){end < rest.end ? end + 1 : NULL, rest.end};
    return true;
}

int64_t cell_count(Span line, char delimiter) {
    int64_t count = 0;
    for (Cell cell; cell_take(&line, delimiter, &cell);)
        count++;
    return count;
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
    static const char *const marks[] = {"na", "n/a", "nan", "null", NULL};
    static const char *const signs[] = {"#n/a",   "<na>",    "?",       "\\n",   "#na",
                                        "-nan",   "#div/0!", "#value!", "#ref!", "#num!",
                                        "#name?", "#null!",  NULL};
    if (text.begin == text.end)
        return true;
    if (*text.begin == 'n' || *text.begin == 'N')
        return span_is_one_of(text, marks);
    return span_contains(span_of("#<?\\-"), *text.begin) && span_is_one_of(text, signs);
}

bool cell_may_be_missing(Span text) {
    static const char *const marks[] = {
        "none", "missing", "nil",          "n.a.",         "nat",  ".",    "..",
        "-",    "--",      "\xE2\x80\x93", "\xE2\x80\x94", "\x96", "\x97", NULL};
    return span_is_one_of(text, marks);
}

static bool is_letter(char c) {
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z');
}

/* How many bytes at the start of `text` the symbol stands for, or 0: 9 is one or two digits, D two,
 * Y four, M three letters and . any of -/. */
static int64_t match_symbol(Span text, char symbol) {
    int64_t digits = 0;
    int64_t letters = 0;
    while (digits < span_length(text) && is_digit(text.begin[digits]))
        digits++;
    while (letters < span_length(text) && is_letter(text.begin[letters]))
        letters++;
    switch (symbol) {
    case '9':
        return digits <= 2 ? digits : 0;
    case 'D':
        return digits == 2 ? 2 : 0;
    case 'Y':
        return digits == 4 ? 4 : 0;
    case 'M':
        return letters == 3 ? 3 : 0;
    case '.':
        return text.begin < text.end && span_contains(span_of("-/."), *text.begin);
    default:
        return text.begin < text.end && *text.begin == symbol;
    }
}

static bool starts_with_shape(Span text, const char *shape) {
    for (; *shape; shape++) {
        int64_t bytes = match_symbol(text, *shape);
        if (bytes == 0)
            return false;
        text.begin += bytes;
    }
    return text.begin == text.end || span_contains(span_of(" T:"), *text.begin);
}

bool cell_is_date(Span text) {
    static const char *const shapes[] = {"Y.9.9", "9.9.Y", "9/9/9",  "D.D.D", "9-M-Y",
                                         "9-M-9", "9 M Y", "M 9, Y", "9:9"};
    for (size_t k = 0; k < sizeof shapes / sizeof *shapes; k++)
        if (starts_with_shape(text, shapes[k]))
            return true;
    return false;
}

Span cell_unit(Span text) {
    enum { LONGEST_UNIT = 12 };
    const char *at =
        text.begin + (text.begin < text.end && span_contains(span_of("+-"), *text.begin));
    bool starts_with_digit = at < text.end && is_digit(*at);
    while (at < text.end && (is_digit(*at) || *at == '.' || *at == ','))
        at++;
    Span unit = span_trim((Span){at, text.end});
    bool is_unit = starts_with_digit && span_length(unit) > 0 &&
                   span_length(unit) <= LONGEST_UNIT &&
                   (is_letter(*unit.begin) || (unsigned char)*unit.begin >= 0x80);
    return is_unit ? unit : (Span){text.end, text.end};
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

static bool take_prefix(Span *text, const char *prefix) {
    bool found = span_starts_with(*text, prefix);
    *text = found ? span_trim((Span){text->begin + strlen(prefix), text->end}) : *text;
    return found;
}

static bool take_suffix(Span *text, const char *suffix) {
    int64_t bytes = (int64_t)strlen(suffix);
    bool found =
        span_length(*text) > bytes && span_equals((Span){text->end - bytes, text->end}, suffix);
    *text = found ? span_trim((Span){text->begin, text->end - bytes}) : *text;
    if (found && span_length(*text) > 1 && text->end[-1] == '\xA0') /* Windows-1252's blank */
        text->end--;
    return found;
}

Span cell_bare_number(Span text, double *divisor) {
    static const char *const currencies[] = {"$",    "\xE2\x82\xAC", "\xC2\xA3", "\xC2\xA5",
                                             "\x80", "\xA3",         NULL};
    Span inner = text;
    bool bracketed = take_prefix(&inner, "(") && take_suffix(&inner, ")");
    text = bracketed ? inner : text;
    bool negative = bracketed || take_prefix(&text, "-") || take_prefix(&text, "\xE2\x88\x92");
    *divisor = (negative ? -1 : 1) * (take_suffix(&text, "%") ? 100 : 1);
    for (const char *const *sign = currencies; *sign; sign++)
        if (take_prefix(&text, *sign) || take_suffix(&text, *sign))
            break;
    bool signed_twice = negative && (span_starts_with(text, "-") || span_starts_with(text, "+"));
    return signed_twice ? (Span){text.end, text.end} : text;
}

bool cell_number(Span text, char mark, bool any_groups, double *value) {
    if (number_parse(text, mark, value))
        return true;
    if (text.begin < text.end && is_letter(*text.begin)) {
        *value = span_is_one_of(text, (const char *const[]){"true", NULL});
        return *value == 1 || span_is_one_of(text, (const char *const[]){"false", NULL});
    }
    /* With both marks in it, as in 1,234.5, a cell leaves no doubt. Nor does $1,234. */
    any_groups |= span_contains(text, mark) || (mark == '.' && span_contains(text, '$'));
    double divisor = 1;
    text = cell_bare_number(text, &divisor);
    if (!number_parse(text, mark, value) && !grouped_number_parse(text, mark, any_groups, value))
        return false;
    *value /= divisor;
    return true;
}

CellKind cell_kind(Span text) {
    double value = 0;
    if (number_parse(text, '.', &value))
        return CELL_NUMBER;
    if (cell_is_missing(text))
        return CELL_MISSING;
    bool number = number_parse(text, ',', &value) ||
                  grouped_number_parse(text, '.', true, &value) ||
                  grouped_number_parse(text, ',', true, &value);
    return number ? CELL_NUMBER : CELL_TEXT;
}

bool cell_means_number(Span text) {
    static const char *const infinite[] = {"inf", "+inf", "infinity", "+infinity", NULL};
    double divisor = 1;
    double value = 0;
    text = cell_bare_number(text, &divisor);
    take_suffix(&text, "-"); /* a ledger's minus, or a school grade's */
    /* 12E345 is rather a code than a number that overflows. */
    return cell_kind(text) == CELL_NUMBER || span_is_one_of(text, infinite) ||
           (span_contains(text, 'e') && !number_parse(text, '.', &value) && isinf(value));
}
