#include "io/side/side_targets.h"

#include <inttypes.h>

#include "io/side/side_sheet.h"
#include "io/table/target_cells.h"

/* On the root, like the next. A row that the file lacks has an empty line, and so a hole in every
 * target. */
static void add_row(SideSheet *sheet, int64_t row, TargetCells *cells) {
    Span line = side_sheet_line(sheet, row);
    for (int64_t field = 0; field < sheet->width; field++) {
        if (cells->target_of[field] < 0) {
            side_sheet_skip(sheet, &line);
            continue;
        }
        SheetCell cell = side_sheet_take(sheet, &line);
        if (cell.fault)
            error_set(&sheet->reader.table.fault, STATUS_BAD_INPUT,
                      "in column %" PRId64 ", the target %s %s", field + 1, quote(cell.text).text,
                      cell.fault);
        else if (cell.is_word)
            target_cells_add_word(cells, row, field, cell.text);
        else
            target_cells_add_number(cells, row, field, cell.number);
    }
}

static void add_rows(SideSheet *sheet, const Comm *comm, TargetCells *cells) {
    const SideTable *table = &sheet->reader.table;
    int64_t rows = sheet->reader.found.count;
    int64_t absent = 0;
    for (int64_t row = 0; row < rows && table->fault.status == STATUS_OK; row++) {
        absent += !side_sheet_line(sheet, row).begin;
        add_row(sheet, row, cells);
    }
    if (side_table_report(table, comm->error) == STATUS_OK && absent > 0)
        comm_warn(comm, "%s %s has no line for %" PRId64 " of the %" PRId64 " rows",
                  sheet->query.what, path_name(table->file), absent, rows);
}

Status side_read_targets(Comm *comm, const ReadOptions *options, Dataset *data) {
    if (options->missing && !options->trained)
        data->schema.missing = pool_format(&data->pool, "%s", options->missing);
    SideSheet sheet;
    TargetCells cells = {.list.pool.error = comm->error, .pool.error = comm->error};
    Status status = side_sheet_open(&sheet, comm, options->target_file, read_target_option(options),
                                    options, data, &cells.pool);
    if (status == STATUS_OK) {
        target_cells_open(&cells, path_name(options->target_file), options, sheet.headings,
                          sheet.width, sheet.has_header);
        status = comm_agree(comm);
    }
    if (status == STATUS_OK && comm->rank == COMM_ROOT)
        add_rows(&sheet, comm, &cells);
    side_table_close(&sheet.reader.table);
    if (status == STATUS_OK)
        status = target_cells_finish(&cells, comm, data);
    target_cells_close(&cells);
    return status;
}
