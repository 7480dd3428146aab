/* What the options and the first lines say of each field. */
#include <inttypes.h>

#include "io/lexical/limits.h"
#include "io/lexical/number.h"
#include "io/table/csv.h"

/* A field that rises by whole steps through so many rows counts them, or is an id. */
enum { COUNTED_ROWS = 10, MOST_WARNED_IDS = 3 };

static Status refuse_name(const CsvRequest *request, const CsvLayout *layout, const char *option,
                          const char *name) {
    if (layout->given_headings)
        return error_set(request->fault, STATUS_BAD_INPUT, "--%s names %s, which is not a column",
                         option, quote(span_of(name)).text);
    return error_set(request->fault, STATUS_BAD_INPUT,
                     "--%s names %s, which is neither a position from 1 to %" PRId64 " nor %s %s",
                     option, quote(span_of(name)).text, layout->table.fields,
                     layout->headings.count > 0 ? "in the header" : "a name, as there is no",
                     layout->headings.count > 0 ? quote(layout->table.header).text : "header");
}

/* The list is one name, or a line of CSV. */
static Status apply_list(const CsvRequest *request, CsvLayout *layout, const char *option,
                         const char *list, FieldContent content) {
    if (!list)
        return STATUS_OK;
    char *name = POOL_NEW(&layout->pool, char, 3 * (int64_t)strlen(list) + 1);
    TRY(layout->pool.error->status);
    Span rest = span_of(list);
    for (Cell cell; cell_take(&rest, csv_find_field(layout, list) < 0 ? ',' : '\n', &cell);) {
        if (cell_write(name, cell) == name)
            continue;
        int64_t at = csv_find_field(layout, name);
        if (at < 0)
            return refuse_name(request, layout, option, name);
        if (layout->fields[at].content == HOLDS_UNWANTED && content == HOLDS_WORDS)
            return error_set(request->fault, STATUS_BAD_INPUT,
                             "%s is in both --ignore and --categorical",
                             csv_field_name(layout, at).text);
        layout->fields[at].content = content;
    }
    return STATUS_OK;
}

/* A later file need not have it. */
static Status apply_side(const CsvRequest *request, CsvLayout *layout, const SideRequest *side) {
    bool later = request->options->trained != NULL;
    int64_t at = csv_find_field(layout, side->name);
    FieldContent content = side->is_category ? HOLDS_WORDS : HOLDS_NUMBERS;
    if (later && (at < 0 || layout->headings.count == 0))
        return STATUS_OK;
    if (at < 0)
        return refuse_name(request, layout, side->option, side->name);
    Field *field = &layout->fields[at];
    if (field->slot != SLOT_NONE && field->content != content)
        return error_set(request->fault, STATUS_BAD_INPUT,
                         "%s cannot give both numbers and categories",
                         csv_field_name(layout, at).text);
    if (field->slot == SLOT_NONE) {
        layout->side_field[layout->sides++] = at;
        field->slot = layout->sides;
    }
    field->content = content;
    return STATUS_OK;
}

Status csv_apply_roles(const CsvRequest *request, CsvLayout *layout) {
    const ReadOptions *options = request->options;
    if (!options->trained) {
        TRY(apply_list(request, layout, "ignore", options->ignore, HOLDS_UNWANTED));
        TRY(apply_list(request, layout, "categorical", options->categorical, HOLDS_WORDS));
    }
    for (int k = 0; k < options->side_count; k++)
        TRY(apply_side(request, layout, &options->sides[k]));
    return STATUS_OK;
}

typedef struct {
    int numbers, texts, marks; /* cells */
    int rises, steps;          /* to a whole number, from the cell above; of them, by 1 */
    bool has_decimals;
    double last;
} Glimpse;

static void glimpse_cell(const CsvLayout *layout, Glimpse *glimpse, Span text, bool is_target) {
    const char mark = layout->table.mark;
    double value = 0;
    if (holes_include(&layout->holes, text))
        return;
    if (number_parse(text, mark, &value)) {
        glimpse->rises += glimpse->numbers > 0 && value > glimpse->last && value == floor(value);
        glimpse->steps += glimpse->numbers++ > 0 && value == glimpse->last + 1;
        glimpse->last = value;
    } else if (holes_include_among_numbers(&layout->holes, text)) {
        glimpse->marks++;
    } else {
        /* TRUE and FALSE are numbers in the design, and labels in y. */
        bool is_number =
            cell_means_number(text) || (!is_target && cell_number(text, mark, true, &value));
        ++*(is_number ? &glimpse->numbers : &glimpse->texts);
    }
    glimpse->has_decimals = glimpse->has_decimals || span_contains(text, mark);
}

static bool may_hold_text(Glimpse glimpse) {
    return glimpse.texts > 0 || glimpse.numbers == 0;
}

