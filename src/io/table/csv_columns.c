/* What each field of a delimited file means. */
#include <inttypes.h>
#include <stdio.h>

#include "io/common/align.h"
#include "io/lexical/number.h"
#include "io/lexical/unicode.h"
#include "io/table/csv.h"

enum { MOST_COMPARED_NAMES = 2000 };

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

static void warn_of_repeat(const CsvRequest *request, Span name) {
    comm_warn(request->comm, "%s: the name %s is repeated, so later ones are numbered",
              request->name, quote(name).text);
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
            cell_take(&header, table->header_delimiter, &cell);
        layout->row_names += field == layout->row_names && cell.text.begin == cell.text.end;
        if (add_heading(&layout->headings, name, cell_write(name, cell), repeats) && !warned) {
            warn_of_repeat(request, cell.text);
            warned = true;
        }
    }
    pool_free(pool, name);
    pool_free(pool, repeats);
    return pool->error->status;
}

/* Numbering tells repeated names apart only if they stand as they stood in training. */
static Status refuse_repeat(const CsvRequest *request, const CsvLayout *layout, const char *name) {
    const Schema *trained = request->options->trained;
    if (!trained || !trained->names || !csv_is_trained_column(trained, name))
        return STATUS_OK;
    bool is_same = trained->columns == layout->headings.count;
    for (int64_t at = 0; is_same && at < trained->columns; at++)
        is_same = strcmp(trained->names[at], layout->headings.text[at]) == 0;
    return is_same ? STATUS_OK
                   : error_set(request->fault, STATUS_BAD_INPUT, "several columns are named %s",
                               quote(span_of(name)).text);
}

/* Enough of a header for a message to quote. */
static Span list_headings(const CsvLayout *layout, Pool *pool) {
    const char *list = layout->headings.text[0];
    for (int64_t at = 1; list && at < layout->headings.count && strlen(list) <= QUOTED_CHARACTERS;
         at++)
        list = pool_format(pool, "%s,%s", list, layout->headings.text[at]);
    return span_of(list ? list : "");
}

static Status take_given_headings(const CsvRequest *request, Pool *pool, CsvLayout *layout) {
    const char *const *given = layout->given_headings;
    int64_t *repeats = POOL_NEW(&layout->pool, int64_t, layout->table.fields);
    for (int64_t at = 0; at < layout->table.fields; at++) {
        char *name =
            POOL_NEW(pool, char, (int64_t)strlen(given[at]) + 2 * (int64_t)NUMBER_TEXT_SIZE);
        TRY(pool->error->status);
        add_heading(&layout->headings, name, stpcpy(name, given[at]), repeats);
        pool_free(pool, name);
    }
    TRY(pool->error->status);
    layout->table.header = list_headings(layout, pool);
    TRY(pool->error->status);
    for (int64_t at = 0; at < layout->table.fields; at++) {
        if (repeats[at] == 0)
            continue;
        TRY(refuse_repeat(request, layout, given[at]));
        if (!request->options->trained)
            warn_of_repeat(request, span_of(given[at]));
    }
    return STATUS_OK;
}

static Status describe_target(const CsvRequest *request, Pool *pool, CsvLayout *layout,
                              Schema *schema) {
    const Schema *trained = request->options->trained;
    if (trained && trained->label_count > 0) {
        Field *field = &layout->fields[layout->target];
        TRY(field_start_levels(field, &layout->pool));
        for (int64_t k = 0; k < trained->label_count; k++)
            TRY(csv_adopt_level(layout, field, trained->labels[k]));
    }
    if (layout->headings.count > 0)
        schema->target = layout->headings.text[layout->target];
    else if (layout->target > 0)
        schema->target = pool_format(pool, UNNAMED_COLUMN "%" PRId64, layout->target + 1);
    return pool->error->status;
}

