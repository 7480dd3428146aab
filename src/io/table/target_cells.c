/* A cell with a word is listed as a token, whose code is the word's place among those of its rank.
 * A column of two words becomes 0 and 1, in their byte order, as a single y does. */
#include "io/table/target_cells.h"

#include <inttypes.h>
#include <stdio.h>

#include "io/table/csv_cells.h"
#include "io/table/csv_field.h"

/* A third word proves that a column is no target, so no more are kept. */
enum { KEPT_WORDS = 3, WORD_BYTES = 200 };

typedef struct TargetWord {
    int64_t column;
    char text[3 * WORD_BYTES + 1];
} TargetWord;

typedef struct TargetColumn {
    const char *heading; /* NULL without a header */
    int64_t field;
    int64_t numbers, texts; /* cells */
    int word_count;
    int64_t words[KEPT_WORDS]; /* places among the words */
    int64_t target;            /* in the end; -1 if it is left out */
} TargetColumn;

Status target_names_asked(const char *list, Words *asked) {
    Error *error = asked->pool->error;
    if (!list || strcmp(list, ALL_TARGETS) == 0)
        return STATUS_OK;
    char *name = POOL_NEW(asked->pool, char, 3 * (int64_t)strlen(list) + 1);
    Span rest = span_of(list);
    for (Cell cell; error->status == STATUS_OK && cell_take(&rest, ',', &cell);) {
        Span word = {name, cell_write(name, cell)};
        if (words_find(asked, word) >= 0)
            return error_set(error, STATUS_BAD_INPUT, "--targets names %s twice", quote(word).text);
        if (span_length(word) > 0)
            words_add(asked, word);
    }
    return asked->count > 0 ? error->status
                            : error_set(error, STATUS_BAD_INPUT, "--targets names no target");
}

static Status refuse_unknown(TargetCells *cells, const char *name, const Words *offered) {
    enum { LISTED = 12 };
    const char *list = "";
    for (int64_t k = 0; list && k < offered->count && k <= LISTED; k++)
        list = pool_format(&cells->pool, "%s%s%s", list, k > 0 ? ", " : "",
                           k == LISTED ? "..." : quote(span_of(offered->text[k])).text);
    return error_set(cells->pool.error, STATUS_BAD_INPUT,
                     "--targets names %s, which is no target column of %s; it has %s",
                     quote(span_of(name)).text, cells->name, list && *list ? list : "none");
}

/* A misspelt name is refused here, so that it does not wait for the end of a long file. */
static Status find_asked_headings(TargetCells *cells, const char *const *headings, int64_t fields,
                                  Words *wanted) {
    Words asked = {.pool = &cells->pool};
    Words offered = {.pool = &cells->pool};
    TRY(target_names_asked(cells->options->targets, &asked));
    for (int64_t field = 0; asked.count > 0 && field < fields; field++)
        if (headings[field])
            words_add(&offered, span_of(headings[field]));
    for (int64_t k = 0; k < asked.count; k++) {
        int64_t found = words_find_in_any_case(&offered, asked.text[k]);
        if (found < 0 || found >= offered.count)
            return refuse_unknown(cells, asked.text[k], &offered);
        words_add(wanted, span_of(offered.text[found]));
    }
    return STATUS_OK;
}

Status target_cells_open(TargetCells *cells, const char *name, const ReadOptions *options,
                         const char *const *headings, int64_t fields, bool has_header) {
    const Schema *trained = options->trained;
    cells->name = name;
    cells->options = options;
    cells->target_of = POOL_NEW(&cells->pool, int64_t, fields);
    cells->columns = POOL_NEW(&cells->pool, TargetColumn, fields);
    Words wanted = {.pool = &cells->pool};
    if (!trained)
        TRY(find_asked_headings(cells, headings, fields, &wanted));
    /* Without a header, or names in training, a later file's columns are matched afterwards. */
    for (int64_t k = 0; trained && has_header && trained->target_names && k < trained->target_count;
         k++)
        words_add(&wanted, span_of(trained->target_names[k]));
    TRY(cells->pool.error->status);
    for (int64_t field = 0; field < fields; field++) {
        const char *heading = headings[field];
        bool is_chosen =
            heading && (wanted.count == 0 || words_find(&wanted, span_of(heading)) >= 0);
        cells->target_of[field] = is_chosen ? cells->count : -1;
        if (is_chosen)
            cells->columns[cells->count++] =
                (TargetColumn){has_header ? heading : NULL, .field = field};
    }
    return STATUS_OK;
}

void target_cells_add_number(TargetCells *cells, int64_t row, int64_t field, double value) {
    int64_t column = cells->target_of[field];
    cells->columns[column].numbers += !isnan(value);
    if (value != 0)
        target_list_add(&cells->list, row, column, isnan(value) ? token_of(TOKEN_HOLE) : value);
}

