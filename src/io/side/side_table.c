#include "io/side/side_table.h"

#include <inttypes.h>
#include <stdio.h>
#include <unistd.h>

#include "io/lexical/limits.h"
#include "io/lexical/number.h"
#include "io/table/csv_cells.h"

static bool is_archive(const char *path, Error *error) {
    enum { MAGIC_AT = 257, MAGIC_BYTES = 5 };
    if (shared_file_bytes(path) < 0) /* a look would use up a pipe */
        return false;
    Error fault = {0};
    Pool pool = {.error = &fault};
    ByteStream bytes;
    char start[MAGIC_AT + MAGIC_BYTES] = {0};
    if (byte_stream_open(&bytes, &pool, path, INT64_MAX) == STATUS_OK)
        byte_stream_read(&bytes, start, sizeof start);
    byte_stream_close(&bytes);
    pool_release(&pool);
    if (fault.status == STATUS_FAILURE)
        error_set(error, fault.status, "%s", fault.message);
    return memcmp(start + MAGIC_AT, "ustar", MAGIC_BYTES) == 0;
}

/* Returns the NAME of FILE:NAME or ARCHIVE:MEMBER:NAME, and writes the rest. Returns NULL if there
 * is none, as when `given` is itself a file's name. */
static const char *split_path(const char *given, char file[PATH_MAX], Error *error) {
    for (size_t length = strlen(given); length > 0; length--) {
        if (given[length] != ':' && given[length] != '\0')
            continue;
        (void)snprintf(file, PATH_MAX, "%.*s", (int)length, given);
        if (strcmp(file, "-") != 0 && access(file, F_OK) != 0)
            continue;
        if (given[length] && is_archive(file, error))
            length += 1 + strcspn(given + length + 1, ":");
        (void)snprintf(file, PATH_MAX, "%.*s", (int)length, given);
        return given[length] ? given + length + 1 : NULL;
    }
    return NULL;
}

void side_table_open(SideTable *table, const Comm *comm) {
    const SideQuery *query = table->query;
    table->words.pool = table->whole_lines.pool = &table->pool;
    holes_parse(&table->holes, query->missing, '.', &table->pool);
    bool has_one_value = query->kind != SIDE_LINE;
    table->array = has_one_value ? attachment_find(comm, query->path) : NULL;
    const char *pick =
        table->array || !has_one_value ? NULL : split_path(query->path, table->file, comm->error);
    if (!pick)
        (void)snprintf(table->file, sizeof table->file, "%s", query->path);
    table->hints = (SideHints){pick ? pick : query->column, !pick && query->column_may_lack, -1};
    if (table->array)
        return;
    side_lines_open(&table->lines, table->file, query->kind == SIDE_LINE, &table->sample);
    side_layout_find(&table->layout, &table->sample, query, table->hints, &(Error){0});
}

void side_table_start(SideTable *table) {
    if (table->array || side_layout_find(&table->layout, &table->sample, table->query, table->hints,
                                         &table->fault) != STATUS_OK)
        return;
    Span line;
    for (int k = 0; k < table->layout.skipped; k++)
        side_lines_next(&table->lines, &table->row_keys);
    if (table->query->kind == SIDE_LINE && table->layout.has_header)
        table->header = utf8_copy(&table->pool, table->row_keys);
    if (table->layout.shape == SIDE_ONE_LINE && side_lines_next(&table->lines, &line))
        table->row = span_trim(line);
    table->keys_count = table->layout.keys == KEYS_UNHEADED;
}

/* In a file that also has 1.5, 1,234 may be a whole number. */
static bool keeps_mark(SideTable *table, Span text) {
    char mark = (char)(span_contains(text, ',')   ? ','
                       : span_contains(text, '.') ? '.'
                                                  : table->mark);
    table->mark = (char)(table->mark ? table->mark : mark);
    return mark == table->mark;
}

const char *side_table_number(SideTable *table, Span text, double *value) {
    SideKind kind = table->query->kind;
    bool is_number = side_number_parse(text, value);
    if ((!is_number || table->holes.number_count > 0) && holes_include(&table->holes, text))
        return "is a missing value";
    if (!is_number)
        return number_fault(text, '.');
    if (!keeps_mark(table, text))
        return "has another decimal mark than the values above it";
    return side_value_fault(kind, *value);
}

/* Targets may turn out to be labels, so their spellings are kept while there are few enough. */
static double make_cell(SideTable *table, Span text) {
    SideKind kind = table->query->kind;
    double value = 0;
    bool is_number =
        kind != SIDE_CATEGORY && kind != SIDE_LINE && !side_table_number(table, text, &value);
    if (is_number &&
        (kind != SIDE_TARGET || table->words.count > LIMIT_TARGET_WORDS + SIDE_MOST_HEADINGS))
        return value;
    if (!is_number && span_contains(text, '\0')) {
        table->fault_line = table->lines.number;
        error_set(&table->fault, STATUS_BAD_INPUT, "this is not text");
        return 0;
    }
    if (kind == SIDE_LINE && strspn(text.begin, ",;\t") < (size_t)span_length(text))
        table->filled = table->count + 1;
    return kind == SIDE_LINE ? (double)words_add(&table->whole_lines, text)
                             : token_of(words_add(&table->words, text));
}

