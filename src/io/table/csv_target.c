/* Which column is y. */
#include <inttypes.h>

#include "io/lexical/number.h"
#include "io/lexical/unicode.h"
#include "io/table/csv.h"

int64_t csv_find_heading(const CsvLayout *layout, const char *name) {
    if (!name)
        return -1;
    int64_t found = words_find(&layout->headings, span_trim(span_of(name)));
    for (int64_t field = 0; found < 0 && field < layout->headings.count; field++)
        if (span_is_one_of(span_trim(span_of(layout->headings.text[field])),
                           (const char *const[]){name, NULL}))
            found = field;
    return found;
}

/* The field that a position from 1, "first" or "last" stands for; else -1. */
static int64_t find_position(const CsvLayout *layout, const char *text) {
    int64_t position = 0;
    if (strcmp(text, "first") == 0)
        return layout->row_names < layout->table.fields ? layout->row_names : -1;
    if (strcmp(text, "last") == 0)
        return layout->table.fields - 1;
    bool valid = count_parse(span_of(text), &position) && position <= layout->table.fields;
    return valid ? position - 1 : -1;
}

int64_t csv_find_field(const CsvLayout *layout, const char *name) {
    int64_t named = csv_find_heading(layout, name);
    return named >= 0 || layout->given_headings ? named : find_position(layout, name);
}

static Status use_option(const CsvRequest *request, CsvLayout *layout) {
    const char *given = request->options->target;
    int64_t named = csv_find_heading(layout, given);
    int64_t placed = find_position(layout, given);
    Quoted shown = quote(span_of(given));
    layout->target = named >= 0 ? named : placed;
    if (named >= 0 && placed >= 0 && named != placed)
        comm_warn(request->comm, "%s: --target %s is taken as a name, not a position",
                  request->name, shown.text);
    if (layout->target >= 0)
        return STATUS_OK;
    if (layout->headings.count == 0)
        return error_set(request->fault, STATUS_BAD_INPUT,
                         "no header was found (see --header), so --target must be a position from "
                         "1 to %" PRId64 ", not %s",
                         layout->table.fields, shown.text);
    return error_set(request->fault, STATUS_BAD_INPUT,
                     "--target %s is neither a position from 1 to %" PRId64
                     " nor a name in the header %s",
                     shown.text, layout->table.fields, quote(layout->table.header).text);
}

static bool is_free(const CsvLayout *layout, int64_t at) {
    return at >= layout->row_names && at < layout->table.fields &&
           layout->fields[at].slot == SLOT_NONE && field_is_used(&layout->fields[at]);
}

int64_t csv_find_usual_target(const CsvLayout *layout) {
    static const char *const usual[] = {"y", "target", "label", "class", "response", "outcome"};
    for (size_t k = 0; k < sizeof usual / sizeof *usual; k++)
        if (is_free(layout, csv_find_heading(layout, usual[k])))
            return csv_find_heading(layout, usual[k]);
    return -1;
}

/* Without a usual name, the first or the last field that has no other role. */
static Status use_default(const CsvRequest *request, CsvLayout *layout, bool from_left) {
    int64_t count = layout->table.fields;
    layout->target = csv_find_usual_target(layout);
    for (int64_t k = 0; layout->target < 0 && k < count; k++)
        if (is_free(layout, from_left ? k : count - 1 - k))
            layout->target = from_left ? k : count - 1 - k;
    if (layout->target < 0)
        return error_set(request->fault, STATUS_BAD_INPUT, "no column is left to be y");
    if (layout->headings.count > 0)
        comm_warn(request->comm,
                  "%s: taking column %" PRId64 ", %s, as y; --target chooses another",
                  request->name, layout->target + 1,
                  quote(span_of(layout->headings.text[layout->target])).text);
    else if (!request->options->trained)
        comm_warn(request->comm,
                  "%s has no header: taking column %" PRId64 " as y; --target chooses another",
                  request->name, layout->target + 1);
    return STATUS_OK;
}

bool csv_is_trained_column(const Schema *trained, const char *name) {
    for (int64_t j = 0; j < trained->columns; j++)
        if (strcmp(trained->names[j], name) == 0)
            return true;
    return false;
}

/* A y from memory has no name. In a later file it is the one column that the model lacks. */
static int64_t find_only_spare(const CsvLayout *layout, const Schema *trained) {
    int64_t spare = -1;
    for (int64_t at = 0; at < layout->table.fields; at++) {
        if (!is_free(layout, at) || csv_is_trained_column(trained, layout->headings.text[at]))
            continue;
        if (spare >= 0)
            return csv_find_usual_target(layout);
        spare = at;
    }
    return spare;
}

/* Both files have a header, so the training data's name counts before a position. */
static Status match_by_name(const CsvRequest *request, CsvLayout *layout) {
    const ReadOptions *options = request->options;
    const Schema *trained = options->trained;
    int64_t target = csv_find_heading(layout, options->target);
    if (target < 0)
        target = csv_find_heading(layout, trained->target);
    if (target < 0 && !options->target && !trained->target && !options->target_optional)
        target = find_only_spare(layout, trained);
    if (target < 0 && options->target && !options->target_optional)
        target = find_position(layout, options->target);
    if (target >= 0 && !csv_is_trained_column(trained, layout->headings.text[target]))
        layout->target = target;
    if (layout->target >= 0 || options->target_optional)
        return STATUS_OK;
    return error_set(request->fault, STATUS_BAD_INPUT,
                     "the header has no column %s, which is y in the training data",
                     quote(span_of(trained->target ? trained->target : "y")).text);
}

static Status match_by_position(const CsvRequest *request, CsvLayout *layout) {
    const ReadOptions *options = request->options;
    const Schema *trained = options->trained;
    int64_t spare = layout->table.fields - layout->row_names - trained->columns;
    bool is_named = csv_find_heading(layout, options->target) >= 0;
    if (options->target_optional && spare == 0 && !is_named)
        return STATUS_OK;
    if (options->target)
        return use_option(request, layout);
    if (trained->names || (options->target_optional && spare != 1))
        return error_set(request->fault, STATUS_BAD_INPUT,
                         "there are %" PRId64 " columns for a model of %" PRId64
                         " and no names to match them by; say with --target which one is y",
                         layout->table.fields, trained->columns);
    if (trained->target && span_starts_with(span_of(trained->target), UNNAMED_COLUMN))
        layout->target = find_position(layout, trained->target + strlen(UNNAMED_COLUMN));
    else
        return use_default(request, layout, true);
    if (layout->target >= 0)
        return STATUS_OK;
    return error_set(request->fault, STATUS_BAD_INPUT,
                     "there are too few columns to hold y where the training data has it");
}

Status csv_choose_target(const CsvRequest *request, CsvLayout *layout) {
    const Schema *trained = request->options->trained;
    bool has_header = layout->headings.count > 0;
    layout->target = -1;
    if (trained)
        return trained->names && has_header ? match_by_name(request, layout)
                                            : match_by_position(request, layout);
    if (request->options->target)
        return use_option(request, layout);
    return use_default(request, layout, !has_header);
}
