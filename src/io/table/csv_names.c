/* The names of a table's rows. */
#include "io/common/row_names.h"
#include "io/table/csv.h"

/* A later file need not have the column of --id. */
Status csv_choose_names(const CsvRequest *request, CsvLayout *layout) {
    const char *id = request->options->id;
    int64_t at = id ? csv_find_field(layout, id) : -1;
    if (id && at < 0 && !request->options->trained)
        return error_set(request->fault, STATUS_BAD_INPUT,
                         "--id names %s, which is neither a column's name nor its position",
                         quote(span_of(id)).text);
    if (at >= 0 && layout->fields[at].slot == SLOT_NONE)
        layout->fields[at].content = HOLDS_UNWANTED;
    layout->name_field = at >= 0 ? at : layout->row_names - 1;
    /* A conversion keeps no names, and has memory to spare for them only to join its targets. */
    const ReadOptions *options = request->options;
    if (!layout->named || layout->name_field < 0 || (options->memory > 0 && !options->target_file))
        return STATUS_OK;
    const char *heading = at >= 0 && layout->headings.count > 0 ? layout->headings.text[at] : NULL;
    layout->named->row_names = (RowNames){
        .parts = at < 0 && layout->row_names > 1 ? 2 : 1, .may_count = at < 0, .column = heading};
    return STATUS_OK;
}

void csv_keep_name(const CsvLayout *layout, Span line, int64_t row) {
    RowNames *names = &layout->named->row_names;
    Span before = {NULL, NULL};
    Cell cell = {before, false};
    for (int64_t field = 0; field <= layout->name_field; field++) {
        before = cell.text;
        cell_take(&line, layout->table.delimiter, &cell);
    }
    names_add(&names->held, &layout->named->pool, row,
              names->parts == 2 ? before : (Span){NULL, NULL}, cell.text);
}
