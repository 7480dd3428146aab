/* The distinct words of a column go through the parser as if each were a row of a file. Each cell
 * then takes the entries of its word. */
#include "io/table/frame.h"

#include "io/lexical/number.h"
#include "io/stream/text_stream.h"
#include "io/table/csv.h"

enum { COUNTED_AT_ONCE = 1024, NOT_A_WORD = -1 };

/* What the cells of one column become. A hole counts as one more word, after the last. */
typedef struct {
    FrameColumn column;
    const Field *field;
    int64_t *first; /* [word_count + 2] where each word's entries start */
    IndexedEntry *entries;
} Lexicon;

static inline double stored_value(const FrameColumn *column, int64_t i) {
    int64_t at = i * column->stride;
    return column->type == FRAME_FLOAT64   ? ((const double *)column->values)[at]
           : column->type == FRAME_FLOAT32 ? (double)((const float *)column->values)[at]
                                           : ((const uint8_t *)column->values)[at];
}

static inline int64_t row_of(const FrameColumn *column, int64_t i) {
    return column->row_index ? column->row_index[i] : i;
}

static inline int64_t word_of(const CsvLayout *layout, const FrameColumn *column, double value) {
    for (int64_t k = 0; k < layout->holes.number_count && !column->words; k++)
        if (value == layout->holes.numbers[k])
            return column->word_count;
    return isnan(value) ? column->word_count : column->words ? (int64_t)value : NOT_A_WORD;
}

static Status refuse_column(const CsvLayout *layout, int64_t at, const char *cause) {
    return error_set(layout->comm->error, STATUS_BAD_INPUT, "%s: %s %s", layout->name,
                     csv_field_name(layout, at).text, cause);
}

/* Where numbers are levels, they get the spelling that a file would give them. */
static Status spell_numbers(FrameColumn *column, int64_t rows, Pool *pool) {
    Words words = {.pool = pool};
    int64_t count = column->row_index ? rows : column->count;
    double *places = POOL_NEW(pool, double, count);
    words_add(&words, span_of("0"));
    for (int64_t i = 0; i < column->count && pool->error->status == STATUS_OK; i++) {
        char text[NUMBER_TEXT_SIZE];
        double value = stored_value(column, i) + 0.0;
        places[row_of(column, i)] =
            isfinite(value) ? (double)words_add(&words, (Span){text, number_write(text, value)})
                            : value;
    }
    *column =
        (FrameColumn){column->kind, count, NULL, FRAME_FLOAT64, 1, places, words.count, words.text};
    return pool->error->status;
}

/* A number in memory has no spelling, so 7 finds a level that a file wrote as 007. */
static Status alias_numbers(Levels *levels) {
    for (int64_t level = 0; level < levels->words.count; level++) {
        char text[NUMBER_TEXT_SIZE];
        double value = 0;
        if (cell_number(span_of(levels->words.text[level]), '.', false, &value))
            TRY(levels_alias(levels, (Span){text, number_write(text, value + 0.0)}, level));
    }
    return STATUS_OK;
}

/* Checks the cells, and marks the words that occur. */
static Status find_words(const CsvLayout *layout, int64_t at, const FrameColumn *column,
                         bool *occurs) {
    for (int64_t i = 0; i < column->count; i++) {
        double value = stored_value(column, i);
        if (isinf(value))
            return refuse_column(layout, at, "holds a number that is not finite");
        if (column->words && (value < 0 || value >= (double)column->word_count))
            return refuse_column(layout, at, "holds a value that is no position among its words");
        int64_t word = word_of(layout, column, value);
        if (word != NOT_A_WORD)
            occurs[word] = true;
    }
    return STATUS_OK;
}

static Status parse_words(CsvLayout *layout, int64_t at, const bool *occurs, Lexicon *lexicon,
                          Batch *batch) {
    const FrameColumn *column = &lexicon->column;
    int64_t bytes = 0;
    for (int64_t k = 0; column->words && k < column->word_count; k++)
        bytes += occurs[k] ? (int64_t)strlen(column->words[k]) : 0;
    char *padded = POOL_NEW(&batch->pool, char, bytes + 1 + TEXT_PADDING);
    batch->words = pool_alloc_raw(
        &batch->pool, 3 * bytes + (column->word_count + 1) * (int64_t)(sizeof(NewWord) + 1), 1);
    TRY(batch->pool.error->status);
    Error fault = {0};
    for (int64_t k = 0; k <= column->word_count && fault.status == STATUS_OK; k++) {
        if (occurs[k]) {
            const char *word = column->words && k < column->word_count ? column->words[k] : "";
            Span text = {padded, stpcpy(padded, word)};
            csv_parse_cell(layout, at, (Cell){span_trim(text), false}, batch, &fault);
        }
        lexicon->first[k + 1] = batch->count;
    }
    return fault.status == STATUS_OK ? STATUS_OK
                                     : fault_report(batch->pool.error, layout->name, 0, &fault);
}

