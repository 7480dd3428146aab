/* The rows of a delimited file. */
#include "io/text/csv.h"

#include <inttypes.h>

#include "io/text/number.h"
#include "io/text/unicode.h"

static Status refuse_cell(const CsvLayout *layout, int64_t field, Span text, const char *cause,
                          Error *fault) {
    bool named = layout->headings.count > 0;
    Quoted heading = quote(span_of(named ? layout->headings.text[field] : ""));
    Quoted shown = quote(text);
    return error_set(fault, STATUS_BAD_INPUT, "in column %" PRId64 "%s%s%s, %s %s", field + 1,
                     named ? " (" : "", named ? heading.text : "", named ? ")" : "",
                     text.begin < text.end ? shown.text : "the cell", cause);
}

static bool parse_truth(Span text, double *value) {
    bool is_true = span_is_one_of(text, (const char *const[]){"true", NULL});
    *value = is_true;
    return is_true || span_is_one_of(text, (const char *const[]){"false", NULL});
}

static Status parse_number(const CsvLayout *layout, int64_t field, Span text, double *value,
                           Error *fault) {
    char mark = layout->table.mark;
    /* With both marks in it, as in 1,234.5, a cell leaves no doubt. */
    bool any_groups = layout->any_groups || span_contains(text, mark);
    if (number_parse(text, mark, value) || grouped_number_parse(text, mark, any_groups, value) ||
        parse_truth(text, value))
        return STATUS_OK;
    const char *cause = number_fault(text, mark);
    if (cell_kind(text) == CELL_NUMBER && layout->any_groups)
        cause = "does not have the decimal mark that --decimal gives";
    else if (cell_kind(text) == CELL_NUMBER)
        cause = "leaves the decimal mark in doubt; give --decimal point or --decimal comma";
    return refuse_cell(layout, field, text, cause, fault);
}

static Status parse_word(const CsvLayout *layout, Cell cell, Batch *batch, Error *fault) {
    char *word = batch->words + batch->word_bytes;
    char *end = cell_write(word, cell);
    if (layout->has_words) {
        batch->word_bytes += end + 1 - word;
        return STATUS_OK;
    }
    int64_t number = words_find(&layout->labels, (Span){word, end});
    batch->y[batch->rows] = (double)number;
    return number >= 0 ? STATUS_OK
                       : refuse_cell(layout, layout->target, cell.text,
                                     "is not a label of the training data", fault);
}

static bool has_numeric_target(const CsvLayout *layout) {
    return !layout->has_words && layout->labels.count == 0;
}

/* Any spelling that scan_cells passed over, and every mistake. */
static Status parse_cell(const CsvLayout *layout, int64_t field, Cell cell, Batch *batch,
                         Error *fault) {
    int64_t index = layout->index[field];
    double value = 0;
    if (index == FIELD_IGNORED)
        return STATUS_OK;
    if (cell_is_missing(cell.text))
        return refuse_cell(layout, field, cell.text,
                           cell.text.begin == cell.text.end
                               ? "is empty; fill it in or remove the row"
                               : "is a missing value; fill it in or remove the row",
                           fault);
    if (index == FIELD_TARGET && !has_numeric_target(layout))
        return parse_word(layout, cell, batch, fault);
    TRY(parse_number(layout, field, cell.text, &value, fault));
    if (index == FIELD_TARGET)
        batch->y[batch->rows] = value;
    else if (value != 0)
        batch->entries[batch->count++] = (Entry){(uint32_t)batch->rows, (uint32_t)index, value};
    return STATUS_OK;
}

/* The hot loop: takes bare numbers from `field` on, and returns the field where it stopped. */
static int64_t scan_cells(const CsvLayout *layout, int64_t field, Span *line, Batch *batch) {
    const char delimiter = layout->table.delimiter;
    const char mark = layout->table.mark;
    const int64_t fields = mark == delimiter ? 0 : layout->table.fields;
    const int64_t *indices = layout->index;
    const uint32_t row = (uint32_t)batch->rows;
    Entry *next = batch->entries + batch->count;
    const char *at = line->begin;
    for (; field < fields && at; field++) {
        double value = 0;
        const char *end = number_scan(at + (*at == ' '), mark, &value);
        int64_t index = indices[field];
        if (!end || (*end != delimiter && *end != '\n'))
            break;
        if (index == FIELD_TARGET) {
            if (!has_numeric_target(layout))
                break;
            batch->y[row] = value;
        }
        *next = (Entry){row, (uint32_t)index, value};
        next += (index > 0) & (value != 0);
        at = *end == '\n' ? NULL : end + 1;
    }
    batch->count = next - batch->entries;
    line->begin = at;
    return field;
}

static bool has_filled_cell(Span line, char delimiter) {
    for (Cell cell; cell_take(&line, delimiter, &cell);)
        if (cell.text.begin < cell.text.end)
            return true;
    return false;
}

static Status refuse_width(const CsvLayout *layout, Span line, Error *fault) {
    int64_t cells = 0;
    for (Cell cell; cell_take(&line, layout->table.delimiter, &cell);)
        cells++;
    return error_set(fault, STATUS_BAD_INPUT,
                     "the row ends at column %" PRId64 ", but the %s at column %" PRId64, cells,
                     layout->headings.count > 0 ? "header ends" : "other rows end",
                     layout->table.fields);
}

static Status parse_row(const CsvLayout *layout, Span line, Batch *batch, Error *fault) {
    const CsvTable *table = &layout->table;
    int64_t first = batch->count;
    Span rest = line;
    for (int64_t field = 0; (field = scan_cells(layout, field, &rest, batch)) < table->fields;) {
        Cell cell;
        if (!cell_take(&rest, table->delimiter, &cell))
            return refuse_width(layout, line, fault);
        TRY(parse_cell(layout, field++, cell, batch, fault));
    }
    if (has_filled_cell(rest, table->delimiter))
        return refuse_width(layout, line, fault);
    if (!layout->in_order)
        entries_sort_row(batch->entries + first, batch->count - first);
    batch->rows++;
    return STATUS_OK;
}

Status csv_parse(const CsvLayout *layout, Span lines, Batch *batch, Error *fault) {
    while (lines.begin < lines.end) {
        Span line = span_take_line(&lines);
        batch->lines++;
        bool plain = is_digit(*line.begin) || *line.begin == '-';
        if (plain || (line_has_content(line) && has_filled_cell(line, layout->table.delimiter)))
            TRY(parse_row(layout, line, batch, fault));
    }
    return STATUS_OK;
}
