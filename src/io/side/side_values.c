#include "io/side/side_values.h"

#include <inttypes.h>

#include "io/lexical/unicode.h"

/* What a word of the table is. */
typedef struct {
    double number;
    const char *cause; /* why it cannot serve as a number, or NULL */
    bool is_missing, is_text;
    int64_t uses; /* among the values that count */
} WordSense;

typedef struct {
    SideTable *table;
    const Comm *comm;
    WordSense *senses;
    const int64_t *place; /* NULL if the values follow the headings in order */
    int64_t headings, given;
} Selection;

static Span word_of(const Selection *selection, double cell) {
    return span_of(selection->table->words.text[token_code(cell)]);
}

static WordSense *sense_of(const Selection *selection, double cell) {
    return isnan(cell) ? &selection->senses[token_code(cell)] : NULL;
}

static bool is_text(const Selection *selection, double cell) {
    return isnan(cell) && sense_of(selection, cell)->is_text;
}

static bool find_senses(Selection *selection) {
    SideTable *table = selection->table;
    if (table->fault.status != STATUS_OK || table->pool.error->status != STATUS_OK)
        return false;
    selection->senses = POOL_NEW(&table->pool, WordSense, table->words.count);
    for (int64_t word = 0; selection->senses && word < table->words.count; word++) {
        WordSense *sense = &selection->senses[word];
        Span text = span_of(table->words.text[word]);
        sense->cause = side_table_number(table, text, &sense->number);
        sense->is_missing = holes_include(&table->holes, text);
        sense->is_text = !sense->is_missing && !side_number_parse(text, &sense->number);
    }
    return selection->senses != NULL;
}

/* ---- Headings ---- */

/* A word such as 2kg is more likely a faulty value. */
static bool reads_as_heading(Span text) {
    Span rest = text;
    return side_is_word(span_take_word(&rest)) &&
           !span_contains(span_of("0123456789+-."), *text.begin);
}

/* Words above numbers are titles. Among words, only the count tells a header from a value. */
static int64_t count_headings(const Selection *selection) {
    const SideTable *table = selection->table;
    const SideQuery *query = table->query;
    int64_t kept = table->count < table->room ? table->count : table->room;
    int64_t leading = 0;
    int64_t texts = 0;
    bool first_recurs = false;
    for (int64_t k = 0; k < kept && is_text(selection, table->cells[0]); k++) {
        if (!is_text(selection, table->cells[k]))
            continue;
        texts++;
        leading += leading == k;
        first_recurs |= k > 0 && token_code(table->cells[k]) == token_code(*table->cells);
    }
    if (leading == 0 || (table->layout.has_header && table->layout.shape != SIDE_ONE_LINE))
        return 0;
    int64_t excess = table->count - query->expected;
    bool above_numbers = !side_takes_words(query) || (texts == leading && leading < kept);
    if (above_numbers && !query->are_words && leading <= SIDE_MOST_HEADINGS &&
        (excess == leading ||
         (leading == 1 && reads_as_heading(word_of(selection, *table->cells)))))
        return leading;
    return excess > 0 && (!first_recurs || query->kind == SIDE_TARGET);
}

/* Only the count tells a header of numbers from a row of targets. A sheet may end in empty rows. */
static int64_t count_line_headings(SideTable *table, const Comm *comm) {
    int64_t expected = table->query->expected;
    bool has_header = !table->layout.has_header && table->filled == expected + 1;
    if (table->filled <= expected + has_header && table->count > expected + has_header)
        table->count = expected + has_header;
    if (has_header)
        comm_warn(comm, "%s %s has one line more than the data has rows, so its first is a header",
                  table->query->what, path_name(table->file));
    return has_header;
}

static void check_count(const Selection *selection) {
    SideTable *table = selection->table;
    const SideQuery *query = table->query;
    int64_t count = table->count - selection->headings;
    if (selection->place || count == query->expected)
        return;
    bool advises =
        query->other_advice && (count == query->other_count || count == query->other_count + 1);
    error_set(&table->fault, STATUS_BAD_INPUT,
              "there are %" PRId64 " %s%s, but the data has %" PRId64 " %ss%s", count,
              query->kind == SIDE_LINE ? "lines" : "values",
              selection->headings > 0 || table->layout.has_header ? " below the header" : "",
              query->expected, query->unit, advises ? query->other_advice : "");
}

/* ---- The values that count ---- */

typedef struct {
    int64_t next, skipped;
} WantedCursor;

/* Gives the place of the next value that counts, which is negative if the file has none. */
static bool next_wanted(const Selection *selection, WantedCursor *at, int64_t *place) {
    LeftOut unwanted = selection->table->query->unwanted;
    for (; at->skipped < unwanted.count && unwanted.rows[at->skipped] == at->next; at->next++)
        at->skipped++;
    if (at->next >= selection->given)
        return false;
    *place = selection->place ? selection->place[at->next] : selection->headings + at->next;
    at->next++;
    return true;
}

typedef struct {
    int64_t numbers, texts;
    double first, last_text; /* cells; the first is the first that is not missing */
} ValueCensus;

static bool marks_hole(const Selection *selection, double cell) {
    const WordSense *sense = sense_of(selection, cell);
    double number = sense ? sense->number : cell;
    return (sense && sense->is_missing) ||
           (selection->table->query->minus_nine_is_missing && number == -9);
}

