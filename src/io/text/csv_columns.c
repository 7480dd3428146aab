/* What each field of a delimited file means. */
#include <inttypes.h>
#include <stdio.h>

#include "io/text/csv.h"
#include "io/text/number.h"
#include "io/text/unicode.h"

/* An empty heading becomes "column 7", and a second "age" becomes "age.1". `name` has room for two
 * numbers at `end`. Returns whether it was a repeat. */
static bool add_heading(Words *headings, char *name, char *end, int64_t *repeats) {
    if (end == name)
        end += snprintf(name, NUMBER_TEXT_SIZE, UNNAMED_COLUMN "%" PRId64, headings->count + 1);
    int64_t earlier = words_find(headings, span_of(name));
    while (words_find(headings, span_of(name)) >= 0)
        (void)snprintf(end, NUMBER_TEXT_SIZE, ".%" PRId64, ++repeats[earlier]);
    words_add(headings, span_of(name));
    return earlier >= 0;
}

static Status read_headings(const CsvRequest *request, Pool *pool, CsvLayout *layout) {
    const CsvTable *table = &layout->table;
    Span header = table->header;
    char *name = POOL_NEW(pool, char, 3 * span_length(header) + 2 * (int64_t)NUMBER_TEXT_SIZE);
    int64_t *repeats = POOL_NEW(pool, int64_t, table->fields);
    bool warned = false;
    for (int64_t field = 0; field < table->fields && pool->error->status == STATUS_OK; field++) {
        Cell cell = {span_of(""), false};
        if (field > 0 || !table->header_short)
            cell_take(&header, table->delimiter, &cell);
        layout->has_row_names |= field == 0 && cell.text.begin == cell.text.end;
        if (add_heading(&layout->headings, name, cell_write(name, cell), repeats) && !warned) {
            comm_warn(request->comm, "%s: the name %s is repeated, so later ones are numbered",
                      request->name, quote(cell.text).text);
            warned = true;
        }
    }
    pool_free(pool, name);
    pool_free(pool, repeats);
    return pool->error->status;
}

/* How many of the sample's rows have each kind of cell in the field of y. */
static void count_target_kinds(const Sample *sample, const CsvLayout *layout, int kinds[3]) {
    for (int i = layout->table.first_row; i < sample->count; i++) {
        Span line = sample->text[i];
        Cell cell = {span_of(""), false};
        int64_t taken = 0;
        while (taken <= layout->target && cell_take(&line, layout->table.delimiter, &cell))
            taken++;
        kinds[taken > layout->target ? cell_kind(cell.text) : CELL_MISSING]++;
    }
}

static Status describe_target(const CsvRequest *request, Pool *pool, CsvLayout *layout,
                              Schema *schema) {
    const Schema *trained = request->options->trained;
    int kinds[3] = {0};
    count_target_kinds(request->sample, layout, kinds);
    if (request->options->target_optional && kinds[CELL_NUMBER] + kinds[CELL_TEXT] == 0) {
        layout->index[layout->target] = FIELD_IGNORED;
        layout->target = -1;
        return STATUS_OK;
    }
    layout->index[layout->target] = FIELD_TARGET;
    layout->has_words = !trained && kinds[CELL_TEXT] > kinds[CELL_NUMBER];
    for (int64_t k = 0; trained && k < trained->label_count; k++)
        words_add(&layout->labels, span_of(trained->labels[k]));
    schema->labels = layout->labels.text;
    schema->label_count = layout->labels.count;
    if (layout->headings.count > 0)
        schema->target = layout->headings.text[layout->target];
    else if (layout->target > 0)
        schema->target = pool_format(pool, UNNAMED_COLUMN "%" PRId64, layout->target + 1);
    return pool->error->status;
}

static Status index_by_position(const CsvRequest *request, Pool *pool, CsvLayout *layout,
                                Schema *schema) {
    const Schema *trained = request->options->trained;
    if (layout->headings.count > 0)
        schema->names = POOL_NEW(pool, const char *, layout->table.fields);
    TRY(pool->error->status);
    for (int64_t field = layout->has_row_names; field < layout->table.fields; field++) {
        if (field == layout->target)
            continue;
        if (schema->names)
            schema->names[schema->columns] = layout->headings.text[field];
        layout->index[field] = CSV_INDEX_BASE + schema->columns++;
    }
    layout->in_order = true;
    if (schema->columns == 0)
        return error_set(request->fault, STATUS_BAD_INPUT,
                         "there is only one column; if that is wrong, see --delimiter");
    if (trained && trained->columns != schema->columns)
        comm_warn(request->comm,
                  "%s has %" PRId64 " columns and the training data %" PRId64
                  "; they are matched by position",
                  request->name, schema->columns, trained->columns);
    if (layout->has_row_names && layout->target != 0)
        comm_warn(request->comm, "%s: the first column has no name, so it is left out as row names",
                  request->name);
    return STATUS_OK;
}

static Status index_by_name(const CsvRequest *request, CsvLayout *layout, Schema *schema) {
    const Schema *trained = request->options->trained;
    const char *absent = NULL;
    int64_t found = 0;
    int64_t previous = -1;
    layout->in_order = true;
    for (int64_t j = 0; j < trained->columns; j++) {
        int64_t field = words_find(&layout->headings, span_of(trained->names[j]));
        if (field < 0) {
            absent = absent ? absent : trained->names[j];
            continue;
        }
        layout->index[field] = CSV_INDEX_BASE + j;
        layout->in_order &= field > previous;
        previous = field;
        found++;
    }
    schema->columns = trained->columns;
    if (found == 0)
        return error_set(request->fault, STATUS_BAD_INPUT,
                         "no name in the header %s is a column of the training data",
                         quote(layout->table.header).text);
    if (absent)
        comm_warn(request->comm,
                  "%s lacks %" PRId64 " of the training columns, first %s; they count as 0",
                  request->name, trained->columns - found, quote(span_of(absent)).text);
    return STATUS_OK;
}

static void warn_of_titles(const CsvRequest *request, const CsvTable *table) {
    const Sample *sample = request->sample;
    int first = span_starts_with(sample->text[0], "sep=");
    if (table->titles > first)
        comm_warn(request->comm, "%s: the table starts at line %" PRId64 ", below the title %s",
                  request->name, sample->number[table->titles], quote(sample->text[first]).text);
}

Status csv_choose_columns(const CsvRequest *request, Pool *pool, CsvLayout *layout,
                          Schema *schema) {
    const Schema *trained = request->options->trained;
    layout->any_groups = request->options->decimal != DECIMAL_AUTO;
    layout->headings = layout->labels = (Words){.pool = pool};
    layout->index = POOL_NEW(pool, int64_t, layout->table.fields);
    schema->index_base = CSV_INDEX_BASE;
    TRY(pool->error->status);
    if (layout->table.fields == 0)
        return error_set(request->fault, STATUS_BAD_INPUT, "no table was found; see --delimiter");
    warn_of_titles(request, &layout->table);
    if (layout->table.header.begin)
        TRY(read_headings(request, pool, layout));
    TRY(csv_choose_target(request, layout));
    if (trained && trained->names && layout->headings.count > 0)
        TRY(index_by_name(request, layout, schema));
    else
        TRY(index_by_position(request, pool, layout, schema));
    return layout->target >= 0 ? describe_target(request, pool, layout, schema) : STATUS_OK;
}
