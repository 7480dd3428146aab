#include "io/plink/companions.h"

#include <math.h>
#include <string.h>

#include "io/lexical/number.h"
#include "io/lexical/unicode.h"
#include "io/table/csv_cells.h"

enum { FIELDS = 6, BLOCK_BYTES = 1 << 16 };
enum { FAMILY, PERSON, PHENOTYPE = 5 };
enum { CHROMOSOME, VARIANT_ID, CENTIMORGANS, BASE_PAIR, FIRST_ALLELE, SECOND_ALLELE };

const char *companion_path(Pool *pool, const char *bed, const char *ending) {
    const char *dot = strrchr(bed, '.');
    size_t stem = dot && strcmp(dot, ".bed") == 0 ? (size_t)(dot - bed) : strlen(bed);
    return pool_format(pool, "%.*s%s", (int)stem, bed, ending);
}

static void companion_open(Companion *file, const char *path, Error *error) {
    *file = (Companion){.path = path, .error = error, .lines = span_of("")};
    if (text_stream_open(&file->stream, path, NULL, 0) != STATUS_OK)
        error_set(error, file->stream.fault.status, "%s: %s; a PLINK .bed needs its .bim and .fam",
                  path, file->stream.fault.message);
}

static Status refuse_text(const Companion *file, Span text, const char *cause) {
    Error fault = {0};
    error_set(&fault, STATUS_BAD_INPUT, "%s %s", quote(text).text, cause);
    return fault_report(file->error, file->path, file->line, &fault);
}

/* False at the end, and on failure. Fields past the sixth, as GEMMA has them, are passed over. */
static bool companion_next(Companion *file, Span fields[FIELDS]) {
    while (file->error->status == STATUS_OK) {
        if (span_length(file->lines) == 0)
            file->lines = text_stream_next(&file->stream, BLOCK_BYTES);
        if (span_length(file->lines) == 0)
            break;
        Span line = span_take_line(&file->lines);
        file->line++;
        Span rest = line;
        for (int k = 0; k < FIELDS; k++)
            fields[k] = span_take_word(&rest);
        if (span_length(fields[0]) == 0 || *fields[0].begin == '#')
            continue;
        if (span_length(fields[FIELDS - 1]) > 0)
            return true;
        refuse_text(file, line, "has fewer than six fields");
    }
    if (file->stream.fault.status != STATUS_OK)
        fault_report(file->error, file->path, file->line + 1, &file->stream.fault);
    return false;
}

Status companion_count(const char *path, Error *error, int64_t *count) {
    TRY(error->status);
    Companion file;
    companion_open(&file, path, error);
    *count = 0;
    for (Span fields[FIELDS]; companion_next(&file, fields);)
        ++*count;
    text_stream_close(&file.stream);
    if (*count == 0)
        error_set(error, STATUS_BAD_INPUT, "%s: the file is empty", path);
    return error->status;
}

static Status refuse_change(const Companion *file) {
    return error_set(file->error, STATUS_BAD_INPUT, "%s changed while it was read", file->path);
}

/* ---- Samples ---- */

static Status fetch_names(NameSource *source, int64_t first, int64_t count, Pool *pool,
                          NumberedNames *names) {
    Companion *file = &((SampleNames *)source)->file;
    if (first == 0)
        companion_open(file, file->path, file->error);
    for (int64_t k = 0; k < count; k++) {
        Span fields[FIELDS];
        if (!companion_next(file, fields))
            return refuse_change(file);
        names_add(names, pool, first + k, fields[FAMILY], fields[PERSON]);
    }
    return file->error->status;
}

void sample_names_start(SampleNames *names, const char *path, Error *error) {
    *names = (SampleNames){.source = {fetch_names}, .file = {.path = path, .error = error}};
}

static Status fetch_phenotypes(TargetSource *source, int64_t first, int64_t count, double *y) {
    Phenotypes *phenotypes = (Phenotypes *)source;
    Companion *file = &phenotypes->file;
    if (first == 0)
        companion_open(file, file->path, file->error);
    for (int64_t k = 0; k < count; k++) {
        Span fields[FIELDS];
        if (!companion_next(file, fields))
            return refuse_change(file);
        Span text = fields[PHENOTYPE];
        if (!cell_is_missing(text) && !number_parse(text, '.', &y[k]))
            return refuse_text(file, text, "is no phenotype; that is a number, -9 or NA");
        if (cell_is_missing(text) || y[k] == -9)
            y[k] = NAN;
        else
            phenotypes->codes |= y[k] == 0 ? 1U : y[k] == 1 ? 2U : y[k] == 2 ? 4U : 8U;
    }
    return STATUS_OK;
}

void phenotypes_start(Phenotypes *phenotypes, const char *path, Error *error) {
    *phenotypes = (Phenotypes){.source = {path, fetch_phenotypes, NULL},
                               .file = {.path = path, .error = error}};
}

/* ---- Variants ---- */

#define SPELLED(span) (int)span_length(span), (span).begin

/* A variant without an identifier goes by its place. */
static char *variant_name(Pool *pool, const Span fields[FIELDS], int allele) {
    if (!span_equals(fields[VARIANT_ID], "."))
        return pool_format(pool, "%.*s_%.*s", SPELLED(fields[VARIANT_ID]), SPELLED(fields[allele]));
    return pool_format(pool, "%.*s:%.*s_%.*s", SPELLED(fields[CHROMOSOME]),
                       SPELLED(fields[BASE_PAIR]), SPELLED(fields[allele]));
}

/* PLINK puts the rarer allele first, so two sets of samples often disagree on the order. */
static bool add_variant(const Words *known, const Span fields[FIELDS], NameList *names) {
    char *first = variant_name(known->pool, fields, FIRST_ALLELE);
    char *second = first && known->count > 0 && words_find(known, span_of(first)) < 0
                       ? variant_name(known->pool, fields, SECOND_ALLELE)
                       : NULL;
    bool swapped = second && words_find(known, span_of(second)) >= 0;
    if (first)
        name_list_add(names, span_of(swapped ? second : first));
    pool_free(known->pool, first);
    pool_free(known->pool, second);
    return swapped;
}

Status variants_read(const char *path, const Schema *trained, int64_t count, NameList *names,
                     bool *swapped) {
    Pool pool = {.error = names->pool->error};
    Words known = {.pool = &pool};
    for (int64_t j = 0; trained && trained->names && j < trained->columns; j++)
        words_add(&known, span_of(trained->names[j]));
    Companion file;
    companion_open(&file, path, pool.error);
    Span fields[FIELDS];
    for (int64_t j = 0; j < count && companion_next(&file, fields); j++)
        swapped[j] = add_variant(&known, fields, names);
    if (names->count != count)
        refuse_change(&file);
    text_stream_close(&file.stream);
    pool_release(&pool);
    return pool.error->status;
}