/* `y_field` is the field of y even if it is empty. */
static Status index_by_position(const CsvRequest *request, Pool *pool, int64_t y_field,
                                CsvLayout *layout, Schema *schema) {
    const Schema *trained = request->options->trained;
    if (layout->headings.count > 0)
        schema->names = POOL_NEW(pool, const char *, layout->table.fields);
    TRY(pool->error->status);
    for (int64_t at = layout->row_names; at < layout->table.fields; at++) {
        if (at == y_field || csv_is_among_targets(layout, at))
            continue;
        if (schema->names)
            schema->names[layout->sources] = layout->headings.text[at];
        Field *field = &layout->fields[at];
        if (!trained)
            field->index = (uint32_t)(CSV_INDEX_BASE + layout->sources);
        else if (layout->sources < trained->columns || !trained->sources.first)
            TRY(csv_adopt_source(layout, field, layout->sources));
        layout->field_of[CSV_INDEX_BASE + layout->sources++] = at;
    }
    schema->columns = layout->sources;
    if (layout->sources == 0)
        return error_set(request->fault, STATUS_BAD_INPUT,
                         "there is only one column; if that is wrong, see --delimiter");
    if (trained && trained->columns != layout->sources && !request->sample)
        return error_set(
            request->fault, STATUS_BAD_INPUT,
            "there are %" PRId64
            " columns and no names to match them by, and the training data has %" PRId64,
            layout->sources, trained->columns);
    if (trained && trained->columns != layout->sources)
        comm_warn(request->comm,
                  "%s has %" PRId64 " columns and the training data %" PRId64
                  "; they are matched by position",
                  request->name, layout->sources, trained->columns);
    return STATUS_OK;
}

static void warn_of_row_names(const CsvRequest *request, const CsvLayout *layout) {
    if (layout->row_names > 1)
        comm_warn(request->comm,
                  "%s: the first %" PRId64
                  " columns have no name, so they are left out as row names",
                  request->name, layout->row_names);
    else if (layout->row_names == 1 && layout->fields->slot == SLOT_NONE)
        comm_warn(request->comm, "%s: the first column has no name, so it is left out as row names",
                  request->name);
}

/* A heading that differs only in case will do, unless it is another training column's, or y's. */
static int64_t find_trained_name(const CsvLayout *layout, const Schema *trained, const char *name) {
    int64_t at = words_find(&layout->headings, span_of(name));
    if (at >= 0 || trained->columns > MOST_COMPARED_NAMES)
        return at;
    at = csv_find_heading(layout, name);
    bool is_taken = at < 0 || layout->fields[at].slot != SLOT_NONE ||
                    layout->fields[at].index > 0 || csv_is_among_targets(layout, at) ||
                    csv_is_trained_column(trained, layout->headings.text[at]);
    return is_taken ? -1 : at;
}

static Status index_by_name(const CsvRequest *request, CsvLayout *layout, Schema *schema) {
    const Schema *trained = request->options->trained;
    const int64_t *first = trained->sources.first;
    int64_t columns = layout->options->trained->columns;
    bool *seen = POOL_NEW(&layout->pool, bool, columns);
    TRY(layout->pool.error->status);
    int64_t found = 0;
    for (int64_t j = 0; j < trained->columns; j++) {
        if (first && first[j] == first[j + 1])
            continue;
        int64_t at = find_trained_name(layout, trained, trained->names[j]);
        if (at < 0)
            continue;
        TRY(csv_adopt_source(layout, &layout->fields[at], j));
        memset(seen + (first ? first[j] : j), true, first ? (size_t)(first[j + 1] - first[j]) : 1);
        found++;
    }
    schema->columns = trained->columns;
    if (found == 0)
        return error_set(request->fault, STATUS_BAD_INPUT,
                         "no name in the header %s is a column of the training data",
                         quote(layout->table.header).text);
    Dataset *data = layout->named;
    return data ? absences_list(seen, columns, &data->pool, &data->absent) : STATUS_OK;
}

static void warn_of_titles(const CsvRequest *request, const CsvTable *table) {
    const LineSample *sample = request->sample;
    int first = span_starts_with(sample->text[0], "sep=");
    if (table->titles > first)
        comm_warn(request->comm, "%s: the table starts at line %" PRId64 ", below the title %s",
                  request->name, sample->number[table->titles], quote(sample->text[first]).text);
}

static Status route_fields(CsvLayout *layout) {
    for (int64_t at = 0; at < layout->table.fields; at++) {
        Field *field = &layout->fields[at];
        if (field->slot == SLOT_NONE && field->index == 0)
            field->content = HOLDS_UNWANTED;
        if (!field_is_used(field))
            layout->route[at] = csv_is_among_targets(layout, at) ? ROUTE_CELL : ROUTE_IGNORED;
        else if (field->content != HOLDS_NUMBERS || field->slot > SLOT_TARGET)
            layout->route[at] = ROUTE_CELL;
        else
            layout->route[at] = field->slot == SLOT_TARGET ? ROUTE_TARGET : (int64_t)field->index;
        if (field_is_used(field) && field->content != HOLDS_NUMBERS && !field->levels)
            TRY(field_start_levels(field, &layout->pool));
    }
    return STATUS_OK;
}

