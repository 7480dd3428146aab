/* From what the whole file showed of each field, to the columns of the design. */
#include <inttypes.h>
#include <stdio.h>

#include "io/lexical/limits.h"
#include "io/table/csv.h"

/* Words are ids or free text if, in at least ID_CELLS cells, fewer than one in ID_REPEATS repeats
 * another. They are strays in fewer than one cell of STRAY_CELLS, or if at most STRAY_WORDS
 * different ones stand beside more than MEASURED different numbers, or any beside as many
 * fractions. */
enum { ID_CELLS = 20, ID_REPEATS = 10, STRAY_CELLS = 5, STRAY_WORDS = 3, MEASURED = 10 };
enum { PIECE = 1024, COUNTS = 3 };

static Field *source_field(const CsvLayout *layout, int64_t source) {
    return &layout->fields[layout->field_of[CSV_INDEX_BASE + source]];
}

static void add_up_counts(const CsvLayout *layout) {
    int64_t counts[PIECE][COUNTS];
    for (int64_t first = 0; first < layout->sources; first += PIECE) {
        int64_t count = layout->sources - first < PIECE ? layout->sources - first : PIECE;
        for (int64_t k = 0; k < count; k++) {
            const Field *field = source_field(layout, first + k);
            memcpy(counts[k], (int64_t[]){field->holes, field->marks, field->texts},
                   sizeof *counts);
        }
        comm_reduce_integers(layout->comm, COMM_SUM, (int64_t *)counts, count * COUNTS);
        for (int64_t k = 0; k < count; k++) {
            Field *field = source_field(layout, first + k);
            field->holes = counts[k][0];
            field->marks = counts[k][1];
            field->texts = counts[k][2];
        }
    }
    exact_sums_reduce(layout->comm, layout->sums + CSV_INDEX_BASE, layout->sources);
}

static bool has_strays(const Field *field, int64_t numbers) {
    const Levels *levels = field->levels;
    bool rare = field->texts <= 2 || field->texts * STRAY_CELLS < numbers + field->texts;
    return levels->texts == levels->misspelt || (numbers > field->texts && rare) ||
           levels->fractions > MEASURED ||
           (levels->numbers > MEASURED && levels->texts <= STRAY_WORDS);
}

static Status judge(const CsvLayout *layout, Field *field, int64_t rows) {
    const Levels *levels = field->levels;
    int64_t filled = rows - field->holes;
    int64_t numbers = filled - field->marks - field->texts;
    if (field->content != HOLDS_NUMBERS && field->content != HOLDS_EITHER)
        return STATUS_OK;
    if (field->texts == 0 && numbers > 0 && !field->is_text)
        field->content = HOLDS_NUMBERS;
    else if (filled == 0 || field->content == HOLDS_NUMBERS)
        field->content = HOLDS_NOTHING;
    else if (field->texts > 0 && !field->is_text && has_strays(field, numbers))
        return csv_refuse_stray(layout, field - layout->fields);
    else if (2 * levels->dates > levels->words.count)
        field->content = HOLDS_DATES;
    else if (filled >= ID_CELLS && (filled - levels->words.count) * ID_REPEATS < filled)
        field->content = HOLDS_IDS;
    else
        field->content = HOLDS_WORDS;
    return STATUS_OK;
}

Status csv_order_levels(Field *field) {
    Levels *levels = field->levels;
    int64_t count = levels->words.count;
    bool by_number = levels->numbers == count && field->slot != SLOT_TARGET;
    Ranked *ranked = POOL_NEW(&levels->pool, Ranked, count);
    levels->place = POOL_NEW(&levels->pool, int64_t, count);
    TRY(levels->pool.error->status);
    for (int64_t k = 0; k < count; k++)
        ranked[k] = (Ranked){levels->words.text[k], levels->meaning[k], 0};
    words_rank(&levels->pool, ranked, count, by_number ? BY_NUMBER_THEN_BYTES : BY_BYTES);
    for (int64_t k = 0; k < count; k++)
        levels->place[k] = ranked[k].place;
    pool_free(&levels->pool, ranked);
    return levels->pool.error->status;
}

