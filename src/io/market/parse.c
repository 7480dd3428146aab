#include "io/market/parse.h"

#include <inttypes.h>

#include "io/lexical/limits.h"
#include "io/lexical/number.h"
#include "io/lexical/unicode.h"

#define ANY_OF(word, ...) span_is_one_of(word, (const char *const[]){__VA_ARGS__, NULL})

bool market_has_banner(Span lines) {
    while (lines.begin < lines.end) {
        Span line = span_take_line(&lines);
        Span word = span_take_word(&line);
        if (span_length(word) > 0)
            return ANY_OF(word, "%%MatrixMarket", "%MatrixMarket");
    }
    return false;
}

static Status refuse_word(Error *fault, const char *what, Span word, const char *choices) {
    return error_set(fault, STATUS_BAD_INPUT, "the Matrix Market %s is %s, but must be %s", what,
                     quote(word).text, choices);
}

static Status parse_banner(Span line, MarketHeader *header, Error *fault) {
    span_take_word(&line);
    Span object = span_take_word(&line);
    Span format = span_take_word(&line);
    Span field = span_take_word(&line);
    Span symmetry = span_take_word(&line);
    *header = (MarketHeader){.is_array = ANY_OF(format, "array"),
                             .is_pattern = ANY_OF(field, "pattern"),
                             .mirror = ANY_OF(symmetry, "symmetric", "hermitian") -
                                       ANY_OF(symmetry, "skew-symmetric")};
    if (!ANY_OF(object, "matrix"))
        return refuse_word(fault, "object", object, "matrix");
    if (!header->is_array && !ANY_OF(format, "coordinate"))
        return refuse_word(fault, "format", format, "coordinate or array");
    if (header->is_pattern && header->is_array)
        return refuse_word(fault, "field of an array", field, "real or integer");
    if (!header->is_pattern && !ANY_OF(field, "real", "double", "integer", "unsigned-integer"))
        return refuse_word(fault, "field", field, "real, integer or pattern");
    if (header->mirror == 0 && !ANY_OF(symmetry, "general"))
        return refuse_word(fault, "symmetry", symmetry, "general, symmetric or skew-symmetric");
    return STATUS_OK;
}

static Status parse_sizes(Span line, MarketHeader *header, Error *fault) {
    Span rest = line;
    if (!count_parse(span_take_word(&rest), &header->rows) ||
        !count_parse(span_take_word(&rest), &header->columns) ||
        (!header->is_array && !count_parse(span_take_word(&rest), &header->listed)) ||
        span_length(span_trim(rest)) > 0)
        return error_set(fault, STATUS_BAD_INPUT, "%s should be the numbers of %s",
                         quote(line).text,
                         header->is_array ? "rows and columns" : "rows, columns and entries");
    if (header->rows < 1 || header->columns < 1 || header->rows > LIMIT_INDEX ||
        header->columns > LIMIT_INDEX)
        return error_set(fault, STATUS_BAD_INPUT,
                         "the sizes %s are outside the limits of 1 to %" PRId64, quote(line).text,
                         LIMIT_INDEX);
    if (header->mirror != 0 && header->rows != header->columns)
        return error_set(fault, STATUS_BAD_INPUT, "a symmetric matrix must be square");
    double side =
        header->mirror ? (double)(header->columns + header->mirror) / 2 : (double)header->columns;
    double listed = header->is_array ? (double)header->rows * side : (double)header->listed;
    if (listed > (double)LIMIT_ENTRIES)
        return error_set(fault, STATUS_BAD_INPUT,
                         "the file exceeds the limit of %" PRId64 " entries", LIMIT_ENTRIES);
    header->listed = (int64_t)listed;
    return STATUS_OK;
}

Status market_parse_header(Span *lines, int64_t *line, MarketHeader *header, Error *fault) {
    for (bool below_banner = false; lines->begin < lines->end;) {
        Span text = span_trim(span_take_line(lines));
        ++*line;
        if (span_length(text) == 0)
            continue;
        if (!below_banner)
            TRY(parse_banner(text, header, fault));
        else if (*text.begin != '%')
            return parse_sizes(text, header, fault);
        below_banner = true;
    }
    return error_set(fault, STATUS_BAD_INPUT, "the file is cut off: the line of sizes is missing");
}

