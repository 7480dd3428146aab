/* What the ranks learn of a table's fields as the rounds go on. Every rank takes in all new words
 * in the order of the file, so each verdict falls at the same word on any rank count. */
#include <inttypes.h>

#include "io/lexical/limits.h"
#include "io/lexical/number.h"
#include "io/table/csv.h"

/* So many different numbers settle a field, unless there is a word for each STRAY_RATIO of them. */
enum { TELLING_NUMBERS = 1000, STRAY_RATIO = 20 };

static void count_measure(Levels *levels, Span word) {
    Span unit = cell_unit(word);
    if (span_length(unit) == 0)
        return;
    if (levels->measures == 0)
        levels->first_measure = levels->words.count - 1;
    Span first_unit = cell_unit(span_of(levels->words.text[levels->first_measure]));
    levels->measures += span_equals(unit, first_unit.begin);
}

static double classify(const CsvLayout *layout, const Field *field, Span word, int64_t line) {
    Levels *levels = field->levels;
    double value = 0;
    if (cell_number(word, layout->table.mark, field->any_groups, &value)) {
        levels->numbers++;
        levels->fractions += value != floor(value);
        return value;
    }
    if (holes_include_among_numbers(&layout->holes, word))
        return token_of(TOKEN_HOLE);
    if (levels->texts++ == 0) {
        levels->first_text = levels->words.count - 1;
        levels->first_text_line = line;
    }
    levels->dates += cell_is_date(word);
    count_measure(levels, word);
    levels->misspelt += cell_means_number(word);
    return MEANS_WORD;
}

static Status check_limits(CsvLayout *layout, NewWord origin, Span word) {
    Field *field = &layout->fields[origin.field];
    Levels *levels = field->levels;
    Error *error = layout->comm->error;
    int64_t heading =
        layout->headings.count > 0 ? (int64_t)strlen(layout->headings.text[origin.field]) : 0;
    int64_t bytes = heading + 1 + span_length(word);
    levels->name_bytes += bytes;
    if (field->slot == SLOT_TARGET && levels->words.count > LIMIT_TARGET_WORDS)
        return error_set(error, STATUS_BAD_INPUT,
                         "%s: choose y with --target; this column exceeds the limit of %" PRId64
                         " different words",
                         layout->name, LIMIT_TARGET_WORDS);
    if (levels->words.count <= LIMIT_LEVELS && levels->name_bytes <= LIMIT_COLUMN_NAME_BYTES &&
        (bytes <= LIMIT_NAME_BYTES || field->slot != SLOT_NONE))
        return STATUS_OK;
    if (field->content == HOLDS_WORDS) {
        Error fault = {0};
        error_set(&fault, STATUS_BAD_INPUT,
                  "%s exceeds the limit of %" PRId64 " levels, %" PRId64
                  " bytes in a level's name, or %" PRId64 " MiB of names",
                  csv_field_name(layout, origin.field).text, LIMIT_LEVELS, LIMIT_NAME_BYTES,
                  LIMIT_COLUMN_NAME_BYTES >> 20U);
        return parts_report(layout->parts, error, origin.line, &fault);
    }
    field->content = HOLDS_TOO_MANY;
    layout->route[origin.field] = ROUTE_IGNORED;
    pool_release(&levels->pool);
    return STATUS_OK;
}

static Status add_level(CsvLayout *layout, NewWord origin, Span word) {
    Field *field = &layout->fields[origin.field];
    Levels *levels = field->levels;
    int64_t level = levels->words.count;
    if (!field_is_used(field) || levels_find(levels, word) >= 0 ||
        words_add(&levels->words, word) < 0)
        return layout->comm->error->status;
    levels_alias(levels, word, level);
    if ((level & (level - 1)) == 0)
        levels->meaning = POOL_RESIZE(&levels->pool, levels->meaning, double, 2 * level + 1);
    TRY(layout->comm->error->status);
    int64_t numbers = levels->numbers;
    levels->meaning[level] =
        classify(layout, field, span_of(levels->words.text[level]), origin.line);
    if (field->content == HOLDS_EITHER && !field->is_text && numbers < TELLING_NUMBERS &&
        levels->numbers == TELLING_NUMBERS && levels->texts * STRAY_RATIO < TELLING_NUMBERS) {
        field->content = HOLDS_NUMBERS;
        layout->route[origin.field] = field->index;
    }
    if (field->content == HOLDS_NUMBERS)
        return levels->texts > 0 ? csv_refuse_stray(layout, origin.field) : STATUS_OK;
    return check_limits(layout, origin, word);
}

/* Returns the next one. */
static char *take_new_word(char *at, NewWord *origin, Span *word) {
    memcpy(origin, at, sizeof *origin);
    *word = span_of(at + sizeof *origin);
    return at + sizeof *origin + span_length(*word) + 1;
}

static double resolve(const CsvLayout *layout, const Batch *batch, double value) {
    if (!isnan(value) || token_code(value) < TOKEN_NEW)
        return value;
    NewWord origin;
    Span word;
    take_new_word(batch->words + (token_code(value) - TOKEN_NEW) - sizeof origin, &origin, &word);
    const Field *field = &layout->fields[origin.field];
    return token_of(field_is_used(field) ? levels_find(field->levels, word) : TOKEN_HOLE);
}

Status csv_share_words(CsvLayout *layout, Batch *batch, int64_t lines_before) {
    NewWord origin;
    Span word;
    for (char *at = batch->words, *next = NULL; at < batch->words + batch->word_bytes; at = next) {
        next = take_new_word(at, &origin, &word);
        origin.line += lines_before;
        memcpy(at, &origin, sizeof origin);
    }
    void *all = NULL;
    int64_t bytes = 0;
    TRY(comm_concatenate(layout->comm, &layout->pool, batch->words, batch->word_bytes, 1, &all,
                         &bytes));
    Status status = STATUS_OK;
    for (char *at = all; status == STATUS_OK && at < (char *)all + bytes;) {
        at = take_new_word(at, &origin, &word);
        status = add_level(layout, origin, word);
    }
    pool_free(&layout->pool, all);
    TRY(comm_agree(layout->comm));
    for (int64_t k = 0; k < batch->count; k++)
        batch->entries[k].value = resolve(layout, batch, batch->entries[k].value);
    for (int slot = 0; slot <= layout->sides; slot++)
        for (int64_t i = 0; i < batch->rows; i++)
            batch->vectors[slot][i] = resolve(layout, batch, batch->vectors[slot][i]);
    return STATUS_OK;
}

/* Returns the number that the token stands for, or 0. */
static double count_token(Field *field, double token) {
    if (token_code(token) == TOKEN_HOLE || !field_is_used(field)) {
        field->holes++;
        return 0;
    }
    double meaning = field->levels->meaning[token_code(token)];
    if (!isnan(meaning))
        return meaning;
    ++*(token_code(meaning) == TOKEN_HOLE ? &field->marks : &field->texts);
    return 0;
}

void csv_count_cells(CsvLayout *layout, const Batch *batch) {
    ExactSum *sums = layout->sums;
    const IndexedEntry *end = batch->entries + batch->count;
    if (!batch->has_tokens) {
#pragma GCC unroll 4
        for (const IndexedEntry *entry = batch->entries; entry < end; entry++)
            exact_sum_add(&sums[entry->index], entry->value);
        return;
    }
    for (const IndexedEntry *entry = batch->entries; entry < end; entry++) {
        double value = entry->value;
        if (isnan(value))
            value = count_token(&layout->fields[layout->field_of[entry->index]], value);
        if (value != 0)
            exact_sum_add(&sums[entry->index], value);
    }
}
