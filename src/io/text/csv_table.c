/* Telling titles, the header and the first row apart. */
#include "io/text/csv_table.h"

#include "io/text/number.h"

enum { HEADER_LINES = 16 };

static bool has_odd_quotes(Span line) {
    bool odd = false;
    for (const char *at = line.begin; at < line.end; at++)
        odd ^= *at == '"';
    return odd;
}

/* A quoted heading may hold line breaks. */
static Span take_record(Span *head, int64_t *lines) {
    Span record = span_take_line(head);
    ++*lines;
    if (!line_has_content(record) || !has_odd_quotes(record))
        return record;
    Span rest = *head;
    for (int more = 1; more < HEADER_LINES && rest.begin < rest.end; more++) {
        Span longer = {record.begin, span_take_line(&rest).end};
        if (!has_odd_quotes(longer)) {
            *head = rest;
            *lines += more;
            return longer;
        }
    }
    return record;
}

static bool is_empty_row(Span line) {
    for (const char *at = line.begin; at < line.end; at++)
        if (!span_contains(span_of(",;|\t \""), *at))
            return false;
    return true;
}

void sample_take(Span head, Sample *sample) {
    sample->count = 0;
    for (int64_t lines = 0; head.begin < head.end && sample->count < SAMPLE_LINES;) {
        sample->number[sample->count] = lines + 1;
        Span record = take_record(&head, &lines);
        if (line_has_content(record) && !is_empty_row(record))
            sample->text[sample->count++] = record;
    }
}

typedef struct {
    int64_t cells;
    int64_t width; /* up to the last cell that is not empty */
    int64_t filled, quoted, numbers, texts;
} Profile;

static Profile profile_of(Span line, char delimiter) {
    Profile profile = {0};
    for (Cell cell; cell_take(&line, delimiter, &cell);) {
        profile.cells++;
        if (cell.text.begin == cell.text.end)
            continue;
        CellKind kind = cell_kind(cell.text);
        profile.width = profile.cells;
        profile.filled++;
        profile.quoted += cell.quoted;
        profile.numbers += kind == CELL_NUMBER;
        profile.texts += kind == CELL_TEXT;
    }
    return profile;
}

/* The commonest width; of equally common ones, the latest. */
static Profile typical_row(const Profile *profiles, int count) {
    int best = 0;
    int best_votes = 0;
    for (int i = 0; i < count; i++) {
        int votes = 0;
        for (int k = 0; k < count; k++)
            votes += profiles[k].width == profiles[i].width;
        if (votes >= best_votes) {
            best = i;
            best_votes = votes;
        }
    }
    return profiles[best];
}

static bool is_short_header(Profile line, Profile row) {
    return line.cells == row.cells - 1 && line.quoted == line.cells && row.quoted > 0;
}

static bool is_title(Profile line, Profile row, bool above_header) {
    bool fits = line.cells == row.cells || line.width == row.width;
    if (fits && line.filled >= row.width - 1 && (line.width > 1 || row.width == 1))
        return false;
    /* What may be a damaged row, or a header short of one name, is left for the parser to name. */
    bool may_be_header = line.filled > 1 && line.width == row.width - 1 && !above_header;
    return line.numbers <= line.texts && !may_be_header && !is_short_header(line, row);
}

/* How the first line of the table compares with the second. */
typedef struct {
    int64_t numbers;
    int64_t headings; /* texts above numbers */
    bool rising;      /* its numbers are whole and rise */
    bool counts_up;   /* they are like pandas' default names, above fractions */
    bool names_target, starts_empty;
} Contrast;

static Contrast contrast_of(Span first, Span second, char delimiter, const char *target) {
    Contrast found = {.rising = true, .counts_up = true};
    int64_t previous = -1;
    int64_t place = 0;
    bool whole_below = true;
    for (Cell cell; cell_take(&first, delimiter, &cell); place++) {
        Cell below = {span_of("0"), false};
        cell_take(&second, delimiter, &below);
        CellKind kind = cell_kind(cell.text);
        found.starts_empty |= place == 0 && cell.text.begin == cell.text.end;
        found.headings += kind == CELL_TEXT && cell_kind(below.text) == CELL_NUMBER;
        found.names_target |= kind == CELL_TEXT && target && span_equals(cell.text, target);
        if (kind != CELL_NUMBER)
            continue;
        int64_t value = 0;
        found.rising &= count_parse(cell.text, &value) && value > previous;
        found.counts_up &= found.numbers++ == 0 ? value <= (place > 0) : value - 1 == previous;
        previous = value;
        whole_below &= cell_kind(below.text) != CELL_NUMBER || count_parse(below.text, &value);
    }
    found.counts_up &= found.rising && !whole_below && found.numbers > 2;
    return found;
}

/* HEADER_AUTO when the line could be either. */
static HeaderRule judge_first_line(Contrast first, Profile profile) {
    if (first.names_target || (first.numbers == 0 && profile.texts > 0))
        return HEADER_YES;
    if (first.counts_up && first.starts_empty)
        return HEADER_YES;
    if (first.headings == 0)
        return first.counts_up ? HEADER_AUTO : HEADER_NO;
    bool years = first.rising && first.numbers > 2;
    return first.headings > first.numbers || years ? HEADER_YES : HEADER_AUTO;
}

Status csv_table_find(const Sample *sample, const ReadOptions *options, CsvTable *table,
                      int64_t *line, Error *fault) {
    *table = (CsvTable){0};
    TRY(csv_choose_delimiter(sample, options->delimiter, &table->delimiter, fault));
    Profile profiles[SAMPLE_LINES] = {0};
    for (int i = 0; i < sample->count; i++)
        profiles[i] = profile_of(sample->text[i], table->delimiter);
    Profile row = typical_row(profiles, sample->count);
    int top = 0;
    while (top + 1 < sample->count &&
           (span_starts_with(sample->text[top], "sep=") ||
            is_title(profiles[top], row, profiles[top + 1].numbers == 0)))
        top++;
    Span second = top + 1 < sample->count ? sample->text[top + 1] : (Span){0};
    HeaderRule header = options->header;
    if (header == HEADER_AUTO)
        header = judge_first_line(
            contrast_of(sample->text[top], second, table->delimiter, options->target),
            profiles[top]);
    if (header == HEADER_AUTO) {
        *line = sample->number[top];
        return error_set(fault, STATUS_BAD_INPUT,
                         "this could be a header or a row of data; say which with --header yes or "
                         "--header no");
    }
    table->titles = top;
    table->first_row = top + (header == HEADER_YES);
    table->fields = row.width;
    if (header == HEADER_YES) {
        table->header = sample->text[top];
        table->header_short = is_short_header(profiles[top], row);
        table->fields = profiles[top].width + table->header_short;
    }
    table->mark = csv_choose_mark(sample, table, options->decimal);
    return STATUS_OK;
}