static void note_line(SideTable *table) {
    int64_t offset = table->lines.number - table->count;
    if (table->layout.shape == SIDE_ONE_LINE ||
        (table->step_count > 0 && table->steps[table->step_count - 1].offset == offset))
        return;
    if (table->step_count == table->step_room) {
        LineStep *steps =
            POOL_RESIZE(&table->pool, table->steps, LineStep, 2 * table->step_room + 8);
        if (!steps)
            return;
        table->steps = steps;
        table->step_room = 2 * table->step_room + 8;
    }
    table->steps[table->step_count++] = (LineStep){table->count, offset};
}

int64_t side_table_line(const SideTable *table, int64_t place) {
    int64_t step = table->step_count - 1;
    while (step > 0 && table->steps[step].place > place)
        step--;
    return step < 0 ? table->lines.number : place + table->steps[step].offset;
}

static void keep_value(SideTable *table, Span text, bool is_joined) {
    if (table->count >= table->room && (is_joined || table->room == 0)) {
        int64_t room = table->room + table->room / 2 + table->query->expected + SIDE_MOST_HEADINGS;
        double *cells = POOL_RESIZE(&table->pool, table->cells, double, room);
        table->cells = cells ? cells : table->cells;
        table->room = cells ? room : table->room;
    }
    if (table->count < table->room) {
        note_line(table);
        table->cells[table->count] = make_cell(table, text);
    }
    table->count++;
}

static void note_key(SideTable *table, Span family, Span name, NumberedNames *keys) {
    if (table->keys_count) {
        int64_t number = -1;
        number = count_parse(name, &number) ? number : -1;
        table->first_key = table->count == 0 ? number : table->first_key;
        table->keys_count = span_length(name) == 0 ||
                            (!family.begin && (table->first_key == 0 || table->first_key == 1) &&
                             number == table->first_key + table->count);
    }
    if (keys)
        names_add(keys, &table->pool, table->count, family, name);
}

/* A line that ends early has holes in its last cells. */
static Span split_line(SideTable *table, Span line, NumberedNames *keys) {
    const SideLayout *layout = &table->layout;
    Span value = {line.end, line.end};
    Span parts[] = {{NULL, NULL}, value};
    int64_t last_key = layout->key_field + layout->key_parts - 1;
    int64_t field = 0;
    for (Cell cell; cell_take(&line, layout->delimiter, &cell); field++) {
        if (field == layout->value_field)
            value = cell.text;
        if (field >= layout->key_field && field <= last_key)
            parts[field == last_key] = cell.text;
        if (!cell.quoted && span_starts_with(cell.text, "\"") && !cell_closing_quote(cell.text)) {
            table->fault_line = table->lines.number;
            error_set(&table->fault, STATUS_BAD_INPUT,
                      "a quoted cell goes on past the line's end; remove its line break");
        }
    }
    /* Between blanks nothing marks a hole, so a short line would shift its later cells. */
    if (field > layout->width || (layout->delimiter == ' ' && field < layout->width)) {
        table->fault_line = table->lines.number;
        error_set(&table->fault, STATUS_BAD_INPUT,
                  "the line has %" PRId64 " cells, but the table has %" PRId64 " columns", field,
                  layout->width);
    }
    if (layout->keys != KEYS_NONE)
        note_key(table, parts[0], parts[1], keys);
    return value;
}

/* An array's numbers are spelled exactly, so that they meet the same checks as a file's. */
static bool next_of_array(SideTable *table) {
    if (table->count == table->array->count)
        return false;
    char spelled[NUMBER_TEXT_SIZE + TEXT_PADDING] = {0};
    double number = table->array->values[table->lines.number++];
    if (isfinite(number))
        *number_write(spelled, number) = '\0';
    else
        (void)snprintf(spelled, NUMBER_TEXT_SIZE, "%g", number);
    keep_value(table, span_of(spelled), false);
    return true;
}

bool side_table_next(SideTable *table, NumberedNames *keys) {
    const SideLayout *layout = &table->layout;
    if (table->fault.status != STATUS_OK || table->pool.error->status != STATUS_OK)
        return false;
    if (table->array)
        return next_of_array(table);
    Cell cell;
    Cell key;
    Span line;
    if (cell_take(&table->row, layout->delimiter, &cell)) {
        if (keys && cell_take(&table->row_keys, layout->delimiter, &key))
            note_key(table, (Span){NULL, NULL}, key.text, keys);
    } else if (!side_lines_next(&table->lines, &line)) {
        table->fault = table->lines.stream.fault;
        return false;
    } else if (layout->shape == SIDE_TABLE) {
        Span value = split_line(table, line, keys);
        cell.text = table->query->kind == SIDE_LINE ? line : value;
    } else {
        table->row_keys.begin = NULL;
        cell_take(&line, '\n', &cell);
    }
    keep_value(table, cell.text, keys != NULL);
    return true;
}

Status side_table_report(const SideTable *table, Error *error) {
    if (table->fault.status == STATUS_OK)
        return error->status;
    Error placed = {0};
    fault_report(&placed, table->file, table->fault_line, &table->fault);
    return error_set(error, placed.status, "%s %s", table->query->what, placed.message);
}

void side_table_close(SideTable *table) {
    text_stream_close(&table->lines.stream);
    pool_release(&table->pool);
}
