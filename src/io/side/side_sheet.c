#include "io/side/side_sheet.h"

#include <inttypes.h>

/* What all ranks need to know of the table. */
typedef struct {
    char delimiter;
    bool has_header;
    int64_t width, unheaded; /* the header starts after so many fields */
    int64_t first_key, end_key;
} TableOutline;

/* On the root. */
static TableOutline outline_table(const SideReader *reader, Span *header) {
    const SideTable *table = &reader->table;
    const SideLayout *layout = &table->layout;
    TableOutline outline = {layout->delimiter, layout->has_header || reader->found.headings > 0,
                            layout->width, .unheaded = layout->is_header_short};
    if (layout->keys != KEYS_GUESSED || reader->is_joined) {
        outline.first_key = layout->key_field;
        outline.end_key = layout->key_field + layout->key_parts;
    }
    if (outline.has_header)
        *header = span_of(layout->has_header ? table->header : table->whole_lines.text[0]);
    return outline;
}

/* The names of the rows are not to be had, and nor is a field with an empty heading. */
static const char **list_headings(TableOutline outline, Span header, Pool *pool) {
    const char **headings = POOL_NEW(pool, const char *, outline.width);
    char *text = POOL_NEW(pool, char, 3 * span_length(header) + outline.width);
    for (int64_t field = outline.unheaded; headings && text && field < outline.width; field++) {
        const char *heading = text;
        Cell cell;
        if (!outline.has_header)
            heading = pool_format(pool, "%" PRId64, field + 1);
        else if (cell_take(&header, outline.delimiter, &cell))
            text = cell_write(text, cell) + 1;
        bool is_key = field >= outline.first_key && field < outline.end_key;
        headings[field] = heading && *heading && !is_key ? heading : NULL;
    }
    return headings;
}

/* Collective. */
static Status share_headings(SideSheet *sheet, Comm *comm, Pool *pool) {
    Span header = span_of("");
    TableOutline outline = {0};
    if (comm->rank == COMM_ROOT)
        outline = outline_table(&sheet->reader, &header);
    comm_broadcast(comm, &outline, sizeof outline, COMM_ROOT);
    void *text = NULL;
    int64_t bytes = 0;
    TRY(comm_concatenate(comm, pool, header.begin, span_length(header), 1, &text, &bytes));
    sheet->width = outline.width;
    sheet->has_header = outline.has_header;
    sheet->headings = list_headings(outline, (Span){text, (char *)text + bytes}, pool);
    return comm_agree(comm);
}

Status side_sheet_open(SideSheet *sheet, Comm *comm, const char *path, const char *what,
                       const ReadOptions *options, const Dataset *data, Pool *pool) {
    const Schema *trained = options->trained;
    sheet->query =
        (SideQuery){.path = path,
                    .what = what,
                    .kind = SIDE_LINE,
                    .missing = options->missing || !trained ? options->missing : trained->missing,
                    .unit = "row",
                    .expected = data->x.rows + data->left_out.count,
                    .unwanted = data->left_out,
                    .names = data->row_names,
                    .may_lack = true,
                    .minus_nine_is_missing = reads_beside_genotypes(options, data)};
    TRY(side_reader_rows(&sheet->reader, comm, &sheet->query));
    return share_headings(sheet, comm, pool);
}

Span side_sheet_line(const SideSheet *sheet, int64_t row) {
    double number = sheet->reader.found.values[row];
    return isnan(number) ? (Span){NULL, NULL}
                         : span_of(sheet->reader.table.whole_lines.text[(int64_t)number]);
}

/* For cells such as 1,234.5 and 12%. Until one has been seen, the delimiter tells. */
static char decimal_mark(const SideTable *table) {
    return (char)(table->mark ? table->mark : table->layout.delimiter == ';' ? ',' : '.');
}

SheetCell side_sheet_take(SideSheet *sheet, Span *line) {
    SideTable *table = &sheet->reader.table;
    Cell cell;
    if (!cell_take(line, table->layout.delimiter, &cell))
        return (SheetCell){span_of(""), .number = NAN};
    Span text = cell.text;
    double value = 0;
    const char *cause = side_table_number(table, text, &value);
    if (cause
            ? holes_include(&table->holes, text) || holes_include_among_numbers(&table->holes, text)
            : sheet->query.minus_nine_is_missing && value == -9)
        return (SheetCell){text, .number = NAN};
    if (cause && !cell_means_number(text))
        return (SheetCell){text, NAN, .is_word = true};
    if (!cause ||
        (!side_number_parse(text, &value) && cell_number(text, decimal_mark(table), false, &value)))
        return (SheetCell){text, .number = value};
    return (SheetCell){text, NAN, .fault = cause};
}

void side_sheet_skip(const SideSheet *sheet, Span *line) {
    cell_take(line, sheet->reader.table.layout.delimiter, &(Cell){0});
}
