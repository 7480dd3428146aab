#include "io/side/side_values.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "io/table/csv_cells.h"

enum { BLOCK_BYTES = 1 << 16 };

void side_values_open(SideValues *values, const char *path) {
    *values = (SideValues){.lines = span_of("")};
    text_stream_open(&values->stream, path, NULL, 0);
}

void side_values_open_any(SideValues *values, const Comm *comm, const char *path) {
    *values = (SideValues){.array = attachment_find(comm, path)};
    if (!values->array)
        side_values_open(values, path);
}

/* Spelled exactly, so that an array meets the same checks as a file. */
static bool next_of_array(SideValues *values, Span *value) {
    if (values->line >= values->array->count)
        return false;
    double number = values->array->values[values->line++];
    if (fabs(number) < 0x1p53 && number == floor(number))
        (void)snprintf(values->spelled, sizeof values->spelled, "%" PRId64, (int64_t)number);
    else
        (void)snprintf(values->spelled, sizeof values->spelled, "%.17g", number);
    *value = span_of(values->spelled);
    return true;
}

/* Without a comment, or the delimiters that a spreadsheet adds for its empty columns. */
static Span line_core(Span line) {
    if (!line_has_content(line) && !cell_is_missing(span_trim(line))) /* as #N/A is */
        return (Span){line.end, line.end};
    for (const char *at = line.begin + 1; at < line.end; at++)
        if (*at == '#' && is_blank(at[-1]) && !is_digit(at[1]) && !span_contains(line, '"'))
            line.end = at;
    for (line = span_trim(line); line.begin < line.end; line = span_trim(line)) {
        if (line.end[-1] != ',' && line.end[-1] != ';')
            break;
        line.end--;
    }
    return line;
}

static bool next_line(SideValues *values, Span *line) {
    for (;;) {
        if (values->lines.begin == values->lines.end)
            values->lines = text_stream_next(&values->stream, BLOCK_BYTES);
        if (values->lines.begin == values->lines.end)
            return false;
        *line = line_core(span_take_line(&values->lines));
        values->line++;
        /* An empty row below a title, as a one-column sheet saves it. */
        bool pads_title = values->taken == 1 && span_equals(*line, "\"\"");
        if (line->begin < line->end && !pads_title && !span_starts_with(*line, "sep="))
            return true;
    }
}

static bool is_last_line(const SideValues *values, Span line) {
    for (Span rest = values->lines; rest.begin < rest.end;)
        if (span_length(line_core(span_take_line(&rest))) > 0)
            return false;
    return text_stream_ended(&values->stream) || span_length(line) > BLOCK_BYTES / 2;
}

/* The one that gives the expected count, else the first that occurs. */
static char choose_separator(Span line, int64_t expected) {
    static const char candidates[] = ";\t, ";
    char found = ' ';
    for (int k = (int)strlen(candidates) - 1; k >= 0; k--)
        if (span_contains(line, candidates[k]))
            found = candidates[k];
    for (const char *candidate = candidates; *candidate; candidate++)
        if (cell_count(line, *candidate) == expected)
            return *candidate;
    return found;
}

/* pandas and R put an unnamed column of row names first. */
static bool heads_row_names(SideValues *values, Span line) {
    line.begin += span_starts_with(line, "\"\"") ? 2 : 0;
    values->has_row_names = span_starts_with(line, ",") || span_starts_with(line, ";");
    if (values->has_row_names)
        values->separator = *line.begin;
    return values->has_row_names;
}

/* The last line holds all the values if at most a header came before it. */
static bool starts_row(SideValues *values, Span line, int64_t expected) {
    if (values->taken > 2 || values->has_row_names || expected < values->taken + 1 ||
        !is_last_line(values, line))
        return false;
    values->separator = choose_separator(line, expected);
    if (values->taken == 2 && cell_count(line, values->separator) != expected)
        return false;
    values->row = line;
    return true;
}

bool side_values_next(SideValues *values, int64_t expected, Span *value) {
    if (values->array)
        return next_of_array(values, value);
    Cell cell;
    Span line;
    while (!cell_take(&values->row, values->separator, &cell)) {
        if (!next_line(values, &line))
            return false;
        if ((++values->taken == 1 && heads_row_names(values, line)) ||
            starts_row(values, line, expected))
            continue;
        if (values->has_row_names)
            cell_take(&line, values->separator, &cell);
        if (!cell_take(&line, '\n', &cell))
            cell.text = span_of("");
        break;
    }
    *value = cell.text;
    return true;
}
