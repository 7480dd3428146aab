/* The delimiter and the decimal mark. */
#include "io/text/csv_table.h"
#include "io/text/number.h"
#include "io/text/unicode.h"

static Status named_delimiter(const char *given, char *delimiter, Error *fault) {
    static const struct {
        const char *name;
        char delimiter;
    } names[] = {{"tab", '\t'},      {"\\t", '\t'},  {"comma", ','},
                 {"semicolon", ';'}, {"space", ' '}, {"pipe", '|'}};
    for (size_t k = 0; k < sizeof names / sizeof *names; k++)
        if (strcmp(given, names[k].name) == 0) {
            *delimiter = names[k].delimiter;
            return STATUS_OK;
        }
    *delimiter = given[0];
    if (strlen(given) == 1 && strchr(CSV_DELIMITERS, given[0]))
        return STATUS_OK;
    return error_set(fault, STATUS_BAD_INPUT,
                     "--delimiter is %s; give comma, semicolon, tab, space, pipe, or a character "
                     "that is no part of a number",
                     quote(span_of(given)).text);
}

/* The share of numbers among the cells, or -1 if the delimiter splits under half of the lines. The
 * first lines may be titles and headings, so only the later half counts. */
static double numeric_share(const Sample *sample, char delimiter) {
    int64_t kinds[3] = {0};
    int first = sample->count / 2;
    int split = 0;
    for (int i = first; i < sample->count; i++) {
        Span line = sample->text[i];
        int64_t cells = 0;
        for (Cell cell; cell_take(&line, delimiter, &cell); cells++)
            kinds[cell_kind(cell.text)]++;
        split += cells > 1;
    }
    if (2 * split < sample->count - first)
        return -1;
    double filled = (double)(kinds[CELL_NUMBER] + kinds[CELL_TEXT]);
    return filled > 0 ? (double)kinds[CELL_NUMBER] / filled : 0;
}

Status csv_choose_delimiter(const Sample *sample, const char *given, char *delimiter,
                            Error *fault) {
    if (given && strcmp(given, "auto") != 0)
        return named_delimiter(given, delimiter, fault);
    Span first = span_trim(sample->text[0]);
    if (span_starts_with(sample->text[0], "sep=") && span_length(first) == 5)
        return named_delimiter((char[]){first.begin[4], '\0'}, delimiter, fault);
    /* Commas and blanks also stand inside cells, so they come last. A candidate that gives some
     * numbers yields only to one that gives nothing else. */
    double best = -1;
    *delimiter = ',';
    for (const char *candidate = "\t;|, "; *candidate; candidate++) {
        double share = numeric_share(sample, *candidate);
        if (share > best && (best <= 0 || share == 1)) {
            best = share;
            *delimiter = *candidate;
        }
    }
    return STATUS_OK;
}

static bool reads_with(Span text, char mark) {
    double value = 0;
    return number_parse(text, mark, &value) || grouped_number_parse(text, mark, true, &value);
}

/* 1,234 proves nothing, but 0,234 and 1,23 do. */
char csv_choose_mark(const Sample *sample, const CsvTable *table, DecimalMark given) {
    if (given != DECIMAL_AUTO)
        return given == DECIMAL_COMMA ? ',' : '.';
    int64_t lead_of_comma = 0;
    for (int i = table->first_row; i < sample->count; i++) {
        Span line = sample->text[i];
        for (Cell cell; cell_take(&line, table->delimiter, &cell);)
            lead_of_comma += (int)reads_with(cell.text, ',') - (int)reads_with(cell.text, '.');
    }
    return lead_of_comma > 0 || (lead_of_comma == 0 && table->delimiter == ';') ? ',' : '.';
}
