#include "io/table/csv_field.h"

Status field_start_levels(Field *field, Pool *pool) {
    Levels *levels = field->levels = POOL_NEW(pool, Levels, 1);
    if (!levels)
        return STATUS_FAILURE;
    *levels = (Levels){.pool = {.error = pool->error},
                       .words = {.pool = &levels->pool},
                       .aliases = {.pool = &levels->pool}};
    return STATUS_OK;
}

/* What the spellings of one level share. pandas writes 7 as 7.0 in a column with a hole. Other
 * numbers keep their digits, since 007 may be a code, 3.10 a version, and 1.000 a thousand. */
static Span plain_spelling(Span word) {
    static const char *const truths[][2] = {{"true"}, {"false"}};
    for (int k = 0; k < 2; k++)
        if (span_is_one_of(word, truths[k]))
            return span_of(truths[k][0]);
    const char *digits = word.begin + (word.begin < word.end && *word.begin == '-');
    const char *mark = digits;
    while (mark < word.end && is_digit(*mark))
        mark++;
    int64_t zeros = word.end - mark - 1;
    if (mark == digits || zeros < 1 || zeros == 3 || (*mark != '.' && *mark != ','))
        return word;
    for (const char *at = mark + 1; at < word.end; at++)
        if (*at != '0')
            return word;
    return (Span){word.begin, mark};
}

int64_t levels_find(const Levels *levels, Span word) {
    int64_t level = words_find(&levels->words, word);
    if (level >= 0)
        return level;
    Span plain = plain_spelling(word);
    int64_t alias = words_find(&levels->aliases, plain);
    if (alias >= 0)
        return levels->level_of_alias[alias];
    return plain.end == word.end ? -1 : words_find(&levels->words, plain);
}

Status levels_alias(Levels *levels, Span word, int64_t level) {
    Span plain = plain_spelling(word);
    int64_t alias = levels->aliases.count;
    if (span_equals(plain, levels->words.text[level]) || levels_find(levels, plain) >= 0)
        return STATUS_OK;
    if ((alias & (alias - 1)) == 0)
        levels->level_of_alias =
            POOL_RESIZE(&levels->pool, levels->level_of_alias, int64_t, 2 * alias + 1);
    TRY(levels->pool.error->status);
    levels->level_of_alias[alias] = level;
    words_add(&levels->aliases, plain);
    return levels->pool.error->status;
}

IndexedEntry *field_encode(const Field *field, uint32_t row, double value, IndexedEntry *out) {
    if (!field_is_used(field))
        return out;
    int64_t level = isnan(value) ? token_code(value) : TOKEN_HOLE;
    if (level != TOKEN_HOLE && field->content == HOLDS_WORDS) {
        const int64_t *place = field->levels->place;
        *out++ = (IndexedEntry){row, field->first + (uint32_t)(place ? place[level] : level), 1};
        return out;
    }
    value = level != TOKEN_HOLE ? field->levels->meaning[level] : value;
    bool is_hole = isnan(value);
    value = is_hole ? field->fill : value;
    if (value != 0 && !isnan(value))
        *out++ = (IndexedEntry){row, field->first, value};
    if (is_hole && field->hole_index > 0)
        *out++ = (IndexedEntry){row, field->hole_index, 1};
    return out;
}
