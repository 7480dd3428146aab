/* Telling titles, the header and the first row apart. */
#include "io/table/csv_table.h"

#include "io/lexical/number.h"

enum { HEADER_LINES = 16, FIRST_YEAR = 1800, LAST_YEAR = 2100 };

/* Only a quote that starts a cell opens one: that of 5" does not. */
static bool ends_in_quotes(Span line) {
    for (const char *at = line.begin; at < line.end; at++) {
        if (*at != '"' || (at > line.begin && !span_contains(span_of(CSV_DELIMITERS), at[-1])))
            continue;
        at = cell_closing_quote((Span){at, line.end});
        if (!at)
            return true;
    }
    return false;
}

/* A quoted cell may hold line breaks. */
static Span take_record(Span *head, int64_t *lines) {
    Span record = span_take_line(head);
    ++*lines;
    if (!line_has_content(record) || !ends_in_quotes(record))
        return record;
    Span rest = *head;
    for (int more = 1; more < HEADER_LINES && rest.begin < rest.end; more++) {
        Span longer = {record.begin, span_take_line(&rest).end};
        if (!ends_in_quotes(longer)) {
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

void sample_take(Span head, LineSample *sample) {
    sample->count = 0;
    Span comment = {0};
    for (int64_t lines = 0; head.begin < head.end && sample->count < SAMPLE_LINES;) {
        sample->number[sample->count] = lines + 1;
        Span record = take_record(&head, &lines);
        if (!line_has_content(record)) {
            comment = span_length(span_trim(record)) > 1 ? span_trim(record) : comment;
        } else if (!is_empty_row(record)) {
            sample->comment[sample->count] = comment;
            sample->text[sample->count++] = record;
            comment = (Span){0};
        }
    }
}

typedef struct {
    int64_t cells;
    int64_t width;   /* up to the last cell that is not empty */
    int64_t leading; /* empty cells before the first that is not */
    int64_t filled, quoted, numbers, texts;
} Profile;

static CellKind kind_of(Span text) {
    CellKind kind = cell_kind(text);
    return kind == CELL_TEXT && cell_may_be_missing(text) ? CELL_MISSING : kind;
}

static Profile profile_of(Span line, char delimiter) {
    Profile profile = {0};
    for (Cell cell; cell_take(&line, delimiter, &cell);) {
        profile.cells++;
        if (cell.text.begin == cell.text.end)
            continue;
        CellKind kind = kind_of(cell.text);
        profile.leading = profile.filled == 0 ? profile.cells - 1 : profile.leading;
        profile.width = profile.cells;
        profile.filled++;
        profile.quoted += cell.quoted;
        profile.numbers += kind == CELL_NUMBER;
        profile.texts += kind == CELL_TEXT;
    }
    return profile;
}

/* The commonest width; of equally common ones, the latest. Holes at the end of a row do not count,
 * so it is the widest among the rows with as many cells. */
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
    for (int i = 0; i < count; i++)
        if (profiles[i].cells == profiles[best].cells && profiles[i].numbers > 0 &&
            profiles[i].width > profiles[best].width)
            best = i;
    return profiles[best];
}

static Span first_cell(Span line, char delimiter) {
    Cell cell = {span_of(""), false};
    cell_take(&line, delimiter, &cell);
    return cell.text;
}

static bool spans_equal(Span a, Span b) {
    return span_length(a) == span_length(b) &&
           memcmp(a.begin, b.begin, (size_t)span_length(a)) == 0;
}

/* Row names are all different, and are words or whole numbers. */
static bool starts_with_row_names(const LineSample *sample, int first_row, char delimiter) {
    for (int i = first_row; i < sample->count; i++) {
        Span name = first_cell(sample->text[i], delimiter);
        int64_t whole = 0;
        if (cell_kind(name) != CELL_TEXT && !count_parse(name, &whole))
            return false;
        for (int k = first_row; k < i; k++)
            if (spans_equal(name, first_cell(sample->text[k], delimiter)))
                return false;
    }
    return true;
}

static bool is_short_header(const LineSample *sample, const Profile *profiles, int at, Profile row,
                            char delimiter) {
    Profile line = profiles[at];
    if (line.cells != row.cells - 1 || row.width < row.cells || at + 1 == sample->count)
        return false;
    if (line.quoted == line.cells && row.quoted > 0)
        return true;
    return line.cells > 1 && line.texts == line.cells && profiles[at + 1].numbers > 0 &&
           starts_with_row_names(sample, at + 1, delimiter);
}

static bool is_title(Profile line, Profile row, bool above_header) {
    bool fits = line.cells == row.cells || line.width == row.width;
    bool is_full = line.filled >= row.width - 1 || line.leading + line.filled == row.width ||
                   (!above_header && 2 * line.filled > row.width);
    if (fits && is_full && (line.width > 1 || row.width == 1))
        return false;
    /* What may be a damaged row, or a header short of one name, is left for the parser to name. */
    bool may_be_header = line.filled > 1 && line.width == row.width - 1 && !above_header;
    return line.numbers <= line.texts && !may_be_header;
}

/* Whether most of a line's words come again further down their columns, as headings do not. */
static bool words_recur(const LineSample *sample, int top, char delimiter) {
    Span rests[SAMPLE_LINES];
    memcpy(rests, sample->text, sizeof rests);
    int64_t lead = 0;
    for (Cell cell; cell_take(&rests[top], delimiter, &cell);) {
        bool recurs = false;
        for (int i = top + 1; i < sample->count; i++) {
            Cell below;
            bool same =
                cell_take(&rests[i], delimiter, &below) && spans_equal(cell.text, below.text);
            recurs |= same && !spans_equal(sample->text[top], sample->text[i]);
        }
        lead += cell.text.begin == cell.text.end ? 0 : recurs ? 1 : -1;
    }
    return lead > 0;
}

/* Under blanks, any comment of as many words could be a header. A sentence gives itself away. */
static bool is_prose(Span text) {
    static const char *const small[] = {"the", "of",  "by",   "from", "with", "for",  "and",
                                        "is",  "are", "this", "on",   "to",   "data", NULL};
    for (Span word = span_take_word(&text); word.begin < word.end; word = span_take_word(&text))
        if (span_is_one_of(word, small) || span_contains(span_of(":,!"), word.end[-1]))
            return true;
    return false;
}

/* numpy.savetxt puts "# " before its header. */
static void find_commented_header(Span comment, Profile row, CsvTable *table) {
    if (!comment.begin)
        return;
    Span names = {comment.begin + 1, comment.end};
    const char delimiters[] = {table->delimiter, table->delimiter, ',', ';', ' '};
    for (size_t k = 0; k < sizeof delimiters && !table->header.begin; k++) {
        /* The sign itself may head a column of row numbers. */
        bool keeps_sign = k == 1;
        Span header = keeps_sign ? comment : span_trim(names);
        Profile line = profile_of(header, delimiters[k]);
        if (line.width == row.width && line.filled == row.width && line.texts > line.numbers &&
            !(keeps_sign && delimiters[k] == ' ') && !(delimiters[k] == ' ' && is_prose(header))) {
            table->header = header;
            table->header_delimiter = delimiters[k];
        }
    }
}

/* How the first line of the table compares with the second. */
typedef struct {
    int64_t numbers;
    int64_t headings; /* texts above numbers */
    bool rising;      /* its numbers are whole and rise */
    bool counts_up;   /* they are like pandas' default names, above fractions */
    int64_t years;    /* that stand above no year */
    bool names_target, starts_empty;
} Contrast;

static bool is_year(Span text) {
    int64_t value = 0;
    return count_parse(text, &value) && value >= FIRST_YEAR && value <= LAST_YEAR;
}

static Contrast contrast_of(Span first, Span second, char delimiter, const char *target) {
    Contrast found = {.rising = true, .counts_up = true};
    int64_t previous = -1;
    int64_t place = 0;
    bool whole_below = true;
    for (Cell cell; cell_take(&first, delimiter, &cell); place++) {
        Cell below = {span_of("0"), false};
        cell_take(&second, delimiter, &below);
        CellKind kind = kind_of(cell.text);
        found.starts_empty |= place == 0 && cell.text.begin == cell.text.end;
        found.headings += kind == CELL_TEXT && kind_of(below.text) == CELL_NUMBER;
        found.names_target |= kind == CELL_TEXT && target && span_equals(cell.text, target);
        if (kind != CELL_NUMBER)
            continue;
        int64_t value = 0;
        found.rising &= count_parse(cell.text, &value) && value > previous;
        found.counts_up &= found.numbers++ == 0 ? value <= (place > 0) : value - 1 == previous;
        previous = value;
        found.years += is_year(cell.text) && !is_year(below.text);
        whole_below &= kind_of(below.text) != CELL_NUMBER || count_parse(below.text, &value);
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
    if (profile.texts > 0 && first.numbers > 1 && first.years == first.numbers)
        return HEADER_YES;
    if (first.headings == 0)
        return first.counts_up ? HEADER_AUTO : HEADER_NO;
    bool years = first.rising && first.numbers > 2;
    return first.headings > first.numbers || years ? HEADER_YES : HEADER_AUTO;
}

static int count_titles(const LineSample *sample, const Profile *profiles, Profile row,
                        char delimiter) {
    int top = 0;
    while (top + 1 < sample->count &&
           (span_starts_with(sample->text[top], "sep=") ||
            (is_title(profiles[top], row, profiles[top + 1].numbers == 0) &&
             !is_short_header(sample, profiles, top, row, delimiter))))
        top++;
    return top;
}

static HeaderRule guess_header(const LineSample *sample, const Profile *profiles, int top,
                               char delimiter, const char *target) {
    Span second = top + 1 < sample->count ? sample->text[top + 1] : (Span){0};
    Contrast contrast = contrast_of(sample->text[top], second, delimiter, target);
    bool all_words = contrast.numbers == 0 && contrast.headings == 0 && !contrast.names_target;
    return all_words && words_recur(sample, top, delimiter)
               ? HEADER_NO
               : judge_first_line(contrast, profiles[top]);
}

Status csv_table_find(const LineSample *sample, const ReadOptions *options, CsvTable *table,
                      int64_t *line, Error *fault) {
    *table = (CsvTable){.doubtful_field = INT64_MAX};
    TRY(csv_choose_delimiter(sample, options->delimiter, &table->delimiter, fault));
    Profile profiles[SAMPLE_LINES] = {0};
    for (int i = 0; i < sample->count; i++)
        profiles[i] = profile_of(sample->text[i], table->delimiter);
    Profile row = typical_row(profiles, sample->count);
    int top = table->titles = table->first_row =
        count_titles(sample, profiles, row, table->delimiter);
    HeaderRule guess = guess_header(sample, profiles, top, table->delimiter, options->target);
    HeaderRule header = options->header == HEADER_AUTO ? guess : options->header;
    if (options->header != HEADER_NO && guess != HEADER_YES)
        find_commented_header(sample->comment[top], row, table);
    table->fields = row.width;
    if (!table->header.begin && header == HEADER_AUTO) {
        *line = sample->number[top];
        return error_set(fault, STATUS_BAD_INPUT,
                         "this could be a header or a row of data; say which with --header yes or "
                         "--header no");
    }
    if (!table->header.begin && header == HEADER_YES) {
        table->first_row++;
        table->header = sample->text[top];
        table->header_delimiter = table->delimiter;
        table->header_short = is_short_header(sample, profiles, top, row, table->delimiter);
        table->fields = profiles[top].width + table->header_short;
    }
    csv_choose_mark(sample, table, options->decimal);
    return STATUS_OK;
}
