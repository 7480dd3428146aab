/* The delimiter and the decimal mark. */
#include "io/lexical/number.h"
#include "io/lexical/unicode.h"
#include "io/table/csv_table.h"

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
static double numeric_share(const LineSample *sample, char delimiter) {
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

/* The most lines that the delimiter splits into one number of cells. */
static int count_even_lines(const LineSample *sample, char delimiter) {
    int64_t cells[SAMPLE_LINES];
    int most = 0;
    for (int i = 0; i < sample->count; i++) {
        cells[i] = cell_count(sample->text[i], delimiter);
        int same = 0;
        for (int k = 0; k <= i; k++)
            same += cells[i] > 1 && cells[k] == cells[i];
        most = same > most ? same : most;
    }
    return most;
}

/* Where neither gives only numbers: commas and blanks also stand inside words. */
static bool splits_better(const LineSample *sample, char rival, bool finds_numbers, char holder) {
    int even = count_even_lines(sample, rival);
    int held = count_even_lines(sample, holder);
    if (rival == ' ')
        return even > 2 * held;
    return even > held || (even == held && finds_numbers);
}

Status csv_choose_delimiter(const LineSample *sample, const char *given, char *delimiter,
                            Error *fault) {
    if (given && strcmp(given, "auto") != 0)
        return named_delimiter(given, delimiter, fault);
    Span first = span_trim(sample->text[0]);
    if (span_starts_with(sample->text[0], "sep=") && span_length(first) == 5)
        return named_delimiter((char[]){first.begin[4], '\0'}, delimiter, fault);
    double best = -1;
    *delimiter = ',';
    for (const char *candidate = "\t;|, "; *candidate && best < 1; candidate++) {
        double share = numeric_share(sample, *candidate);
        if (share >= 0 && (best < 0 || share == 1 ||
                           splits_better(sample, *candidate, best == 0 && share > 0, *delimiter))) {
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

/* 1 if the cell proves a decimal comma, -1 a point. 1,234 proves nothing, but 0,234 and 1,23 do. */
static int vote_of(Span text) {
    if (!span_contains(text, ',') && !span_contains(text, '.'))
        return 0;
    double divisor = 1;
    if (!is_digit(text.end[-1]) || !is_digit(text.begin[*text.begin == '-']))
        text = cell_bare_number(text, &divisor);
    return (int)reads_with(text, ',') - (int)reads_with(text, '.');
}

void csv_choose_mark(const LineSample *sample, CsvTable *table, DecimalMark given) {
    table->mark = given == DECIMAL_COMMA ? ',' : '.';
    if (given != DECIMAL_AUTO)
        return;
    int64_t lead_of_comma = 0;
    for (int i = table->first_row; i < sample->count; i++) {
        Span line = sample->text[i];
        for (Cell cell; cell_take(&line, table->delimiter, &cell);)
            lead_of_comma += vote_of(cell.text);
    }
    table->mark = lead_of_comma > 0 || (lead_of_comma == 0 && table->delimiter == ';') ? ',' : '.';
    table->mark_is_proven = lead_of_comma != 0;
    table->mark_is_guess = lead_of_comma == 0 && table->delimiter != ',' && table->delimiter != ' ';
}

void csv_watch_mark(CsvTable *table, Span lines) {
    while (table->mark_is_guess && span_contains(lines, table->mark)) {
        const char *mark = memchr(lines.begin, table->mark, (size_t)span_length(lines));
        const char *before = memrchr(lines.begin, '\n', (size_t)(mark - lines.begin));
        lines.begin = before ? before + 1 : lines.begin;
        Span line = span_take_line(&lines);
        Cell cell;
        for (int64_t at = 0; cell_take(&line, table->delimiter, &cell); at++) {
            double value = 0;
            if (!span_contains(cell.text, table->mark) ||
                !cell_number(cell.text, table->mark, false, &value))
                continue;
            if (vote_of(cell.text) != 0)
                table->mark_is_guess = false;
            else if (at < table->doubtful_field)
                table->doubtful_field = at;
        }
    }
}