/* Returns how many columns the field becomes. */
static int64_t place_columns(const CsvLayout *layout, Field *field, int64_t position,
                             int64_t rows) {
    field->fill = NAN;
    if (!field_is_used(field))
        return 0;
    int64_t width = 1;
    if (field->content == HOLDS_WORDS) {
        width = field->levels->words.count;
        csv_order_levels(field);
    } else {
        field->holes += field->marks;
        field->fill = exact_sum_mean(&layout->sums[field->index], rows - field->holes);
    }
    field->first = (uint32_t)(CSV_INDEX_BASE + position);
    field->hole_index = field->holes > 0 ? (uint32_t)(field->first + width) : 0;
    return width + (field->holes > 0);
}

/* names[0] is for the field's first column. */
static void name_columns(const CsvLayout *layout, const Field *field, const char *source,
                         Pool *pool, const char **names) {
    const char *hole = field->content == HOLDS_WORDS ? layout->hole_level : MISSING_LEVEL;
    if (field->hole_index > 0)
        names[field->hole_index - field->first] = pool_format(pool, "%s=%s", source, hole);
    if (field->content == HOLDS_NUMBERS)
        names[0] = source;
    if (field->content != HOLDS_WORDS)
        return;
    const Levels *levels = field->levels;
    int64_t each = (int64_t)strlen(source) + 2;
    char *out = POOL_NEW(pool, char, levels->name_bytes + each * levels->words.count);
    for (int64_t k = 0; out && k < levels->words.count; k++) {
        names[levels->place[k]] = out;
        out = stpcpy(stpcpy(stpcpy(out, source), "="), levels->words.text[k]) + 1;
    }
}

/* Until now schema->names were those of the sources. */
static Status name_all(const CsvLayout *layout, Pool *pool, Schema *schema) {
    Sources *sources = &schema->sources;
    sources->names = schema->names;
    schema->names = POOL_NEW(pool, const char *, schema->columns);
    for (int64_t k = 0; k < sources->count && pool->error->status == STATUS_OK; k++) {
        const Field *field = source_field(layout, k);
        const char *source =
            sources->names ? sources->names[k]
                           : pool_format(pool, UNNAMED_COLUMN "%td", field - layout->fields + 1);
        if (source && sources->first[k] < sources->first[k + 1])
            name_columns(layout, field, source, pool, schema->names + sources->first[k]);
    }
    return pool->error->status;
}

static Status settle_design(CsvLayout *layout, int64_t rows, Pool *pool, Schema *schema) {
    Error *error = layout->comm->error;
    double *fill = POOL_NEW(pool, double, layout->sources);
    int64_t *first = POOL_NEW(pool, int64_t, layout->sources + 1);
    for (int64_t k = 0; k < layout->sources && error->status == STATUS_OK; k++) {
        Field *field = source_field(layout, k);
        bool is_side = field->slot != SLOT_NONE;
        if (!is_side)
            TRY(judge(layout, field, rows));
        first[k + 1] = first[k] + (is_side ? 0 : place_columns(layout, field, first[k], rows));
        fill[k] = is_side ? (double)NAN : field->fill;
        layout->recodes |= field->levels || first[k + 1] != k + 1;
    }
    TRY(error->status);
    schema->columns = first[layout->sources];
    if (schema->columns >= LIMIT_INDEX)
        return error_set(error, STATUS_BAD_INPUT,
                         "%s: encoded, it exceeds the limit of %" PRId64 " columns", layout->name,
                         LIMIT_INDEX);
    schema->sources = (Sources){layout->sources, fill, layout->recodes ? first : NULL, NULL};
    return layout->recodes ? name_all(layout, pool, schema) : STATUS_OK;
}

Status csv_settle(CsvLayout *layout, int64_t rows, Pool *pool, Schema *schema) {
    add_up_counts(layout);
    settle_design(layout, rows, pool, schema);
    return comm_agree(layout->comm);
}