/* The lexicon lies in `pool`. The words that are new to a training table are left in `batch`. */
static Status open_lexicon(CsvLayout *layout, const TableFrame *frame, int64_t at, Pool *pool,
                           Lexicon *lexicon, Batch *batch) {
    const Field *field = &layout->fields[at];
    *lexicon = (Lexicon){frame->columns[at], field, NULL, NULL};
    FrameColumn *column = &lexicon->column;
    if (column->kind == FRAME_OTHER)
        return refuse_column(layout, at, "must hold real numbers or words; see --ignore");
    if (!column->words && field->content != HOLDS_NUMBERS) {
        TRY(spell_numbers(column, frame->row_count, pool));
        if (layout->options->trained)
            TRY(alias_numbers(field->levels));
    }
    bool *occurs = POOL_NEW(&batch->pool, bool, column->word_count + 1);
    lexicon->first = POOL_NEW(pool, int64_t, column->word_count + 2);
    lexicon->entries = batch->entries = POOL_NEW(pool, IndexedEntry, 2 * (column->word_count + 1));
    TRY(pool->error->status);
    TRY(find_words(layout, at, column, occurs));
    return parse_words(layout, at, occurs, lexicon, batch);
}

/* Writes the entries of cell i, at most two, and returns their end. Their row is not set. */
static inline IndexedEntry *entries_of(const CsvLayout *layout, const Lexicon *lexicon, int64_t i,
                                       IndexedEntry *out) {
    double value = stored_value(&lexicon->column, i);
    int64_t word = word_of(layout, &lexicon->column, value);
    if (word == NOT_A_WORD) {
        *out = (IndexedEntry){0, lexicon->field->index, value};
        return out + (value != 0);
    }
    for (int64_t k = lexicon->first[word]; k < lexicon->first[word + 1]; k++)
        *out++ = lexicon->entries[k];
    return out;
}

static Status open_layout(CsvLayout *layout, Comm *comm, const TableFrame *frame,
                          const ReadOptions *options, Pool *pool, Schema *schema) {
    Dataset *named = layout->named;
    *layout = (CsvLayout){
        .table = {.mark = '.', .fields = frame->column_count, .doubtful_field = INT64_MAX},
        .comm = comm,
        .name = frame->name,
        .options = options,
        .pool = {.error = comm->error},
        .given_headings = frame->headings,
        .target = -1,
        .named = named};
    layout->parts = pool_copy(pool, &(DataParts){.name = frame->name}, 1, sizeof(DataParts));
    Error fault = {0};
    csv_choose_columns(layout, NULL, pool, schema, &fault);
    if (fault.status != STATUS_OK)
        fault_report(comm->error, frame->name, 0, &fault);
    return comm_agree(comm);
}

/* ---- Training ---- */

/* The kind of a column says what the first lines say of a file's, unless an option overrules. */
static Status apply_kind(CsvLayout *layout, Field *field, FrameKind kind) {
    if (field->content != HOLDS_NUMBERS || kind == FRAME_NUMBERS || kind == FRAME_OTHER)
        return STATUS_OK;
    field->is_text = true;
    field->content = kind == FRAME_WORDS   ? HOLDS_EITHER
                     : kind == FRAME_DATES ? HOLDS_DATES
                                           : HOLDS_WORDS;
    return field_start_levels(field, &layout->pool);
}

static void count_cells(CsvLayout *layout, const Lexicon *lexicon) {
    IndexedEntry entries[COUNTED_AT_ONCE];
    for (int64_t i = 0; i < lexicon->column.count;) {
        IndexedEntry *end = entries;
        for (; i < lexicon->column.count && end < entries + COUNTED_AT_ONCE; i++)
            end = entries_of(layout, lexicon, i, end);
        csv_count_cells(layout,
                        &(Batch){.entries = entries, .count = end - entries, .has_tokens = true});
    }
}

/* Collective for a column of words. A failure in any other waits for the next agreement. */
static Status survey_column(CsvLayout *layout, const TableFrame *frame, int64_t at) {
    Field *field = &layout->fields[at];
    const Error *error = layout->comm->error;
    Batch batch = {.pool = {.error = layout->comm->error}};
    Lexicon lexicon = {0};
    apply_kind(layout, field, frame->columns[at].kind);
    if (!field_is_used(field))
        return STATUS_OK;
    if (error->status == STATUS_OK)
        open_lexicon(layout, frame, at, &batch.pool, &lexicon, &batch);
    bool has_levels = field->content != HOLDS_NUMBERS;
    Status agreed = has_levels ? comm_agree(layout->comm) : STATUS_OK;
    if (has_levels && agreed == STATUS_OK)
        agreed = csv_share_words(layout, &batch, 0);
    if (error->status == STATUS_OK)
        count_cells(layout, &lexicon);
    pool_release(&batch.pool);
    return agreed;
}

