#include "io/side/side_layout.h"

#include <math.h>

#include "io/lexical/number.h"
#include "io/lexical/unicode.h"
#include "io/table/csv_cells.h"
#include "io/table/target_cells.h"

/* The first cells of lines are names if fewer than one in NAME_REPEATS repeats another. */
enum { LISTED_COLUMNS = 12, NAME_REPEATS = 10, MOST_TITLES = 16 };

/* A longer heading is compared as its bytes stand, without being decoded. */
enum { LONGEST_HEADING = 256 };

/* In the order in which they are tried. */
static const char DELIMITERS[] = "\t;, ";

/* The sample, split by one delimiter. */
typedef struct {
    const SideSample *sample;
    char delimiter;
    int64_t cells[SIDE_SAMPLE_LINES];
    int top;       /* the table's first line; those above are titles */
    int64_t width; /* of its widest line */
} Splitting;

bool side_number_parse(Span text, double *value) {
    static const char *const infinite[] = {"inf", "infinity", NULL};
    if (number_parse(text, '.', value) || number_parse(text, ',', value))
        return true;
    bool is_negative = span_length(text) > 0 && *text.begin == '-';
    text.begin += is_negative || (span_length(text) > 0 && *text.begin == '+');
    *value = is_negative ? -(double)INFINITY : (double)INFINITY;
    return span_is_one_of(text, infinite);
}

bool side_is_word(Span text) {
    return !side_number_parse(text, &(double){0}) && !cell_is_missing(text);
}

static bool same_text(Span a, Span b) {
    return span_length(a) == span_length(b) && !memcmp(a.begin, b.begin, (size_t)span_length(a));
}

static int64_t count_words(Span line, char delimiter) {
    int64_t count = 0;
    for (Cell cell; cell_take(&line, delimiter, &cell);)
        count += side_is_word(cell.text);
    return count;
}

static int64_t count_unheaded(Span line, char delimiter) {
    int64_t count = 0;
    for (Cell cell; cell_take(&line, delimiter, &cell) && span_length(cell.text) == 0;)
        count++;
    return count;
}

/* The field with this heading, or else with one that differs only in case; else -1. */
static int64_t find_heading(Span line, char delimiter, const char *heading) {
    int64_t found = -1;
    Cell cell;
    for (int64_t field = 0; heading && cell_take(&line, delimiter, &cell); field++) {
        char text[3 * LONGEST_HEADING + 1];
        Span name = span_length(cell.text) > LONGEST_HEADING ? cell.text
                                                             : (Span){text, cell_write(text, cell)};
        if (span_equals(name, heading))
            return field;
        if (found < 0 && span_is_one_of(name, (const char *const[]){heading, NULL}))
            found = field;
    }
    return found;
}

/* ---- All values on one line ---- */

/* The one that gives the expected count, else the first that occurs. */
static char choose_separator(Span line, int64_t expected) {
    for (const char *candidate = DELIMITERS; *candidate; candidate++)
        if (cell_count(line, *candidate) == expected)
            return *candidate;
    const char *candidate = DELIMITERS;
    while (candidate[1] && !span_contains(line, *candidate))
        candidate++;
    return *candidate;
}

/* Such as `age,0`, the whole of a file that leaves all other columns with the default. */
static bool is_named_number(Span line, char separator, const SideQuery *query) {
    Cell first;
    return query->may_lack && query->names.parts > 0 && !side_takes_words(query) &&
           cell_count(line, separator) == 2 && cell_take(&line, separator, &first) &&
           side_is_word(first.text);
}

/* The last line holds all the values if at most a header comes before it. */
static bool find_one_line(SideLayout *layout, const SideSample *sample, const SideQuery *query) {
    if (!sample->is_whole_file || sample->count > 2 || query->expected <= sample->count)
        return false;
    Span line = span_trim(sample->line[sample->count - 1]);
    char separator = choose_separator(line, query->expected);
    if (count_unheaded(span_trim(sample->line[0]), separator) > 0 ||
        (sample->count == 1 && is_named_number(line, separator, query)) ||
        (sample->count == 2 && cell_count(line, separator) != query->expected))
        return false;
    *layout =
        (SideLayout){SIDE_ONE_LINE, separator, sample->count - 1, .has_header = sample->count == 2};
    if (layout->has_header && count_words(sample->line[0], separator) == query->expected) {
        layout->keys = KEYS_ABOVE;
        layout->key_parts = 1;
    }
    return true;
}

/* ---- A table, or a list whose values hold a delimiter ---- */

