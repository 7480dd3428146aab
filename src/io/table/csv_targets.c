/* Which columns of the data's own table are its many targets. */
#include <inttypes.h>

#include "io/table/csv.h"

static bool is_offered(const CsvLayout *layout, int64_t at) {
    const Field *field = &layout->fields[at];
    return at >= layout->row_names && field->slot == SLOT_NONE && field_is_used(field);
}

static const char *heading_of(CsvLayout *layout, int64_t at) {
    return layout->headings.count > 0 ? layout->headings.text[at]
                                      : pool_format(&layout->pool, "%" PRId64, at + 1);
}

static Status offer_in_training(const CsvRequest *request, CsvLayout *layout, const char **offer) {
    if (strcmp(request->options->targets, ALL_TARGETS) == 0)
        return error_set(request->fault, STATUS_BAD_INPUT,
                         "--targets all would leave this table no column for X; name the targets, "
                         "as in --targets a,b,c, or give them in a --target-file");
    for (int64_t at = 0; at < layout->table.fields; at++)
        offer[at] = is_offered(layout, at) ? heading_of(layout, at) : NULL;
    return STATUS_OK;
}

/* A column of the model stays one, even if a target has the same name. */
static Status offer_by_name(const Schema *trained, CsvLayout *layout, const char **offer) {
    Words columns = {.pool = &layout->pool};
    for (int64_t j = 0; trained->target_names && j < trained->columns; j++)
        words_add(&columns, span_of(trained->names[j]));
    for (int64_t at = 0; trained->target_names && at < layout->table.fields; at++)
        if (is_offered(layout, at) && words_find(&columns, span_of(layout->headings.text[at])) < 0)
            offer[at] = layout->headings.text[at];
    return STATUS_OK;
}

static int64_t count_spare(const Schema *trained, const CsvLayout *layout) {
    return layout->table.fields - layout->row_names - trained->columns;
}

/* Training data without a header has numbered its targets by their columns. */
static Status offer_by_position(const CsvRequest *request, CsvLayout *layout, const char **offer) {
    const Schema *trained = request->options->trained;
    int64_t spare = count_spare(trained, layout);
    int64_t found = 0;
    for (int64_t at = 0; spare == trained->target_count && at < layout->table.fields; at++) {
        bool is_target = trained->target_names && layout->headings.count > 0
                             ? at >= layout->row_names + trained->columns
                             : schema_find_number(trained, (double)at + 1) >= 0;
        offer[at] = is_target ? heading_of(layout, at) : NULL;
        found += is_target;
    }
    if (found == spare)
        return STATUS_OK;
    return error_set(request->fault, STATUS_BAD_INPUT,
                     "there are %" PRId64 " columns for a model of %" PRId64 " with %" PRId64
                     " targets, and no names to match them by",
                     layout->table.fields, trained->columns, trained->target_count);
}

/* A file of targets overrules the table's own y, which must not pass for a column of X. */
static Status set_y_aside(const CsvRequest *request, CsvLayout *layout, bool by_name) {
    const Schema *trained = request->options->trained;
    if (trained)
        return by_name || count_spare(trained, layout) != 1 ? STATUS_OK
                                                            : csv_choose_target(request, layout);
    layout->target = csv_find_usual_target(layout);
    if (layout->target >= 0)
        comm_warn(request->comm, "%s: %s is left out, as --target-file takes the place of y",
                  request->name, csv_field_name(layout, layout->target).text);
    else if (layout->headings.count == 0)
        comm_warn(request->comm,
                  "%s has no header: taking all columns as X; if one is a y, see --ignore",
                  request->name);
    return STATUS_OK;
}

Status csv_choose_targets(const CsvRequest *request, CsvLayout *layout) {
    const Schema *trained = request->options->trained;
    bool has_header = layout->headings.count > 0;
    bool by_name = trained && trained->names && has_header;
    layout->target = -1;
    if (!layout->targets)
        return set_y_aside(request, layout, by_name);
    const char **offer = POOL_NEW(&layout->pool, const char *, layout->table.fields);
    if (!offer)
        return STATUS_FAILURE;
    TRY(!trained  ? offer_in_training(request, layout, offer)
        : by_name ? offer_by_name(trained, layout, offer)
                  : offer_by_position(request, layout, offer));
    TRY(target_cells_open(layout->targets, layout->name, layout->options, offer,
                          layout->table.fields, has_header));
    for (int64_t at = 0; at < layout->table.fields; at++)
        if (csv_is_among_targets(layout, at))
            layout->fields[at].content = HOLDS_UNWANTED;
    return STATUS_OK;
}

Status csv_parse_target(CsvLayout *layout, int64_t at, Cell cell, int64_t row, Error *fault) {
    bool may_be_anything = layout->options->target_optional && layout->options->trained;
    double value = NAN;
    if (!holes_include(&layout->holes, cell.text) &&
        !cell_number(cell.text, layout->table.mark, layout->fields[at].any_groups, &value)) {
        value = NAN;
        if (cell_means_number(cell.text) && !may_be_anything)
            return csv_refuse_number(layout, at, cell.text, fault);
        if (!holes_include_among_numbers(&layout->holes, cell.text)) {
            target_cells_add_word(layout->targets, row, at, cell.text);
            return STATUS_OK;
        }
    }
    target_cells_add_number(layout->targets, row, at, value);
    return STATUS_OK;
}
