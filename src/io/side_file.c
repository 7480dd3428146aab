/* The root reads; the values reach the other ranks in pieces, so that none holds one for every
 * column. */
#include "io/side_file.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

#include "io/text/csv_cells.h"
#include "io/text/number.h"
#include "io/text/side_values.h"
#include "io/text/unicode.h"
#include "io/text/words.h"

enum { PIECE = 1 << 16, HEADING_LINES = 16 };

typedef struct {
    SideValues values;
    const char *path, *what, *unit;
    SideKind kind;
    int64_t expected, count;
    bool has_header;
    char mark;   /* the decimal mark, once one has been seen */
    Error fault; /* of the latest value */
} SideFile;

static bool parse_number(Span text, double *value) {
    static const char *const infinite[] = {"inf", "+inf", "infinity", "+infinity", NULL};
    if (number_parse(text, '.', value) || number_parse(text, ',', value))
        return true;
    *value = INFINITY;
    return span_is_one_of(text, infinite);
}

/* In a file that also has 1.5, 1,234 may be a whole number. */
static bool keeps_mark(SideFile *file, Span text) {
    char mark = (char)(span_contains(text, ',')   ? ','
                       : span_contains(text, '.') ? '.'
                                                  : file->mark);
    file->mark = (char)(file->mark ? file->mark : mark);
    return mark == file->mark;
}

static Status parse_value(SideFile *file, Span text, double *value) {
    const char *cause = NULL;
    if (!parse_number(text, value))
        cause = cell_is_missing(text) ? "is a missing value" : number_fault(text, '.');
    else if (!keeps_mark(file, text))
        cause = "has another decimal mark than the values above it";
    else if (isinf(*value) && file->kind != SIDE_FACTOR)
        cause = "is not finite";
    else if (*value < 0 && file->kind != SIDE_FINITE)
        cause = "is negative";
    return cause ? error_set(&file->fault, STATUS_BAD_INPUT, "%s %s", quote(text).text, cause)
                 : STATUS_OK;
}

static bool is_header(Span text) {
    double value = 0;
    Span rest = text;
    return !cell_is_missing(text) && !parse_number(span_take_word(&rest), &value) &&
           !span_contains(span_of("0123456789+-."), *text.begin);
}

/* Reads up to `count` numbers. */
static void read_numbers(SideFile *file, double *numbers, int64_t count) {
    Span text;
    for (int64_t k = 0; k < count && side_values_next(&file->values, file->expected, &text);) {
        if (file->count == 0 && is_header(text))
            file->has_header = true;
        else if (parse_value(file, text, &numbers[k++]) == STATUS_OK)
            file->count++;
        else
            return;
    }
}

/* Counts what is left, and records the first thing that is wrong with the file. */
static Status finish(SideFile *file, Error *error) {
    Error *fault = &file->fault;
    int64_t line = fault->status != STATUS_OK ? file->values.line : 0;
    for (Span text; !line && side_values_next(&file->values, file->expected, &text);)
        file->count++;
    if (fault->status == STATUS_OK)
        *fault = file->values.stream.fault;
    if (file->count != file->expected)
        error_set(fault, STATUS_BAD_INPUT,
                  "there are %" PRId64 " values%s, but the data has %" PRId64 " %s", file->count,
                  file->has_header ? " below the header" : "", file->expected, file->unit);
    if (fault->status == STATUS_OK)
        return error->status;
    Error placed = {0};
    fault_report(&placed, file->path, line, fault);
    return error_set(error, placed.status, "%s%s %s", file->what[0] == '-' ? "" : "--", file->what,
                     placed.message);
}

static int compare_numbers(const void *left, const void *right) {
    double a = *(const double *)left;
    double b = *(const double *)right;
    return (a > b) - (a < b);
}

/* Replaces numbers by their places among the distinct ones. */
static void rank_numbers(Pool *pool, double *numbers, int64_t count) {
    double *sorted = pool_copy(pool, numbers, count, sizeof *numbers);
    if (!sorted)
        return;
    qsort(sorted, (size_t)count, sizeof *sorted, compare_numbers);
    size_t distinct = 0;
    for (int64_t i = 0; i < count; i++)
        if (distinct == 0 || sorted[i] != sorted[distinct - 1])
            sorted[distinct++] = sorted[i];
    for (int64_t i = 0; i < count; i++) {
        double *found = bsearch(&numbers[i], sorted, distinct, sizeof *sorted, compare_numbers);
        numbers[i] = (double)(found - sorted);
    }
}

/* Each value as a number and as a word; there is room for titles and a header as well. */
typedef struct {
    Words words;
    double *as_number, *as_word;
    int64_t texts;   /* how many are not numbers */
    int64_t leading; /* how many at the top could be headings */
    bool first_recurs;
    Quoted last_text;
} Categories;