static Splitting split_by(const SideSample *sample, char delimiter) {
    Splitting split = {sample, delimiter, .top = 0};
    for (int i = 0; i < sample->count; i++)
        split.cells[i] = cell_count(sample->line[i], delimiter);
    /* Blanks split titles too, so there the table starts where the lines become as long as the
     * last, or one cell shorter, as R's header is. */
    int last = sample->count - 1;
    if (delimiter == ' ') {
        for (split.top = last; split.top > 0 && split.cells[split.top - 1] == split.cells[last];)
            split.top--;
        split.top -= split.top == 1 && split.cells[0] > 1 && split.cells[0] == split.cells[1] - 1;
    }
    while (split.top < last && split.cells[split.top] < 2)
        split.top++;
    for (int i = split.top; i < sample->count; i++)
        split.width = split.cells[i] > split.width ? split.cells[i] : split.width;
    return split;
}

/* Finds the header by a name that it must have. */
static bool split_at_heading(const SideSample *sample, const char *heading, Splitting *split) {
    for (int i = 0; heading && i < sample->count && i <= MOST_TITLES; i++)
        for (const char *delimiter = DELIMITERS; *delimiter; delimiter++) {
            int below = i + 1 < sample->count ? i + 1 : i;
            if (cell_count(sample->line[i], *delimiter) < 2 ||
                find_heading(sample->line[i], *delimiter, heading) < 0)
                continue;
            /* PLINK's tables may have blanks in the header and tabs below, or the reverse. */
            bool by_blanks = *delimiter == '\t' && !span_contains(sample->line[below], '\t') &&
                             span_contains(sample->line[below], ' ');
            *split = split_by(sample, (char)(by_blanks ? ' ' : *delimiter));
            split->top = i;
            split->width = split->cells[i] > split->width ? split->cells[i] : split->width;
            return true;
        }
    return false;
}

/* Whether the lines differ in their first `cells` cells, as names do and labels do not. */
static bool lines_differ(const Splitting *split, int64_t cells) {
    const SideSample *sample = split->sample;
    Span starts[SIDE_SAMPLE_LINES];
    int repeats = 0;
    for (int i = split->top; i < sample->count; i++) {
        Span rest = sample->line[i];
        Cell cell = {rest, false};
        for (int64_t k = 0; k < cells; k++)
            cell_take(&rest, split->delimiter, &cell);
        starts[i] = (Span){sample->line[i].begin, cell.text.end};
        int earlier = split->top;
        while (!same_text(starts[earlier], starts[i]))
            earlier++;
        repeats += earlier < i;
    }
    return repeats * NAME_REPEATS < sample->count - split->top;
}

static bool first_line_recurs(const Splitting *split) {
    const SideSample *sample = split->sample;
    for (int i = split->top + 1; i < sample->count; i++)
        if (same_text(sample->line[i], sample->line[split->top]))
            return true;
    return false;
}

/* A comma with a blank after it is as likely to be part of a sentence as a blank is. */
static bool is_loose(const Splitting *split) {
    Span line = split->sample->line[split->top];
    return split->delimiter == ' ' ||
           (split->delimiter == ',' && memmem(line.begin, (size_t)span_length(line), ", ", 2));
}

/* Labels such as 1,5 that never repeat are rather a row's number and its label. */
static bool has_decimal_commas(const Splitting *split, const SideQuery *query) {
    const SideSample *sample = split->sample;
    bool headed = side_is_word(sample->line[split->top]);
    for (int i = split->top + headed; i < sample->count; i++)
        if (side_is_word(span_trim(sample->line[i])))
            return false;
    if (query->kind == SIDE_CATEGORY && lines_differ(split, 1))
        return false;
    return !headed || is_loose(split);
}

static bool is_table(const Splitting *split, const SideQuery *query) {
    const SideSample *sample = split->sample;
    int divided = 0;
    for (int i = split->top; i < sample->count; i++)
        divided += cell_count(span_trim(sample->line[i]), split->delimiter) > 1;
    if (count_unheaded(sample->line[split->top], split->delimiter) > 0 &&
        (divided > 0 || split->delimiter != '\t'))
        return split->width > 1 && split->top <= MOST_TITLES;
    if (2 * divided <= sample->count ||
        (split->delimiter == ',' && has_decimal_commas(split, query)))
        return false;
    int last = sample->count - 1;
    int64_t words = count_words(sample->line[last], split->delimiter);
    if (!side_takes_words(query))
        return true;
    /* Labels such as `3 12` have neither a header nor a name that sets a line apart. */
    if (words == 0)
        return query->kind != SIDE_CATEGORY || !is_loose(split) || !first_line_recurs(split);
    if (is_loose(split))
        return lines_differ(split, split->width > 2 ? 2 : 1);
    return words < split->cells[last] || !first_line_recurs(split);
}

