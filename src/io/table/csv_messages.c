/* What the user is told of a table. */
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>

#include "io/lexical/number.h"
#include "io/stream/text_stream.h"
#include "io/table/csv.h"

enum { LISTED = 3, MOST_COMPARED_LEVELS = 100, FEWEST_MEASURES = 3 };

FieldName csv_field_name(const CsvLayout *layout, int64_t field) {
    FieldName name;
    bool named = layout->headings.count > 0;
    (void)snprintf(
        name.text, sizeof name.text, "column %" PRId64 "%s%s%s", field + 1, named ? " (" : "",
        named ? quote(span_of(layout->headings.text[field])).text : "", named ? ")" : "");
    return name;
}

Status csv_refuse_number(const CsvLayout *layout, int64_t field, Span text, Error *fault) {
    const char *cause = number_fault(text, layout->table.mark);
    const char *advice = "";
    double divisor = 1;
    if (cell_kind(cell_bare_number(text, &divisor)) == CELL_NUMBER)
        cause = layout->options->decimal != DECIMAL_AUTO
                    ? "does not have the decimal mark that --decimal gives"
                    : "leaves the decimal mark in doubt; give --decimal point or --decimal comma";
    else if (layout->options->trained)
        advice = ", as those of the training data are";
    else if (layout->fields[field].slot == SLOT_TARGET)
        advice = "; correct it, or if y holds classes, name the column in --categorical";
    else if (layout->fields[field].slot == SLOT_NONE)
        advice = "; correct it, or name the column in --categorical or --ignore";
    return error_set(fault, STATUS_BAD_INPUT, "in %s, %s %s%s", csv_field_name(layout, field).text,
                     quote(text).text, cause, advice);
}

Status csv_refuse_stray(const CsvLayout *layout, int64_t field) {
    const Levels *levels = layout->fields[field].levels;
    Error fault = {0};
    csv_refuse_number(layout, field, span_of(levels->words.text[levels->first_text]), &fault);
    return parts_report(layout->parts, layout->comm->error, levels->first_text_line, &fault);
}

typedef struct {
    const CsvLayout *layout;
    char text[ERROR_MESSAGE_SIZE];
    size_t length;
} Note;

__attribute__((format(printf, 2, 3))) static void add(Note *note, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(note->text + note->length, sizeof note->text - note->length, format, arguments);
    va_end(arguments);
    note->length = strlen(note->text);
}

static bool is_listed(const Field *field, FieldContent content) {
    return field->content == content && field->slot == SLOT_NONE &&
           (content != HOLDS_NUMBERS || field->holes > 0);
}

/* Adds a clause on the fields with this content, if there are any, and returns whether it did. */
static bool add_fields(Note *note, FieldContent content, const char *before, const char *after) {
    const CsvLayout *layout = note->layout;
    int64_t count = 0;
    for (int64_t at = 0; at < layout->table.fields; at++) {
        const Field *field = &layout->fields[at];
        bool is_old_news = layout->options->trained && content == HOLDS_WORDS && !field->unseen;
        if (!is_listed(field, content) || is_old_news || ++count > LISTED)
            continue;
        add(note, "%s%s", count > 1 ? ", " : "; ", count > 1 ? "" : before);
        if (layout->headings.count > 0)
            add(note, "%s", quote(span_of(layout->headings.text[at])).text);
        else
            add(note, UNNAMED_COLUMN "%" PRId64, at + 1);
    }
    if (count > LISTED)
        add(note, " and %" PRId64 " more", count - LISTED);
    if (count > 0)
        add(note, "%s", after);
    return count > 0;
}

/* Spreadsheets often end in one, and then its word is the last new one of its column. */
static void add_totals(Note *note) {
    static const char *const totals[] = {"total", "totals",  "total:", "grand total",
                                         "sum",   "average", NULL};
    const CsvLayout *layout = note->layout;
    for (int64_t at = 0; at < layout->table.fields; at++) {
        const Field *field = &layout->fields[at];
        if (!field->levels || field->content == HOLDS_TOO_MANY || field->levels->words.count == 0)
            continue;
        Span last = span_of(field->levels->words.text[field->levels->words.count - 1]);
        if (span_is_one_of(last, totals)) {
            add(note, "; %s in %s may head a row of totals, which is used like any other",
                quote(last).text, csv_field_name(layout, at).text);
            return;
        }
    }
}