static void collect_categories(SideFile *file, Categories *found) {
    Span text;
    while (file->count < file->expected + HEADING_LINES &&
           side_values_next(&file->values, file->expected, &text)) {
        if (cell_is_missing(text) || span_contains(text, '\0')) {
            error_set(&file->fault, STATUS_BAD_INPUT, "%s is %s", quote(text).text,
                      cell_is_missing(text) ? "a missing value" : "not text");
            return;
        }
        int64_t word = words_add(&found->words, text);
        if (word < 0)
            return;
        /* Identifiers too long for a double must stay distinct, so they count as words. */
        double *number = &found->as_number[file->count];
        if (!parse_number(text, number) || fabs(*number) >= 0x1p53) {
            found->texts++;
            found->last_text = quote(text);
        }
        found->leading += found->leading == file->count && is_header(text);
        found->first_recurs |= file->count > 0 && word == 0;
        found->as_word[file->count++] = (double)word;
    }
}

/* Among words, only the count tells a header from a value. */
static int64_t count_headings(const SideFile *file, const Categories *found) {
    int64_t excess = file->count - file->expected;
    if (found->leading == 0 || found->first_recurs)
        return 0;
    bool above_numbers = found->texts == found->leading && found->leading < file->count;
    if (above_numbers && (excess > 0 || found->leading == 1))
        return found->leading;
    return excess > 0;
}

static void read_categories(const Comm *comm, SideFile *file, Pool *pool, double *values) {
    Categories found = {.words = {.pool = pool},
                        .as_number = POOL_NEW(pool, double, file->expected + HEADING_LINES),
                        .as_word = POOL_NEW(pool, double, file->expected + HEADING_LINES)};
    if (!found.as_number || !found.as_word)
        return;
    collect_categories(file, &found);
    int64_t headings = count_headings(file, &found);
    int64_t texts = found.texts - headings;
    file->has_header = headings > 0;
    file->count -= headings;
    if (file->count != file->expected || pool->error->status != STATUS_OK)
        return;
    if (texts > 0 && 2 * texts < file->count)
        comm_warn(comm, "%s holds mostly numbers, but %s is taken as a name like any other",
                  path_name(file->path), found.last_text.text);
    const double *codes = (texts == 0 ? found.as_number : found.as_word) + headings;
    memcpy(values, codes, (size_t)file->count * sizeof *values);
    if (texts == 0 || words_sort(&found.words, values, file->count) == STATUS_OK)
        rank_numbers(pool, values, file->count);
}

Status side_read_rows(Comm *comm, const char *path, const char *what, SideKind kind, int64_t rows,
                      double *values) {
    if (comm->rank == COMM_ROOT) {
        SideFile file = {
            .path = path, .what = what, .unit = "rows", .kind = kind, .expected = rows};
        Pool pool = {.error = comm->error};
        side_values_open(&file.values, path);
        if (kind == SIDE_CATEGORY)
            read_categories(comm, &file, &pool, values);
        else
            read_numbers(&file, values, rows);
        finish(&file, comm->error);
        pool_release(&pool);
        text_stream_close(&file.values.stream);
    }
    TRY(comm_agree(comm));
    comm_broadcast(comm, values, rows * (int64_t)sizeof *values, COMM_ROOT);
    return STATUS_OK;
}

static Status spread_columns(Comm *comm, SideFile *file, const Shard *shard, int64_t shift,
                             double *piece, double *values) {
    TRY(comm_agree(comm));
    int64_t j = 0;
    for (int64_t first = 0; first < file->expected; first += PIECE) {
        int64_t count = file->expected - first < PIECE ? file->expected - first : PIECE;
        if (comm->rank == COMM_ROOT) {
            read_numbers(file, piece, count);
            if (file->count < first + count)
                finish(file, comm->error);
        }
        TRY(comm_agree(comm));
        comm_broadcast(comm, piece, count * (int64_t)sizeof *piece, COMM_ROOT);
        for (; j < shard->count && shard->id[j] + shift < first + count; j++)
            if (shard->id[j] + shift >= first)
                values[j] = piece[shard->id[j] + shift - first];
    }
    if (comm->rank == COMM_ROOT)
        finish(file, comm->error);
    return comm_agree(comm);
}

Status side_read_columns(Comm *comm, const char *path, const char *what, SideKind kind,
                         const Shard *shard, int64_t shift, double *values) {
    SideFile file = {.path = path,
                     .what = what,
                     .unit = "columns",
                     .kind = kind,
                     .expected = shard->columns + shift};
    Pool pool = {.error = comm->error};
    if (comm->rank == COMM_ROOT)
        side_values_open(&file.values, path);
    Status status =
        spread_columns(comm, &file, shard, shift, POOL_NEW(&pool, double, PIECE), values);
    pool_release(&pool);
    text_stream_close(&file.values.stream);
    return status;
}