static bool find_table(const SideSample *sample, const SideQuery *query, SideHints hints,
                       Splitting *split) {
    const char *pick = hints.pick;
    bool by_position = pick && count_parse(span_of(pick), &(int64_t){0});
    if (split_at_heading(sample, "IID", split))
        return true;
    for (const char *delimiter = DELIMITERS; *delimiter && sample->count > 0; delimiter++) {
        *split = split_by(sample, *delimiter);
        bool is_known = by_position || (hints.key_field == 0 && *delimiter == ',');
        if (!is_table(split, query) && !(is_known && split->width > 1))
            continue;
        /* The header may have a line of wider headings above it. */
        if (!by_position && !hints.pick_may_lack &&
            find_heading(sample->line[split->top], *delimiter, pick) < 0)
            split_at_heading(sample, pick, split);
        return true;
    }
    return !by_position && split_at_heading(sample, pick, split);
}

/* ---- The fields of a table ---- */

/* R's write.table puts no heading above its row names. */
static bool find_short_header(Splitting *split) {
    const Span *line = split->sample->line;
    int top = split->top;
    if (split->width == 2 && top > 0 && *line[top - 1].begin == '"' && *line[top].begin == '"' &&
        split->cells[top - 1] == 1)
        top--;
    bool is_short = split->cells[top] == split->width - 1 &&
                    count_words(line[top], split->delimiter) == split->cells[top];
    for (int i = top + 1; is_short && i < split->sample->count; i++)
        is_short = split->cells[i] == split->width;
    split->top = is_short ? top : split->top;
    return is_short;
}

static void list_columns(SideLayout *layout, Span header) {
    Cell cell;
    for (int listed = 0; cell_take(&header, layout->delimiter, &cell);) {
        size_t length = strlen(layout->columns);
        if (span_length(cell.text) == 0)
            continue;
        (void)snprintf(layout->columns + length, sizeof layout->columns - length, "%s%s",
                       listed > 0 ? ", " : "",
                       listed == LISTED_COLUMNS ? "..." : quote(cell.text).text);
        if (listed++ == LISTED_COLUMNS)
            break;
    }
}

static void find_keys(SideLayout *layout, Span header, bool is_short, const SideQuery *query) {
    char delimiter = layout->delimiter;
    int64_t unheaded = is_short ? 1 : count_unheaded(header, delimiter);
    int64_t last = find_heading(header, delimiter, query->names.column);
    last = last >= 0 ? last : find_heading(header, delimiter, "IID");
    if (last >= 0) {
        layout->keys = KEYS_HEADED;
        layout->key_parts = 1 + (last > 0 && find_heading(header, delimiter, "FID") == last - 1);
        layout->key_field = is_short + last + 1 - layout->key_parts;
    } else if (unheaded > 0) {
        layout->keys = KEYS_UNHEADED;
        layout->key_parts = unheaded > 1 ? 2 : 1;
        layout->key_field = unheaded - layout->key_parts;
    }
    layout->has_header = layout->keys != KEYS_NONE;
}

/* Without headings that say so, the names would come first, and PLINK's two between blanks. */
static void guess_keys(SideLayout *layout, const SideQuery *query, int64_t seen_at) {
    int64_t room = layout->value_field >= 0 ? layout->value_field : layout->width - 1;
    if (query->names.parts == 0 || (room == 0 && seen_at < 0))
        return;
    bool in_pairs =
        query->names.parts == 2 && room > 1 && (!layout->has_header || layout->delimiter == ' ');
    layout->keys = KEYS_GUESSED;
    layout->key_field = seen_at >= 0 ? seen_at : 0;
    layout->key_parts = in_pairs && seen_at < 0 ? 2 : 1;
    layout->needs_join = layout->value_field < 0;
}

static Status refuse_pick(const char *pick, const char *columns, Error *fault) {
    return error_set(fault, STATUS_BAD_INPUT, "there is no column %s; the first line has %s",
                     quote(span_of(pick)).text, columns);
}

/* Leaves value_field negative if nothing is picked. */
static Status apply_pick(SideLayout *layout, Span header, bool is_short, const char *pick) {
    int64_t field = find_heading(header, layout->delimiter, pick);
    int64_t position = 0;
    layout->value_field = field >= 0 ? field + is_short : -1;
    layout->has_header |= field >= 0;
    if (pick && field < 0 && count_parse(span_of(pick), &position) && position <= layout->width)
        layout->value_field = position - 1;
    return pick && layout->value_field < 0 ? STATUS_BAD_INPUT : STATUS_OK;
}