static void judge_target(const CsvRequest *request, CsvLayout *layout, Glimpse glimpse) {
    Field *field = &layout->fields[layout->target];
    const Schema *trained = request->options->trained;
    int labels = glimpse.texts + (glimpse.numbers == 0 ? glimpse.marks : 0);
    if (trained ? trained->label_count > 0 : labels > glimpse.numbers)
        field->content = HOLDS_WORDS;
    if (request->options->target_optional && labels + glimpse.numbers == 0) {
        *field = (Field){.content = HOLDS_UNWANTED, .slot = SLOT_NONE};
        layout->target = -1;
    }
}

static void judge_fields(const CsvRequest *request, CsvLayout *layout, const Glimpse *glimpses) {
    const CsvTable *table = &layout->table;
    int rows = request->sample->count - table->first_row;
    int warned = 0;
    for (int64_t at = 0; at < table->fields; at++) {
        Field *field = &layout->fields[at];
        Glimpse glimpse = glimpses[at];
        /* Where other columns prove the decimal mark, 1,234 among whole numbers is one of them. */
        field->any_groups = request->options->decimal != DECIMAL_AUTO ||
                            (table->mark_is_proven && !glimpse.has_decimals);
        layout->has_text |= may_hold_text(glimpse);
        if (request->options->trained || field->slot != SLOT_NONE ||
            field->content != HOLDS_NUMBERS)
            continue;
        if (may_hold_text(glimpse))
            field->content = HOLDS_EITHER;
        bool counts = glimpse.steps == rows - 1;
        if (rows >= COUNTED_ROWS && (counts || glimpse.rises == rows - 1) &&
            warned++ < MOST_WARNED_IDS)
            comm_warn(request->comm, "%s: %s %s, but is used; --ignore leaves it out",
                      request->name, csv_field_name(layout, at).text,
                      counts ? "seems only to count the rows"
                             : "looks like an id, as its whole numbers rise from row to row");
    }
}

Status csv_sample_fields(const CsvRequest *request, CsvLayout *layout) {
    const CsvTable *table = &layout->table;
    Glimpse *glimpses = POOL_NEW(&layout->pool, Glimpse, table->fields);
    if (!glimpses)
        return STATUS_FAILURE;
    for (int i = table->first_row; i < request->sample->count; i++) {
        Span line = request->sample->text[i];
        Cell cell;
        for (int64_t at = 0; at < table->fields && cell_take(&line, table->delimiter, &cell); at++)
            glimpse_cell(layout, &glimpses[at], cell.text, at == layout->target);
    }
    judge_fields(request, layout, glimpses);
    layout->starts_with_text =
        layout->row_names == 0 && layout->target != 0 && may_hold_text(*glimpses);
    if (layout->target >= 0)
        judge_target(request, layout, glimpses[layout->target]);
    pool_free(&layout->pool, glimpses);
    return STATUS_OK;
}

Status csv_adopt_level(CsvLayout *layout, Field *field, const char *name) {
    Levels *levels = field->levels;
    int64_t level = levels->words.count;
    if (words_add(&levels->words, span_of(name)) != level)
        return error_set(layout->comm->error, STATUS_BAD_INPUT, "the model has the level %s twice",
                         quote(span_of(name)).text);
    /* Earlier releases stored some levels with blanks around them, or with their accents apart. */
    char tidy[3 * LIMIT_NAME_BYTES + 1];
    Cell cell = {span_trim(span_of(name)), false};
    if (span_length(cell.text) > LIMIT_NAME_BYTES)
        return STATUS_OK;
    char *end = cell_write(tidy, cell);
    return levels_alias(
        levels, (Span){tidy, field->slot == SLOT_NONE ? utf8_unify(tidy, end) : end}, level);
}

Status csv_adopt_source(CsvLayout *layout, Field *field, int64_t source) {
    const Schema *trained = layout->options->trained;
    const Sources *sources = &trained->sources;
    int64_t first = sources->first ? sources->first[source] : source;
    int64_t end = sources->first ? sources->first[source + 1] : source + 1;
    if (field->slot != SLOT_NONE && first < end)
        return error_set(
            layout->comm->error, STATUS_BAD_INPUT,
            "%s: %s is a column of the model, so it cannot serve as y or as a side file",
            layout->name, csv_field_name(layout, field - layout->fields).text);
    if (field->slot != SLOT_NONE)
        return STATUS_OK;
    field->index = field->first = (uint32_t)(CSV_INDEX_BASE + first);
    field->fill = source < sources->count ? sources->fill[source] : (double)NAN;
    field->content = first == end                           ? HOLDS_UNWANTED
                     : sources->first && isnan(field->fill) ? HOLDS_WORDS
                                                            : HOLDS_NUMBERS;
    if (field->content == HOLDS_NUMBERS && end - first > 1)
        field->hole_index = field->first + 1;
    if (field->content != HOLDS_WORDS)
        return STATUS_OK;
    if (strcmp(schema_level(trained, source, end - 1), layout->hole_level) == 0)
        field->hole_index = (uint32_t)(CSV_INDEX_BASE + --end);
    TRY(field_start_levels(field, &layout->pool));
    for (int64_t j = first; j < end; j++)
        TRY(csv_adopt_level(layout, field, schema_level(trained, source, j)));
    return STATUS_OK;
}