/* The word's place among `words` if the column has it, or else -1. */
static int64_t find_word(const TargetColumn *column, const TargetWord *words, const char *text) {
    for (int k = 0; k < column->word_count; k++)
        if (strcmp(words[column->words[k]].text, text) == 0)
            return column->words[k];
    return -1;
}

static int64_t keep_word(TargetCells *cells, const TargetWord *word) {
    int64_t place = cells->word_count;
    if ((place & (place - 1)) == 0)
        cells->words = POOL_RESIZE(&cells->pool, cells->words, TargetWord, 2 * place + 1);
    TargetColumn *column = &cells->columns[word->column];
    if (!cells->words)
        return -1;
    cells->words[cells->word_count++] = *word;
    return column->words[column->word_count++] = place;
}

void target_cells_add_word(TargetCells *cells, int64_t row, int64_t field, Span word) {
    bool is_true = span_is_one_of(word, (const char *const[]){"true", NULL});
    if (is_true || span_is_one_of(word, (const char *const[]){"false", NULL})) {
        target_cells_add_number(cells, row, field, is_true);
        return;
    }
    TargetWord met = {.column = cells->target_of[field]};
    TargetColumn *column = &cells->columns[met.column];
    column->texts++;
    if (column->word_count == KEPT_WORDS || cells->pool.error->status != STATUS_OK)
        return;
    word.end = span_length(word) > WORD_BYTES ? word.begin + WORD_BYTES : word.end;
    utf8_unify(met.text, utf8_write(met.text, word));
    int64_t place = find_word(column, cells->words, met.text);
    target_list_add(&cells->list, row, met.column,
                    token_of(place >= 0 ? place : keep_word(cells, &met)));
}

/* ---- At the end ---- */

/* Collective. Makes the columns tell of all ranks' cells, and refer to `*all` for their words. */
static Status merge_columns(TargetCells *cells, Comm *comm, const TargetWord **all) {
    int64_t *counts = POOL_NEW(&cells->pool, int64_t, 2 * cells->count);
    int64_t total = 0;
    TRY(comm_concatenate(comm, &cells->pool, cells->words, cells->word_count, sizeof(TargetWord),
                         (void **)all, &total));
    for (int64_t k = 0; k < cells->count; k++) {
        counts[2 * k] = cells->columns[k].numbers;
        counts[2 * k + 1] = cells->columns[k].texts;
    }
    comm_reduce_integers(comm, COMM_SUM, counts, 2 * cells->count);
    for (int64_t k = 0; k < cells->count; k++) {
        cells->columns[k].numbers = counts[2 * k];
        cells->columns[k].texts = counts[2 * k + 1];
        cells->columns[k].word_count = 0;
    }
    for (int64_t place = 0; place < total; place++) {
        TargetColumn *column = &cells->columns[(*all)[place].column];
        if (column->word_count < KEPT_WORDS && find_word(column, *all, (*all)[place].text) < 0)
            column->words[column->word_count++] = place;
    }
    return STATUS_OK;
}

bool is_heading_of_ids(Span heading) {
    static const char *const usual[] = {"id",   "iid",     "fid",        "sample",    "sampleid",
                                        "name", "subject", "individual", "barcode",   "index",
                                        "row",  "rowname", "rownames",   "row.names", NULL};
    static const char *const endings[] = {"_id", ".id", " id", NULL};
    return span_is_one_of(heading, usual) ||
           (span_length(heading) > 3 &&
            span_is_one_of((Span){heading.end - 3, heading.end}, endings));
}

static Quoted column_title(const TargetColumn *column) {
    Quoted title;
    (void)snprintf(title.text, sizeof title.text, "%" PRId64, column->field + 1);
    return column->heading ? quote(span_of(column->heading)) : title;
}

/* Whether the column is a target. One that was asked for and cannot be is refused. */
static bool judge_column(const TargetCells *cells, const TargetColumn *column,
                         const TargetWord *words) {
    const ReadOptions *options = cells->options;
    bool takes_all = options->trained ? !column->heading || !options->trained->target_names
                                      : strcmp(options->targets, ALL_TARGETS) == 0;
    bool has_many_words = column->word_count == KEPT_WORDS && column->texts > column->numbers;
    if (takes_all &&
        (has_many_words || (column->heading && is_heading_of_ids(span_of(column->heading)))))
        return false;
    if (column->texts == 0 || (!has_many_words && column->numbers == 0))
        return true;
    if (!options->target_optional || !options->trained)
        error_set(cells->pool.error, STATUS_BAD_INPUT,
                  "%s: the column %s holds %s, such as %s; a target holds numbers, or two words%s",
                  cells->name, column_title(column).text,
                  has_many_words ? "more than two words" : "words among its numbers",
                  quote(span_of(words[column->words[0]].text)).text,
                  has_many_words ? "" : ". See --missing");
    return false;
}