static bool starts_with_names(const Splitting *split) {
    Span last = split->sample->line[split->sample->count - 1];
    Cell start;
    return cell_take(&last, split->delimiter, &start) && side_is_word(start.text) &&
           lines_differ(split, 1);
}

static Status lay_out_table(SideLayout *layout, Splitting *split, const SideQuery *query,
                            SideHints hints, Error *fault) {
    const char *pick = hints.pick;
    bool is_short = find_short_header(split);
    Span header = split->sample->line[split->top];
    *layout = (SideLayout){SIDE_TABLE, split->delimiter, .width = split->width};
    list_columns(layout, header);
    find_keys(layout, header, is_short, query);
    if (apply_pick(layout, header, is_short, pick) != STATUS_OK && !hints.pick_may_lack)
        return refuse_pick(pick, layout->columns, fault);
    layout->is_unkeyed = layout->keys == KEYS_NONE;
    layout->seems_named =
        layout->is_unkeyed && layout->value_field != 0 && starts_with_names(split);
    if (layout->is_unkeyed)
        guess_keys(layout, query, hints.key_field);
    layout->skipped = split->top + layout->has_header;
    if (layout->value_field >= 0)
        return STATUS_OK;
    int64_t first = is_short ? 1 : count_unheaded(header, layout->delimiter);
    if (layout->key_field <= first)
        first = layout->key_field + layout->key_parts;
    int64_t end = layout->width - (layout->key_field > first ? layout->key_parts : 0);
    layout->value_field = first;
    return end == first + 1 ? STATUS_OK : side_layout_refuse(layout, query, fault);
}

/* A list's one column may be picked by its heading, which then surely is one. */
static Status lay_out_list(SideLayout *layout, const SideSample *sample, SideHints hints,
                           Error *fault) {
    const char *pick = hints.pick;
    *layout = (SideLayout){SIDE_LIST, '\n', .width = 1};
    for (int i = 0; pick && i < sample->count && i <= MOST_TITLES && !layout->has_header; i++) {
        layout->has_header = find_heading(sample->line[i], '\n', pick) == 0;
        layout->skipped = layout->has_header ? i + 1 : 0;
    }
    if (!pick || layout->has_header || hints.pick_may_lack || sample->count == 0 ||
        strcmp(pick, "1") == 0)
        return STATUS_OK;
    return refuse_pick(pick, quote(sample->line[0]).text, fault);
}

/* ---- A table of targets, whose lines are taken whole ---- */

/* By the first delimiter that divides most lines; else the table has one column. */
static Splitting split_targets(const SideSample *sample) {
    Splitting split;
    if (split_at_heading(sample, "IID", &split))
        return split;
    for (const char *delimiter = DELIMITERS; *delimiter; delimiter++) {
        split = split_by(sample, *delimiter);
        int divided = 0;
        for (int i = 0; i < sample->count; i++)
            divided += split.cells[i] > 1;
        if (2 * divided > sample->count)
            return split;
    }
    return (Splitting){sample, '\n', .width = 1};
}

static bool starts_with_id_heading(const Splitting *split) {
    Span top = split->sample->line[split->top];
    Cell first;
    return cell_take(&top, split->delimiter, &first) && is_heading_of_ids(first.text);
}

/* A header has a word above a number, or else only words that do not recur in their columns. */
static bool starts_with_header(const Splitting *split) {
    const SideSample *sample = split->sample;
    bool may_be = count_words(sample->line[split->top], split->delimiter) > 0;
    for (int i = split->top + 1; i < sample->count; i++) {
        Span top = sample->line[split->top];
        Span line = sample->line[i];
        Cell above, below;
        while (cell_take(&top, split->delimiter, &above) &&
               cell_take(&line, split->delimiter, &below)) {
            bool is_word = side_is_word(above.text) && !cell_may_be_missing(above.text);
            if (is_word && side_number_parse(below.text, &(double){0}))
                return true;
            may_be &=
                span_length(above.text) == 0 || (is_word && !same_text(above.text, below.text));
        }
    }
    return may_be || starts_with_id_heading(split);
}

static int64_t count_filled(const Splitting *split, int i) {
    Span line = split->sample->line[i];
    int64_t filled = 0;
    for (Cell cell; cell_take(&line, split->delimiter, &cell);)
        filled += span_length(cell.text) > 0;
    return filled;
}

/* A sheet pads its titles, and any wider headings, with empty cells. So the header is the first
 * line of words alone that is fuller than those above it, if there is one. */
