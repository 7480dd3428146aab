/* The rows of a delimited file. */
#include "io/table/csv.h"

#include <inttypes.h>

#include "io/lexical/number.h"

static Status refuse_cell(const CsvLayout *layout, int64_t field, Span text, const char *cause,
                          Error *fault) {
    return error_set(fault, STATUS_BAD_INPUT, "in %s, %s %s", csv_field_name(layout, field).text,
                     text.begin < text.end ? quote(text).text : "the empty cell", cause);
}

/* The code of a token, or -1 for a word that the training data lacks. */
static int64_t find_level(const CsvLayout *layout, int64_t field, Cell cell, Batch *batch) {
    const Levels *levels = layout->fields[field].levels;
    char *word = batch->words + batch->word_bytes + sizeof(NewWord);
    char *end = cell_write(word, cell);
    int64_t level = words_find(&levels->words, (Span){word, end});
    if (level >= 0)
        return level;
    if (layout->fields[field].slot == SLOT_NONE)
        end = utf8_unify(word, end);
    level = levels_find(levels, (Span){word, end});
    if (level >= 0 || layout->options->trained)
        return level;
    memcpy(batch->words + batch->word_bytes, &(NewWord){batch->lines, field}, sizeof(NewWord));
    batch->word_bytes = end + 1 - batch->words;
    return TOKEN_NEW + (word - batch->words);
}

static Status keep_value(CsvLayout *layout, int64_t at, Cell cell, double value, Batch *batch,
                         Error *fault) {
    Field *field = &layout->fields[at];
    uint32_t row = (uint32_t)batch->rows;
    batch->has_tokens |= isnan(value) != 0;
    if (field->slot != SLOT_NONE) {
        batch->vectors[field->slot][row] = value;
    } else if (layout->options->trained) {
        bool is_hole = isnan(value) && field->content == HOLDS_NUMBERS;
        if (is_hole && isnan(field->fill))
            return refuse_cell(layout, at, cell.text,
                               "is a missing value, and the model has no mean for this column",
                               fault);
        field->holes += is_hole;
        batch->count =
            field_encode(field, row, value, batch->entries + batch->count) - batch->entries;
    } else if (value != 0) {
        batch->entries[batch->count++] = (IndexedEntry){row, field->index, value};
    }
    return STATUS_OK;
}

Status csv_parse_cell(CsvLayout *layout, int64_t at, Cell cell, Batch *batch, Error *fault) {
    Field *field = &layout->fields[at];
    double value = token_of(TOKEN_HOLE);
    if (!field_is_used(field))
        return csv_is_among_targets(layout, at)
                   ? csv_parse_target(layout, at, cell, batch->rows, fault)
                   : STATUS_OK;
    /* To predict, a y that the model cannot understand only means that there is no loss. */
    bool may_be_anything = field->slot == SLOT_TARGET && layout->options->target_optional;
    /* An earlier release's model of a data frame may have a level such as "?". */
    if (holes_include(&layout->holes, cell.text) &&
        !(layout->options->trained && field->levels && find_level(layout, at, cell, batch) >= 0))
        return keep_value(layout, at, cell, value, batch, fault);
    if (field->content != HOLDS_NUMBERS) {
        int64_t code = find_level(layout, at, cell, batch);
        if (code < 0 && field->slot == SLOT_TARGET && layout->options->keeps_new_labels)
            return keep_value(layout, at, cell, NEW_LABEL, batch, fault);
        if (code < 0 && may_be_anything)
            return keep_value(layout, at, cell, value, batch, fault);
        if (code < 0 && field->slot == SLOT_TARGET)
            return refuse_cell(layout, at, cell.text, "is not a label of the training data", fault);
        field->unseen += code < 0;
        return code < 0 ? STATUS_OK : keep_value(layout, at, cell, token_of(code), batch, fault);
    }
    if (cell_number(cell.text, layout->table.mark, field->any_groups, &value))
        return keep_value(layout, at, cell, value, batch, fault);
    if (holes_include_among_numbers(&layout->holes, cell.text) ||
        (may_be_anything && !cell_means_number(cell.text)))
        return keep_value(layout, at, cell, token_of(TOKEN_HOLE), batch, fault);
    return csv_refuse_number(layout, at, cell.text, fault);
}

/* The hot loop: takes bare numbers from `field` on, and returns the field where it stopped. */
static int64_t scan_cells(const CsvLayout *layout, int64_t field, Span *line, Batch *batch) {
    const char delimiter = layout->table.delimiter;
    const char mark = layout->table.mark;
    const int64_t fields =
        mark == delimiter || layout->holes.number_count > 0 ? 0 : layout->table.fields;
    const int64_t *route = layout->route;
    const uint32_t row = (uint32_t)batch->rows;
    IndexedEntry *next = batch->entries + batch->count;
    const char *at = line->begin;
    for (; field < fields && at; field++) {
        double value = 0;
        const char *end = number_scan(at + (*at == ' '), mark, &value);
        int64_t index = route[field];
        if (!end || (*end != delimiter && *end != '\n'))
            break;
        if (index > 0) {
            *next = (IndexedEntry){row, (uint32_t)index, value};
            next += value != 0;
        } else if (index == ROUTE_TARGET) {
            batch->vectors[SLOT_TARGET][row] = value;
        } else if (index == ROUTE_CELL) {
            break;
        }
        at = *end == '\n' ? NULL : end + 1;
    }
    batch->count = next - batch->entries;
    line->begin = at;
    return field;
}

