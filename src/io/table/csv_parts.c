#include "io/table/csv_parts.h"

#include <string.h>

typedef enum { NO_HEADER, SAME_HEADER, OTHER_HEADER } HeaderLikeness;

static bool is_same_cell(Cell a, Cell b) {
    return span_length(a.text) == span_length(b.text) &&
           memcmp(a.text.begin, b.text.begin, (size_t)span_length(a.text)) == 0;
}

/* Quotes and blanks may differ, and so may empty cells at the end. */
static bool has_same_cells(Span line, Span header, char delimiter) {
    while (line.begin || header.begin) {
        Cell cell = {span_of(""), false}, heading = cell;
        cell_take(&line, delimiter, &cell);
        cell_take(&header, delimiter, &heading);
        if (!is_same_cell(cell, heading))
            return false;
    }
    return true;
}

/* A line is another header if half of its cells are headings, wherever they stand. */
static HeaderLikeness compare(const CsvLayout *layout, Span line) {
    const CsvTable *table = &layout->table;
    if (has_same_cells(line, table->header, table->header_delimiter))
        return SAME_HEADER;
    int64_t lead = 0;
    for (Cell cell; cell_take(&line, table->header_delimiter, &cell);) {
        bool is_word = cell_kind(cell.text) == CELL_TEXT;
        lead += is_word && words_find(&layout->headings, cell.text) >= 0 ? 1 : -1;
    }
    return lead >= 0 ? OTHER_HEADER : NO_HEADER;
}

/* The header may have a comment sign before it, or as a part of its first name. */
static HeaderLikeness compare_comment(const CsvLayout *layout, Span comment) {
    if (!comment.begin)
        return NO_HEADER;
    if (compare(layout, comment) == SAME_HEADER)
        return SAME_HEADER;
    return compare(layout, span_trim((Span){comment.begin + 1, comment.end}));
}

static void skip_through(const char *last, Span *head, int64_t *lines) {
    for (; head->begin <= last; ++*lines)
        span_take_line(head);
}

Status csv_skip_repeated_header(const CsvLayout *layout, Span *head, int64_t *lines, Error *fault) {
    if (!layout->table.header.begin)
        return STATUS_OK;
    LineSample sample;
    sample_take(*head, &sample);
    for (int i = 0; i < sample.count && i <= layout->table.titles; i++) {
        Span line = sample.text[i];
        HeaderLikeness likeness = compare(layout, line);
        if (likeness == NO_HEADER)
            likeness = compare_comment(layout, line = sample.comment[i]);
        if (likeness == NO_HEADER)
            continue;
        skip_through(line.end, head, lines);
        if (likeness == SAME_HEADER)
            break;
        return error_set(fault, STATUS_BAD_INPUT,
                         "this header is not that of the first part; all parts need the same "
                         "columns, in the same order");
    }
    return STATUS_OK;
}