/* Numbers the columns that are targets, and returns their count. */
static int64_t choose_columns(TargetCells *cells, const Comm *comm, const TargetWord *words) {
    int64_t count = 0;
    const TargetColumn *first_other = NULL;
    for (TargetColumn *column = cells->columns; column < cells->columns + cells->count; column++) {
        column->target = judge_column(cells, column, words) ? count++ : -1;
        first_other = first_other || column->target >= 0 ? first_other : column;
    }
    if (first_other && !cells->options->trained && comm->error->status == STATUS_OK)
        comm_warn(comm,
                  "%s: columns of ids or of more than two words are no targets: %" PRId64
                  " of them, first the column %s",
                  cells->name, cells->count - count, column_title(first_other).text);
    return count;
}

/* The column's words in byte order; "" for each that it lacks. */
static void order_words(const TargetColumn *column, const TargetWord *words, const char *pair[2]) {
    for (int k = 0; k < 2; k++)
        pair[k] = k < column->word_count ? words[column->words[k]].text : "";
    if (column->word_count == 2 && strcmp(pair[0], pair[1]) > 0) {
        pair[0] = pair[1];
        pair[1] = words[column->words[0]].text;
    }
}

static Status name_targets(const TargetCells *cells, const TargetWord *words, int64_t count,
                           Dataset *data) {
    Pool *pool = &data->pool;
    bool has_words = false;
    for (int64_t k = 0; k < cells->count; k++)
        has_words |= cells->columns[k].target >= 0 && cells->columns[k].word_count > 0;
    bool has_names = count > 0 && cells->columns->heading;
    double *numbers = has_names ? NULL : POOL_NEW(pool, double, count);
    Schema named = {.target_count = count,
                    .target_names = has_names ? POOL_NEW(pool, const char *, count) : NULL,
                    .target_numbers = numbers,
                    .target_words = has_words ? POOL_NEW(pool, const char *, 2 * count) : NULL};
    for (const TargetColumn *column = cells->columns; column < cells->columns + cells->count;
         column++) {
        TRY(pool->error->status);
        if (column->target < 0)
            continue;
        if (numbers)
            numbers[column->target] = (double)column->field + 1;
        else if (named.target_names)
            named.target_names[column->target] = pool_format(pool, "%s", column->heading);
        const char *pair[2];
        order_words(column, words, pair);
        for (int k = 0; named.target_words && k < 2; k++)
            named.target_words[2 * column->target + k] = pool_format(pool, "%s", pair[k]);
    }
    schema_take_targets(&data->schema, &named);
    return pool->error->status;
}

static void tell_of_words(const TargetCells *cells, const Comm *comm, const Schema *schema) {
    for (const TargetColumn *column = cells->columns; column < cells->columns + cells->count;
         column++)
        if (column->target >= 0 && column->word_count == 2) {
            const char *const *pair = schema->target_words + 2 * column->target;
            comm_warn(comm,
                      "%s: two words become 0 and 1 in sorted order, as %s and %s do in the column "
                      "%s; --positive chooses the class that a classifier predicts",
                      cells->name, quote(span_of(pair[0])).text, quote(span_of(pair[1])).text,
                      column_title(column).text);
            return;
        }
}

/* The entries of a column that is left out become zeros, which are dropped. */
static void replace_tokens(TargetCells *cells, const Schema *schema) {
    EntryList *entries = &cells->list.entries;
    for (int64_t k = 0; k < entries->count; k++) {
        int64_t target = cells->columns[entries->index[k]].target;
        double *value = &entries->value[k];
        if (target < 0)
            *value = 0;
        else if (isnan(*value) && token_code(*value) == TOKEN_HOLE)
            *value = NAN;
        else if (isnan(*value))
            *value = strcmp(cells->words[token_code(*value)].text,
                            schema->target_words[2 * target]) != 0;
        entries->index[k] = (uint32_t)target;
    }
}

Status target_cells_finish(TargetCells *cells, Comm *comm, Dataset *data) {
    const TargetWord *words = NULL;
    TRY(merge_columns(cells, comm, &words));
    name_targets(cells, words, choose_columns(cells, comm, words), data);
    TRY(comm_agree(comm));
    if (!cells->options->trained)
        tell_of_words(cells, comm, &data->schema);
    replace_tokens(cells, &data->schema);
    return target_list_finish(&cells->list, comm, cells->name, data);
}

void target_cells_close(TargetCells *cells) {
    pool_release(&cells->list.pool);
    pool_release(&cells->pool);
}