static void skip_padded_titles(Splitting *split) {
    Splitting below = *split;
    int64_t most = count_filled(split, split->top);
    while (++below.top <= MOST_TITLES && below.top + 1 < split->sample->count) {
        int64_t filled = count_filled(split, below.top);
        if (count_words(split->sample->line[below.top], split->delimiter) < filled)
            return;
        if (filled >
                most + (count_unheaded(split->sample->line[split->top], split->delimiter) == 1) &&
            starts_with_header(&below))
            split->top = below.top;
        most = filled > most ? filled : most;
    }
}

/* Only the names of the rows may lack a heading, so that no target is passed over in silence. */
static Status check_headings(const SideLayout *layout, const Splitting *split, Error *fault) {
    const SideSample *sample = split->sample;
    int64_t unheaded = count_unheaded(sample->line[split->top], split->delimiter);
    for (int i = split->top + 1;
         layout->has_header && !layout->is_header_short && i < sample->count; i++) {
        Span header = sample->line[split->top];
        Span line = sample->line[i];
        Cell heading, cell;
        for (int64_t field = 0; cell_take(&line, split->delimiter, &cell); field++)
            if ((!cell_take(&header, split->delimiter, &heading) ||
                 span_length(heading.text) == 0) &&
                field >= unheaded && span_length(cell.text) > 0)
                return error_set(fault, STATUS_BAD_INPUT, "column %lld has values, but no heading",
                                 (long long)field + 1);
    }
    return STATUS_OK;
}

/* Lines such as 1,5,9 and 2 are lists of labels, which a table would take for numbers and holes. */
static bool has_ragged_commas(const SideSample *sample, char delimiter) {
    int last = sample->count - 1;
    for (int i = 0; (delimiter == ',' || delimiter == '\n') && i < last; i++)
        if (count_words(sample->line[i], ',') == 0 &&
            cell_count(sample->line[i], ',') != cell_count(sample->line[last], ','))
            return true;
    return false;
}

/* Names are taken only where the headings or the data's own names show them. */
static Status lay_out_targets(SideLayout *layout, const SideSample *sample, const SideQuery *query,
                              int64_t seen_at, Error *fault) {
    *layout = (SideLayout){SIDE_TABLE, '\n', .width = 1};
    if (sample->count == 0)
        return STATUS_OK;
    Splitting split = split_targets(sample);
    skip_padded_titles(&split);
    layout->is_header_short = find_short_header(&split);
    layout->delimiter = split.delimiter;
    layout->width = split.width;
    Span header = sample->line[split.top];
    bool has_header = starts_with_header(&split);
    /* Empty cells at the start of a row of numbers are holes. pandas counts columns from 0. */
    if (has_header || count_words(header, split.delimiter) > 0 || span_starts_with(header, ",0,1"))
        find_keys(layout, header, layout->is_header_short, query);
    layout->has_header |= has_header;
    TRY(check_headings(layout, &split, fault));
    if (!layout->has_header && has_ragged_commas(sample, split.delimiter))
        return error_set(fault, STATUS_BAD_INPUT,
                         "its lines differ in their numbers of commas; give a table a header, and "
                         "lists of labels an entry such as 1:0, which makes them libsvm text");
    layout->skipped = split.top + layout->has_header;
    layout->is_unkeyed = layout->keys == KEYS_NONE;
    layout->seems_named =
        layout->is_unkeyed && (starts_with_names(&split) || starts_with_id_heading(&split));
    if (!layout->is_unkeyed || seen_at < 0)
        return STATUS_OK;
    bool in_pairs = query->names.parts == 2 && !has_header && seen_at < 2 && split.width > 2;
    layout->keys = KEYS_GUESSED;
    layout->key_field = in_pairs ? 0 : seen_at;
    layout->key_parts = 1 + in_pairs;
    return STATUS_OK;
}

Status side_layout_find(SideLayout *layout, const SideSample *sample, const SideQuery *query,
                        SideHints hints, Error *fault) {
    if (query->kind == SIDE_LINE)
        return lay_out_targets(layout, sample, query, hints.key_field, fault);
    Splitting split;
    if ((!hints.pick || hints.pick_may_lack) && !split_at_heading(sample, "IID", &split) &&
        find_one_line(layout, sample, query))
        return STATUS_OK;
    return find_table(sample, query, hints, &split)
               ? lay_out_table(layout, &split, query, hints, fault)
               : lay_out_list(layout, sample, hints, fault);
}

Status side_layout_refuse(const SideLayout *layout, const SideQuery *query, Error *fault) {
    return error_set(fault, STATUS_BAD_INPUT,
                     "there are several columns: %s. Pick one as FILE:NAME or FILE:POSITION%s",
                     layout->columns,
                     side_takes_words(query) ? ", or put quotes around labels that are one" : "");
}
