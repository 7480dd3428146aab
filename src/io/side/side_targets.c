/* The side reader finds each row's line. The root then splits those lines into their cells. */
#include "io/side/side_targets.h"

#include <inttypes.h>

#include "io/side/side_reader.h"
#include "io/table/target_cells.h"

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

/* The names of the rows are no targets, and nor is a field with an empty heading. */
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
static Status open_cells(Comm *comm, const SideReader *reader, const ReadOptions *options,
                         TargetCells *cells) {
    Span header = span_of("");
    TableOutline outline = {0};
    if (comm->rank == COMM_ROOT)
        outline = outline_table(reader, &header);
    comm_broadcast(comm, &outline, sizeof outline, COMM_ROOT);
    void *text = NULL;
    int64_t bytes = 0;
    TRY(comm_concatenate(comm, &cells->pool, header.begin, span_length(header), 1, &text, &bytes));
    const char **headings =
        list_headings(outline, (Span){text, (char *)text + bytes}, &cells->pool);
    if (comm->error->status == STATUS_OK)
        target_cells_open(cells, path_name(options->target_file), options, headings, outline.width,
                          outline.has_header);
    return comm_agree(comm);
}

/* For cells such as 1,234.5 and 12%. Until one has been seen, the delimiter tells. */
static char decimal_mark(const SideTable *table) {
    return (char)(table->mark ? table->mark : table->layout.delimiter == ';' ? ',' : '.');
}

static void add_cell(SideTable *table, TargetCells *cells, int64_t row, int64_t field, Span text) {
    double value = 0;
    const char *cause = side_table_number(table, text, &value);
    if (cause
            ? holes_include(&table->holes, text) || holes_include_among_numbers(&table->holes, text)
            : table->query->minus_nine_is_missing && value == -9)
        target_cells_add_number(cells, row, field, NAN);
    else if (cause && !cell_means_number(text))
        target_cells_add_word(cells, row, field, text);
    else if (!cause || (!side_number_parse(text, &value) &&
                        cell_number(text, decimal_mark(table), false, &value)))
        target_cells_add_number(cells, row, field, value);
    else
        error_set(&table->fault, STATUS_BAD_INPUT, "in column %" PRId64 ", the target %s %s",
                  field + 1, quote(text).text, cause);
}

/* On the root. A row that the file lacks has an empty line, and so a hole in every target. */
static void add_rows(SideReader *reader, const Comm *comm, TargetCells *cells) {
    SideTable *table = &reader->table;
    int64_t absent = 0;
    for (int64_t row = 0; row < reader->found.count && table->fault.status == STATUS_OK; row++) {
        double number = reader->found.values[row];
        absent += isnan(number) != 0;
        Span line =
            isnan(number) ? (Span){NULL, NULL} : span_of(table->whole_lines.text[(int64_t)number]);
        for (int64_t field = 0; field < table->layout.width; field++) {
            Cell cell;
            bool is_there = cell_take(&line, table->layout.delimiter, &cell);
            if (cells->target_of[field] >= 0 && is_there)
                add_cell(table, cells, row, field, cell.text);
            else if (cells->target_of[field] >= 0)
                target_cells_add_number(cells, row, field, NAN);
        }
    }
    if (side_table_report(table, comm->error) == STATUS_OK && absent > 0)
        comm_warn(comm, "%s %s has no line for %" PRId64 " of the %" PRId64 " rows",
                  table->query->what, path_name(table->file), absent, reader->found.count);
}

Status side_read_targets(Comm *comm, const ReadOptions *options, Dataset *data) {
    const Schema *trained = options->trained;
    SideQuery query = {
        .path = options->target_file,
        .what = read_target_option(options),
        .kind = SIDE_LINE,
        .missing = options->missing || !trained ? options->missing : trained->missing,
        .unit = "row",
        .expected = data->x.rows + data->left_out.count,
        .unwanted = data->left_out,
        .names = data->row_names,
        .may_lack = true,
        .minus_nine_is_missing = data->schema.call_means || (trained && trained->call_means)};
    if (options->missing && !trained)
        data->schema.missing = pool_format(&data->pool, "%s", options->missing);
    SideReader reader;
    TargetCells cells = {.list.pool.error = comm->error, .pool.error = comm->error};
    Status status = side_reader_rows(&reader, comm, &query);
    if (status == STATUS_OK)
        status = open_cells(comm, &reader, options, &cells);
    if (status == STATUS_OK && comm->rank == COMM_ROOT)
        add_rows(&reader, comm, &cells);
    side_table_close(&reader.table);
    if (status == STATUS_OK)
        status = target_cells_finish(&cells, comm, data);
    target_cells_close(&cells);
    return status;
}