/* ---- Entries ---- */

static const char *skip_blanks(const char *at) {
    while (is_blank(*at))
        at++;
    return at;
}

/* Returns the start of what follows, or NULL unless there is an index from 1 to `most`. */
static const char *scan_index(const char *at, int64_t most, int64_t *index) {
    uint64_t value = 0;
    const char *end = digits_append(at, &value);
    *index = (int64_t)(value - 1);
    bool valid = end - at < WORD_DIGITS && value >= 1 && value <= (uint64_t)most;
    return valid && (is_blank(*end) || *end == '\n') ? skip_blanks(end) : NULL;
}

/* Returns the line's '\n', or NULL unless the line is one entry in the usual spelling. */
static const char *scan_entry(const MarketHeader *header, const char *at, Triplet *entry) {
    entry->value = 1;
    if (!header->is_array) {
        at = scan_index(at, header->rows, &entry->row);
        at = at ? scan_index(at, header->columns, &entry->column) : NULL;
    }
    if (at && !header->is_pattern)
        at = number_scan(at, '.', &entry->value);
    at = at ? skip_blanks(at) : NULL;
    return at && *at == '\n' ? at : NULL;
}

static Status parse_index(Span word, const char *what, int64_t most, int64_t *index, Error *fault) {
    int64_t value = 0;
    if (!count_parse(word, &value) || value < 1 || value > most)
        return error_set(fault, STATUS_BAD_INPUT, "the %s %s is not from 1 to %" PRId64, what,
                         quote(word).text, most);
    *index = value - 1;
    return STATUS_OK;
}

/* The slow way, which takes unusual blanks and signs, and names what is wrong. */
static Status parse_entry(const MarketHeader *header, Span line, Triplet *entry, Error *fault) {
    int wanted = header->is_array ? 1 : 3 - header->is_pattern;
    Span words[4];
    Span rest = line;
    for (int k = 0; k < 4; k++)
        words[k] = span_take_word(&rest);
    if (span_length(words[wanted - 1]) == 0 || span_length(words[wanted]) > 0)
        return error_set(fault, STATUS_BAD_INPUT, "%s should be %s", quote(line).text,
                         header->is_array     ? "one value"
                         : header->is_pattern ? "a row and a column"
                                              : "a row, a column and a value");
    if (!header->is_array) {
        TRY(parse_index(words[0], "row", header->rows, &entry->row, fault));
        TRY(parse_index(words[1], "column", header->columns, &entry->column, fault));
    }
    Span value = words[wanted - 1];
    if (!header->is_pattern && !number_parse(value, '.', &entry->value))
        return error_set(fault, STATUS_BAD_INPUT, "the value %s %s", quote(value).text,
                         number_fault(value, '.'));
    return STATUS_OK;
}

int64_t market_parse_entries(const MarketHeader *header, Span lines, int64_t *line,
                             Triplet *entries, Error *fault) {
    int64_t count = 0;
    while (lines.begin < lines.end && fault->status == STATUS_OK) {
        ++*line;
        Triplet *entry = &entries[count];
        const char *end = scan_entry(header, skip_blanks(lines.begin), entry);
        if (end) {
            lines.begin = end + 1;
        } else {
            Span text = span_trim(span_take_line(&lines));
            if (span_length(text) == 0 || *text.begin == '%' ||
                parse_entry(header, text, entry, fault) != STATUS_OK)
                continue;
        }
        if (header->mirror < 0 && !header->is_array && entry->row == entry->column &&
            entry->value != 0)
            error_set(fault, STATUS_BAD_INPUT, "a skew-symmetric matrix has zeros on its diagonal");
        count++;
    }
    return count;
}

/* ---- The cells of an array ---- */

static int64_t top_row(const MarketHeader *header, int64_t column) {
    return header->mirror ? column + (header->mirror < 0) : 0;
}

MarketCell market_first_cell(const MarketHeader *header) {
    return (MarketCell){top_row(header, 0), 0};
}

void market_advance(const MarketHeader *header, MarketCell *cell, int64_t steps) {
    cell->row += steps;
    while (cell->row >= header->rows && cell->column < header->columns) {
        cell->column++;
        cell->row += top_row(header, cell->column) - header->rows;
    }
}