static bool has_filled_cell(Span line, char delimiter) {
    for (Cell cell; cell_take(&line, delimiter, &cell);)
        if (cell.text.begin < cell.text.end)
            return true;
    return false;
}

static Status refuse_width(const CsvLayout *layout, Span line, Error *fault) {
    return error_set(fault, STATUS_BAD_INPUT,
                     "the row ends at column %" PRId64 ", but the %s at column %" PRId64,
                     cell_count(line, layout->table.delimiter),
                     layout->headings.count > 0 ? "header ends" : "other rows end",
                     layout->table.fields);
}

/* A row without y may hold any cells, as a note below the table does. So `mistake` waits. */
static Status parse_cells(CsvLayout *layout, Span line, Batch *batch, Error *mistake,
                          Error *fault) {
    const CsvTable *table = &layout->table;
    Span rest = line;
    for (int64_t field = 0; (field = scan_cells(layout, field, &rest, batch)) < table->fields;) {
        Cell cell;
        if (!cell_take(&rest, table->delimiter, &cell))
            return refuse_width(layout, line, fault);
        csv_parse_cell(layout, field++, cell, batch, mistake);
    }
    return has_filled_cell(rest, table->delimiter) ? refuse_width(layout, line, fault) : STATUS_OK;
}

/* `mistake` is clear, and is left so unless the row is refused. */
static Status parse_row(CsvLayout *layout, Span line, Batch *batch, Error *mistake, Error *fault) {
    int64_t first = batch->count;
    int64_t word_bytes = batch->word_bytes;
    double *y = &batch->vectors[SLOT_TARGET][batch->rows];
    *y = 0;
    TRY(parse_cells(layout, line, batch, mistake, fault));
    if (layout->named && layout->named->row_names.parts > 0)
        csv_keep_name(layout, line, batch->rows + batch->left_out_count);
    if (isnan(*y) && token_code(*y) == TOKEN_HOLE && !layout->options->target_optional) {
        batch->left_out[batch->left_out_count] = batch->rows + batch->left_out_count;
        batch->left_out_count++;
        batch->count = first;
        batch->word_bytes = word_bytes;
        error_clear(mistake);
    } else if (mistake->status != STATUS_OK) {
        *fault = *mistake;
    } else {
        batch->rows++;
    }
    return fault->status;
}

/* A first cell may start with the comment sign, as #N/A does, or #ff0000 among words. */
static bool is_row(CsvLayout *layout, Span line) {
    const CsvTable *table = &layout->table;
    if (line_has_content(line)) {
        bool is_filled = has_filled_cell(line, table->delimiter);
        layout->has_empty_row |= !is_filled;
        return is_filled;
    }
    Cell first;
    return *line.begin == '#' && line.begin[1] != ' ' &&
           cell_count(line, table->delimiter) == table->fields &&
           (layout->starts_with_text ||
            (cell_take(&line, table->delimiter, &first) &&
             (cell_is_missing(first.text) || holes_include(&layout->holes, first.text))));
}

Status csv_parse(CsvLayout *layout, Span lines, Batch *batch, Error *fault) {
    Error mistake = {0};
    csv_watch_mark(&layout->table, lines);
    bool folded = span_contains(lines, FOLDED_BREAK);
    while (lines.begin < lines.end) {
        Span line = span_take_line(&lines);
        batch->lines++;
        if (is_digit(*line.begin) || *line.begin == '-' || is_row(layout, line))
            TRY(parse_row(layout, line, batch, &mistake, fault));
        for (const char *at = line.begin; folded && at < line.end; at++)
            batch->lines += *at == FOLDED_BREAK;
    }
    return STATUS_OK;
}

int64_t csv_recode(const CsvLayout *layout, const IndexedEntry *entries, int64_t count,
                   IndexedEntry *out) {
    IndexedEntry *next = out;
    for (const IndexedEntry *entry = entries; entry < entries + count; entry++)
        next = field_encode(&layout->fields[layout->field_of[entry->index]], entry->row,
                            entry->value, next);
    return next - out;
}

void csv_release(CsvLayout *layout) {
    for (int64_t at = 0; layout->fields && at < layout->table.fields; at++)
        if (layout->fields[at].levels)
            pool_release(&layout->fields[at].levels->pool);
    pool_release(&layout->pool);
    layout->fields = NULL;
}