static Status assign_fields(const CsvRequest *request, Pool *pool, CsvLayout *layout,
                            Schema *schema) {
    const Schema *trained = request->options->trained;
    TRY(csv_apply_roles(request, layout));
    TRY(csv_choose_names(request, layout));
    bool has_many = reads_many_targets(request->options);
    if (request->sample)
        TRY(has_many ? csv_choose_targets(request, layout) : csv_choose_target(request, layout));
    int64_t y_field = layout->target;
    if (y_field >= 0 && has_many) {
        layout->fields[y_field].content = HOLDS_UNWANTED;
        layout->target = -1;
    } else if (y_field >= 0) {
        Field *field = &layout->fields[y_field];
        if (field->slot != SLOT_NONE || !field_is_used(field))
            return error_set(request->fault, STATUS_BAD_INPUT,
                             "%s is y, so neither --ignore nor " SIDE_COLUMN_PREFIX
                             "NAME can take it",
                             csv_field_name(layout, y_field).text);
        field->slot = SLOT_TARGET;
    }
    for (int64_t at = 0; at < layout->row_names; at++) {
        Field *field = &layout->fields[at];
        if (field->slot == SLOT_NONE && field->content == HOLDS_WORDS)
            return error_set(request->fault, STATUS_BAD_INPUT,
                             "column %" PRId64 " holds row names; give it a heading to use it",
                             at + 1);
        field->content = field->slot == SLOT_NONE ? HOLDS_UNWANTED : field->content;
    }
    if (request->sample)
        TRY(csv_sample_fields(request, layout));
    if (trained && trained->names && layout->headings.count > 0) {
        TRY(index_by_name(request, layout, schema));
    } else {
        TRY(index_by_position(request, pool, y_field, layout, schema));
        warn_of_row_names(request, layout);
    }
    if (layout->target >= 0)
        TRY(describe_target(request, pool, layout, schema));
    return route_fields(layout);
}

static Status start_fields(CsvLayout *layout) {
    int64_t count = layout->table.fields;
    layout->fields = POOL_NEW(&layout->pool, Field, count);
    layout->route = POOL_NEW(&layout->pool, int64_t, count);
    layout->field_of = POOL_NEW(&layout->pool, int64_t, CSV_INDEX_BASE + count);
    if (!layout->options->trained)
        layout->sums = POOL_NEW(&layout->pool, ExactSum, CSV_INDEX_BASE + count);
    TRY(layout->pool.error->status);
    for (int64_t at = 0; at < count; at++)
        layout->fields[at].slot = SLOT_NONE;
    return STATUS_OK;
}

/* A later file has the training data's spellings of a hole, unless --missing gives it others. */
static Status choose_holes(CsvLayout *layout, Pool *pool, Schema *schema) {
    const ReadOptions *options = layout->options;
    const char *list = options->trained ? options->trained->missing : options->missing;
    TRY(holes_parse(&layout->holes, list, layout->table.mark, &layout->pool));
    layout->hole_level = holes_level(&layout->holes);
    schema->missing = list ? pool_format(pool, "%s", list) : NULL;
    if (options->trained && options->missing)
        holes_parse(&layout->holes, options->missing, layout->table.mark, &layout->pool);
    return pool->error->status;
}

Status csv_choose_columns(CsvLayout *layout, const LineSample *sample, Pool *pool, Schema *schema,
                          Error *fault) {
    ReadOptions options = *layout->options;
    const Schema *trained = options.trained;
    bool is_encoded = trained && trained->sources.first;
    Schema of_sources;
    if (is_encoded) {
        of_sources = *trained;
        of_sources.columns = trained->sources.count;
        of_sources.names = trained->sources.names;
        options.trained = &of_sources;
    }
    CsvRequest request = {layout->comm, layout->name, &options, sample, fault};
    layout->headings = (Words){.pool = pool};
    schema->index_base = CSV_INDEX_BASE;
    if (layout->table.fields == 0)
        return error_set(fault, STATUS_BAD_INPUT, "no table was found; see --delimiter");
    TRY(start_fields(layout));
    TRY(choose_holes(layout, pool, schema));
    if (sample)
        warn_of_titles(&request, &layout->table);
    if (layout->given_headings)
        TRY(take_given_headings(&request, pool, layout));
    else if (layout->table.header.begin)
        TRY(read_headings(&request, pool, layout));
    TRY(assign_fields(&request, pool, layout, schema));
    if (is_encoded) {
        schema->columns = trained->columns;
        schema->names = NULL;
    }
    return STATUS_OK;
}