Status frame_survey(Comm *comm, const TableFrame *frame, int64_t rows, const ReadOptions *options,
                    Pool *pool, Schema *schema) {
    CsvLayout layout = {.named = NULL};
    Status agreed = open_layout(&layout, comm, frame, options, pool, schema);
    for (int64_t at = 0; agreed == STATUS_OK && at < frame->column_count; at++)
        agreed = survey_column(&layout, frame, at);
    if (comm_agree(comm) == STATUS_OK && csv_settle(&layout, rows, pool, schema) == STATUS_OK)
        csv_tell(&layout, 0);
    if (schema->columns == 0)
        error_set(comm->error, STATUS_BAD_INPUT,
                  "%s: every column is left out; see --categorical and --ignore", frame->name);
    csv_release(&layout);
    return comm->error->status;
}

/* ---- Encoding ---- */

/* Counts each row's entries in next[row], or with `rows` puts them there and moves it on. */
static void place_entries(const CsvLayout *layout, const Lexicon *lexicon, int64_t *next,
                          const EncodedRows *rows) {
    for (int64_t i = 0; i < lexicon->column.count; i++) {
        IndexedEntry entries[2];
        const IndexedEntry *end = entries_of(layout, lexicon, i, entries);
        int64_t *place = &next[row_of(&lexicon->column, i)];
        for (int64_t k = 0; rows && entries + k < end; k++) {
            rows->column[*place + k] = (int32_t)(entries[k].index - CSV_INDEX_BASE);
            rows->value[*place + k] = entries[k].value;
        }
        *place += end - entries;
    }
}

static Status write_rows(CsvLayout *layout, const TableFrame *frame, EncodedRows rows) {
    Lexicon *lexicons = POOL_NEW(&layout->pool, Lexicon, frame->column_count);
    int64_t *next = rows.start + 1;
    memset(rows.start, 0, (size_t)(frame->row_count + 1) * sizeof *rows.start);
    for (int64_t at = 0; lexicons && at < frame->column_count; at++) {
        if (!field_is_used(&layout->fields[at]))
            continue;
        Batch batch = {.pool = {.error = layout->pool.error}};
        Status status = open_lexicon(layout, frame, at, &layout->pool, &lexicons[at], &batch);
        pool_release(&batch.pool);
        TRY(status);
        place_entries(layout, &lexicons[at], next, NULL);
    }
    for (int64_t row = 0, total = 0; row < frame->row_count; row++) {
        total += next[row];
        next[row] = rows.column ? total - next[row] : total;
    }
    for (int64_t at = 0; lexicons && rows.column && at < frame->column_count; at++)
        place_entries(layout, &lexicons[at], next, &rows);
    return STATUS_OK;
}

Status frame_encode(Comm *comm, const TableFrame *frame, const ReadOptions *options,
                    EncodedRows rows) {
    Dataset notes = {.pool = {.error = comm->error}};
    CsvLayout layout = {.named = &notes};
    if (options->trained && options->trained->covariates > 0)
        return error_set(comm->error, STATUS_BAD_INPUT,
                         "the model has covariates, so %s must come from a file", frame->name);
    if (open_layout(&layout, comm, frame, options, &notes.pool, &(Schema){0}) == STATUS_OK)
        write_rows(&layout, frame, rows);
    if (comm_agree(comm) == STATUS_OK)
        csv_tell(&layout, 0);
    if (comm->error->status == STATUS_OK && notes.absent.count > 0)
        comm_warn(comm, "%s lacks the training column %s", frame->name,
                  quote(span_of(schema_heading(options->trained, *notes.absent.columns))).text);
    csv_release(&layout);
    pool_release(&notes.pool);
    return comm->error->status;
}

Status frame_find_absent(Comm *comm, const TableFrame *frame, const ReadOptions *options,
                         Dataset *data) {
    Dataset notes = {.pool = {.error = comm->error}};
    CsvLayout layout = {.named = &notes};
    if (open_layout(&layout, comm, frame, options, &notes.pool, &(Schema){0}) == STATUS_OK &&
        notes.absent.count > 0) {
        const int64_t *columns =
            pool_copy(&data->pool, notes.absent.columns, notes.absent.count, sizeof *columns);
        if (comm_agree(comm) == STATUS_OK)
            data->absent = (Absences){notes.absent.count, columns};
    }
    csv_release(&layout);
    pool_release(&notes.pool);
    return comm->error->status;
}