static ValueCensus take_census(const Selection *selection) {
    ValueCensus census = {0};
    int64_t place = 0;
    for (WantedCursor at = {0}; next_wanted(selection, &at, &place);) {
        if (place < 0 || marks_hole(selection, selection->table->cells[place]))
            continue;
        double cell = selection->table->cells[place];
        WordSense *sense = sense_of(selection, cell);
        census.first = census.numbers + census.texts == 0 ? cell : census.first;
        /* Identifiers too long for a double must stay distinct, so they count as words. */
        bool counts_as_text =
            sense && (sense->is_text || (selection->table->query->kind == SIDE_CATEGORY &&
                                         fabs(sense->number) >= 0x1p53));
        ++*(counts_as_text ? &census.texts : &census.numbers);
        census.last_text = counts_as_text ? cell : census.last_text;
        if (sense)
            sense->uses++;
    }
    return census;
}

/* Replaces the number of each word in use by its position among those in use. */
static void rank_labels(Selection *selection, bool by_number, SideValues *out) {
    SideTable *table = selection->table;
    int64_t words = table->words.count;
    Ranked *ranked = POOL_NEW(&table->pool, Ranked, words);
    out->labels = POOL_NEW(&table->pool, const char *, words);
    if (!ranked || !out->labels)
        return;
    for (int64_t word = 0; word < words; word++)
        if (selection->senses[word].uses > 0)
            ranked[word] = (Ranked){table->words.text[word], selection->senses[word].number, 0};
    out->labels_are_numbers = by_number;
    out->label_count = words_rank(&table->pool, ranked, words, by_number ? BY_NUMBER : BY_BYTES);
    for (int64_t word = 0; word < words; word++)
        if (ranked[word].text) {
            out->labels[ranked[word].place] = ranked[word].text;
            selection->senses[word] = (WordSense){.number = (double)ranked[word].place};
        }
}

/* Of targets, the first decides between numbers and words. */
static bool targets_are_words(const Selection *selection, ValueCensus census) {
    SideTable *table = selection->table;
    if (table->query->are_words || !is_text(selection, census.first))
        return table->query->are_words;
    Quoted first = quote(word_of(selection, census.first));
    if (census.numbers > census.texts)
        error_set(&table->fault, STATUS_BAD_INPUT,
                  "the targets are mostly numbers, but the first is %s", first.text);
    else if (!selection->place && selection->headings == 0 && !table->layout.has_header &&
             sense_of(selection, census.first)->uses == 1 && table->count > 2 * table->words.count)
        comm_warn(selection->comm,
                  "%s: %s stands only at the top; if it is a header, a value is missing and the "
                  "rows do not line up",
                  path_name(table->file), first.text);
    return true;
}

static void settle_labels(Selection *selection, SideValues *out) {
    const SideTable *table = selection->table;
    ValueCensus census = take_census(selection);
    if (table->query->kind == SIDE_TARGET) {
        if (targets_are_words(selection, census))
            rank_labels(selection, false, out);
        return;
    }
    if (census.texts > 0 && census.texts < census.numbers)
        comm_warn(selection->comm,
                  "%s holds mostly numbers, but %s is taken as a name like any other",
                  path_name(table->file), quote(word_of(selection, census.last_text)).text);
    rank_labels(selection, census.texts == 0, out);
}

static Status take_value(const Selection *selection, int64_t place, bool as_label, double *value) {
    SideTable *table = selection->table;
    bool is_target = table->query->kind == SIDE_TARGET;
    double cell = table->cells[place];
    const WordSense *sense = sense_of(selection, cell);
    *value = sense ? sense->number : cell;
    if (is_target && marks_hole(selection, cell)) {
        *value = NAN;
        return STATUS_OK;
    }
    if (sense ? !sense->cause : !as_label)
        return STATUS_OK;
    table->fault_line = side_table_line(table, place);
    if (!sense)
        return error_set(&table->fault, STATUS_BAD_INPUT, "there are too many different labels");
    return error_set(&table->fault, STATUS_BAD_INPUT, "%s%s %s", is_target ? "the target " : "",
                     quote(word_of(selection, cell)).text, sense->cause);
}

/* Without a join, a value never moves back, so the cells can take the values. */
static void select_values(Selection *selection, SideValues *out) {
    SideTable *table = selection->table;
    *out = (SideValues){.values = selection->place
                                      ? POOL_NEW(&table->pool, double, table->query->expected)
                                      : table->cells,
                        .headings = selection->headings};
    if (side_takes_words(table->query))
        settle_labels(selection, out);
    if (table->fault.status != STATUS_OK || table->pool.error->status != STATUS_OK)
        return;
    int64_t place = 0;
    for (WantedCursor at = {0}; next_wanted(selection, &at, &place);) {
        double value = NAN;
        if (place >= 0 && take_value(selection, place, out->labels != NULL, &value) != STATUS_OK)
            return;
        out->values[out->count++] = value;
    }
    check_count(selection);
}

void side_values_by_position(SideTable *table, const Comm *comm, int64_t headings,
                             SideValues *out) {
    Selection selection = {table, comm, .headings = headings};
    if (!find_senses(&selection))
        return;
    if (headings < 0)
        selection.headings = table->query->kind == SIDE_LINE ? count_line_headings(table, comm)
                                                             : count_headings(&selection);
    int64_t given = table->count - selection.headings;
    selection.given = given < table->query->expected ? given : table->query->expected;
    select_values(&selection, out);
}

void side_values_by_place(SideTable *table, const Comm *comm, const int64_t *place,
                          SideValues *out) {
    Selection selection = {table, comm, .place = place, .given = table->query->expected};
    if (find_senses(&selection))
        select_values(&selection, out);
}