/* Tells of the first two levels that differ only in case, as typing by hand leaves them. */
static void add_twin_levels(Note *note) {
    const CsvLayout *layout = note->layout;
    for (int64_t at = 0; at < layout->table.fields; at++) {
        if (!is_listed(&layout->fields[at], HOLDS_WORDS))
            continue;
        const Words *words = &layout->fields[at].levels->words;
        for (int64_t k = 1; words->count <= MOST_COMPARED_LEVELS && k < words->count; k++)
            for (int64_t j = 0; j < k; j++) {
                Span earlier = span_of(words->text[j]);
                if (!span_is_one_of(earlier, (const char *const[]){words->text[k], NULL}))
                    continue;
                add(note, "; %s and %s in %s count as different", quote(earlier).text,
                    quote(span_of(words->text[k])).text, csv_field_name(layout, at).text);
                return;
            }
    }
}

/* Numbers that carry their unit are words to the reader, which is seldom what the user meant. */
static void add_measures(Note *note) {
    const CsvLayout *layout = note->layout;
    for (int64_t at = 0, listed = 0; at < layout->table.fields && listed < LISTED; at++) {
        const Field *field = &layout->fields[at];
        const Levels *levels = field->levels;
        if (!(is_listed(field, HOLDS_WORDS) || is_listed(field, HOLDS_IDS)) ||
            levels->measures < FEWEST_MEASURES || 2 * levels->measures <= levels->words.count)
            continue;
        add(note,
            "; %s looks like numbers with a unit, as in %s: remove the unit to use them as numbers",
            csv_field_name(layout, at).text,
            quote(span_of(levels->words.text[levels->first_measure])).text);
        listed++;
    }
}

static void add_training(Note *note) {
    add_measures(note);
    add_totals(note);
    add_twin_levels(note);
    add_fields(note, HOLDS_WORDS, "made a 0/1 column for each level of ", "");
    add_fields(note, HOLDS_NUMBERS, "filled the holes in ",
               " with the mean, and marked them in a 0/1 column");
    add_fields(note, HOLDS_NOTHING, "left out ", " (empty)");
    add_fields(note, HOLDS_TOO_MANY, "left out ", " (too many or too long words)");
    bool guessed = add_fields(note, HOLDS_IDS, "left out ", " (ids or free text)");
    if (add_fields(note, HOLDS_DATES, "left out ", " (dates or times)") || guessed)
        add(note, "; --categorical takes a column in, and --ignore leaves it out quietly");
}

/* Collective. A later file's counts are still those of each rank. */
static void add_later(Note *note, CsvLayout *layout) {
    enum { PIECE = 1024 };
    int64_t counts[PIECE];
    for (int64_t first = 0; first < layout->table.fields; first += PIECE) {
        Field *fields = layout->fields + first;
        int64_t count = layout->table.fields - first < PIECE ? layout->table.fields - first : PIECE;
        for (int64_t k = 0; k < count; k++)
            counts[k] = fields[k].holes + fields[k].unseen;
        comm_reduce_integers(layout->comm, COMM_SUM, counts, count);
        for (int64_t k = 0; k < count; k++)
            fields[k].holes = fields[k].unseen = counts[k];
    }
    if (layout->options->target_optional &&
        comm_total_integer(layout->comm, COMM_MAX, layout->has_empty_row))
        add(note, "; rows of empty cells get no prediction, unless a cell says NA");
    add_fields(note, HOLDS_NUMBERS, "filled the holes in ", " with the training data's mean");
    add_fields(note, HOLDS_WORDS, "levels of ", " that the training data lacks count for nothing");
}

/* Collective. */
static void warn_of_mark(const CsvLayout *layout) {
    const CsvTable *table = &layout->table;
    int64_t least[] = {table->mark_is_guess, table->doubtful_field};
    comm_reduce_integers(layout->comm, COMM_MIN, least, 2);
    if (least[0] && least[1] < table->fields)
        comm_warn(
            layout->comm,
            "%s: in %s, a cell such as 1%c126 is read with a decimal %s, which no cell proves; "
            "if it marks thousands, give --decimal %s",
            layout->name, csv_field_name(layout, least[1]).text, table->mark,
            table->mark == ',' ? "comma" : "point", table->mark == ',' ? "point" : "comma");
}

void csv_tell(CsvLayout *layout, int64_t rows_left_out) {
    Note note = {.layout = layout};
    if (rows_left_out > 0)
        add(&note, "; left out %" PRId64 " row%s with no y", rows_left_out,
            rows_left_out > 1 ? "s" : "");
    if (layout->options->trained)
        add_later(&note, layout);
    else
        add_training(&note);
    if (note.length > 0)
        comm_warn(layout->comm, "%s:%s", layout->name, note.text + 1);
    warn_of_mark(layout);
}
