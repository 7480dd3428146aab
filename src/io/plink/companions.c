#include "io/plink/companions.h"

#include <math.h>
#include <string.h>

#include "io/common/companion_names.h"
#include "io/lexical/number.h"
#include "io/lexical/unicode.h"
#include "io/table/csv_cells.h"

enum { FIELDS = 6, BLOCK_BYTES = 1 << 16 };
enum { FAMILY, PERSON, PHENOTYPE = 5 };
enum { CHROMOSOME, VARIANT_ID, CENTIMORGANS, BASE_PAIR, FIRST_ALLELE, SECOND_ALLELE };

const char *companion_path(Pool *pool, const char *bed, const char *ending) {
    return pool_format(pool, "%.*s%s", plink_stem_length(bed), bed, ending);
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

/* The line of sample `index`, which follows the last one read; sample 0 starts the file anew. */
static Status read_sample(Companion *file, int64_t index, Span fields[FIELDS]) {
    if (index == 0)
        companion_open(file, file->path, file->error);
    return companion_next(file, fields) ? STATUS_OK : refuse_change(file);
}

static Status fetch_names(NameSource *source, int64_t first, int64_t count, Pool *pool,
                          NumberedNames *names) {
    Companion *file = &((SampleNames *)source)->file;
    for (int64_t k = 0; k < count; k++) {
        Span fields[FIELDS] = {{0}};
        TRY(read_sample(file, first + k, fields));
        names_add(names, pool, first + k, fields[FAMILY], fields[PERSON]);
    }
    return file->error->status;
}

void sample_names_start(SampleNames *names, const char *path, Error *error) {
    *names = (SampleNames){.source = {fetch_names}, .file = {.path = path, .error = error}};
}

static Status take_phenotypes(Companion *file, int64_t samples, LeftOut gone, double *y) {
    for (int64_t sample = 0, passed = 0; sample < samples; sample++) {
        Span fields[FIELDS] = {{0}};
        TRY(read_sample(file, sample, fields));
        if (passed < gone.count && gone.rows[passed] == sample) {
            passed++;
            continue;
        }
        Span text = fields[PHENOTYPE];
        if (!cell_is_missing(text) && !number_parse(text, '.', y))
            return refuse_text(file, text, "is no phenotype; that is a number, -9 or NA");
        *y = cell_is_missing(text) || *y == -9 ? (double)NAN : *y;
        y++;
    }
    return STATUS_OK;
}

double *phenotypes_read(const char *path, int64_t samples, LeftOut gone, Pool *pool) {
    Companion file = {.path = path, .error = pool->error};
    double *y = POOL_NEW(pool, double, samples - gone.count);
    if (pool->error->status == STATUS_OK)
        take_phenotypes(&file, samples, gone, y);
    text_stream_close(&file.stream);
    return y;
}

/* ---- Variants ---- */

/* PLINK numbers the human chromosomes that have letters, and other programs put "chr" first. */
static Span chromosome_code(Span name) {
    static const char *const codes[][3] = {
        {"23", "X"}, {"24", "Y"}, {"25", "XY"}, {"26", "MT"}, {"26", "M"}};
    name.begin += span_length(name) > 3 && strncasecmp(name.begin, "chr", 3) == 0 ? 3 : 0;
    for (size_t k = 0; k < sizeof codes / sizeof *codes; k++)
        if (span_is_one_of(name, codes[k] + 1))
            return span_of(codes[k][0]);
    return name;
}

/* Adds the spans, with the character of `between` at the same index after each but the last. */
static void add_joined(NameList *list, const Span *parts, const char *between) {
    name_list_add(list, parts[0]);
    for (int k = 0; between[k]; k++)
        name_list_extend(list, between[k], parts[k + 1]);
}

/* A variant without an identifier goes by its place. */
static void add_variant(const Span fields[FIELDS], NameList *names, NameList *variants) {
    Span first = fields[FIRST_ALLELE];
    Span second = fields[SECOND_ALLELE];
    if (span_equals(fields[VARIANT_ID], "."))
        add_joined(names, (Span[]){fields[CHROMOSOME], fields[BASE_PAIR], first}, ":_");
    else
        add_joined(names, (Span[]){fields[VARIANT_ID], first}, "_");
    Span chromosome = chromosome_code(fields[CHROMOSOME]);
    if (span_equals(chromosome, "0") || span_equals(fields[BASE_PAIR], "0"))
        add_joined(variants, (Span[]){span_of("0"), first, second}, "  ");
    else
        add_joined(variants, (Span[]){chromosome, fields[BASE_PAIR], first, second}, ":  ");
}

Status variants_read(const char *path, int64_t total, NameList *names, NameList *variants) {
    Companion file;
    companion_open(&file, path, names->pool->error);
    Span fields[FIELDS];
    while (names->count < total && companion_next(&file, fields))
        add_variant(fields, names, variants);
    if (names->count != total)
        refuse_change(&file);
    text_stream_close(&file.stream);
    return file.error->status;
}
