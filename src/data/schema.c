#include "data/schema.h"

#include <math.h>
#include <string.h>

#include "base/sorted.h"

int64_t schema_source_of(const Schema *schema, int64_t column) {
    const Sources *sources = &schema->sources;
    return sources->first ? sorted_rank(sources->first, sources->count, column + 1) - 1 : column;
}

const char *schema_heading(const Schema *schema, int64_t column) {
    const char **sources = schema->sources.names;
    return sources && column < schema->columns - schema->covariates
               ? sources[schema_source_of(schema, column)]
               : schema->names[column];
}

const char *schema_level(const Schema *schema, int64_t source, int64_t column) {
    const char *name = schema->names[column];
    const char *prefix = schema->sources.names ? schema->sources.names[source] : NULL;
    size_t length = prefix ? strlen(prefix) : strcspn(name, "=");
    bool matches = !prefix || strncmp(name, prefix, length) == 0;
    return matches && name[length] == '=' ? name + length + 1 : NULL;
}

void schema_take_targets(Schema *to, const Schema *from) {
    to->target_count = from->target_count;
    to->target_names = from->target_names;
    to->target_numbers = from->target_numbers;
    to->target_words = from->target_words;
    to->targets_are_labels = from->targets_are_labels;
}

void schema_take_columns(Schema *to, const Schema *from) {
    to->columns = from->columns;
    to->names = from->names;
    to->variants = from->variants;
    to->call_means = from->call_means;
    to->sources = from->sources;
    to->covariates = from->covariates;
    to->covariate_names = from->covariate_names;
    to->covariate_sources = from->covariate_sources;
}

Schema schema_without_covariates(const Schema *schema) {
    Schema own = *schema;
    own.columns -= own.covariates;
    own.covariates = 0;
    return own;
}

Schema schema_of_covariates(const Schema *schema) {
    return (Schema){.columns = schema->covariates,
                    .index_base = 1,
                    .names = schema->covariate_names,
                    .missing = schema->missing,
                    .sources = schema->covariate_sources};
}

int64_t schema_find_number(const Schema *schema, double number) {
    const double *low = schema->target_numbers;
    if (!low || schema->target_count == 0)
        return -1;
    for (int64_t count = schema->target_count; count > 1; count -= count / 2)
        low += low[count / 2] <= number ? count / 2 : 0;
    return *low == number ? low - schema->target_numbers : -1;
}

static void store_targets(const Schema *schema, Record *record) {
    int64_t count = schema->target_count;
    if (schema->target_names)
        record_put_vector(record, "schema/targets/names", ITEM_TEXT, schema->target_names, count);
    else
        record_put_vector(record, "schema/targets/numbers", ITEM_REAL, schema->target_numbers,
                          count);
    if (schema->target_words)
        record_put_vector(record, "schema/targets/words", ITEM_TEXT, schema->target_words,
                          2 * count);
    record_put_flag(record, "schema/targets/are_labels", schema->targets_are_labels);
}

static bool load_targets(const Record *record, Schema *schema) {
    int64_t *count = &schema->target_count;
    int64_t words = 0;
    schema->target_names =
        (const char **)record_array(record, "schema/targets/names", ITEM_TEXT, count);
    if (!schema->target_names)
        schema->target_numbers = record_array(record, "schema/targets/numbers", ITEM_REAL, count);
    schema->target_words =
        (const char **)record_array(record, "schema/targets/words", ITEM_TEXT, &words);
    schema->targets_are_labels = record_number(record, "schema/targets/are_labels") == 1;
    const double *numbers = schema->target_numbers;
    for (int64_t k = 0; numbers && k < *count; k++)
        if (!isfinite(numbers[k]) || (k > 0 && numbers[k - 1] >= numbers[k]))
            return false;
    return !schema->target_words || words == 2 * *count;
}

typedef struct {
    const char *fill, *first, *names;
} SourceKeys;

static const SourceKeys OF_DATA = {"schema/sources/fill", "schema/sources/first",
                                   "schema/sources/names"};
static const SourceKeys OF_COVARIATES = {"schema/covariates/sources/fill",
                                         "schema/covariates/sources/first",
                                         "schema/covariates/sources/names"};

static void store_sources(const Sources *sources, SourceKeys keys, Record *record) {
    if (sources->count > 0)
        record_put_vector(record, keys.fill, ITEM_REAL, sources->fill, sources->count);
    if (sources->first)
        record_put_vector(record, keys.first, ITEM_INTEGER, sources->first, sources->count + 1);
    if (sources->names)
        record_put_vector(record, keys.names, ITEM_TEXT, sources->names, sources->count);
}

void schema_store(const Schema *schema, Record *record) {
    record_put_integer(record, "schema/columns", schema->columns);
    record_put_integer(record, "schema/index_base", schema->index_base);
    record_put_flag(record, "schema/base_is_guess", schema->base_is_guess);
    if (schema->names)
        record_put_vector(record, "schema/names", ITEM_TEXT, schema->names, schema->columns);
    if (schema->variants)
        record_put_vector(record, "schema/variants", ITEM_TEXT, schema->variants, schema->columns);
    if (schema->call_means)
        record_put_vector(record, "schema/call_means", ITEM_REAL, schema->call_means,
                          schema->columns);
    if (schema->target)
        record_put_text(record, "schema/target", schema->target);
    if (schema->missing)
        record_put_text(record, "schema/missing", schema->missing);
    if (schema->labels)
        record_put_vector(record, "schema/labels", ITEM_TEXT, schema->labels, schema->label_count);
    store_sources(&schema->sources, OF_DATA, record);
    if (schema->covariates > 0) {
        record_put_vector(record, "schema/covariates/names", ITEM_TEXT, schema->covariate_names,
                          schema->covariates);
        store_sources(&schema->covariate_sources, OF_COVARIATES, record);
    }
    if (schema->target_count > 0)
        store_targets(schema, record);
}

static bool source_is_sound(const Schema *schema, int64_t k) {
    const Sources *sources = &schema->sources;
    if (!sources->first)
        return isfinite(sources->fill[k]);
    int64_t first = sources->first[k];
    int64_t end = sources->first[k + 1];
    if (end < first || end > schema->columns || isinf(sources->fill[k]))
        return false;
    if (!isnan(sources->fill[k]))
        return end - first == 1 || end - first == 2;
    while (first < end && schema_level(schema, k, first))
        first++;
    return first == end;
}

/* A result may be wider than its table, by columns that only a validation file had. */
static bool load_sources(const Record *record, SourceKeys keys, Schema *schema) {
    Sources *sources = &schema->sources;
    int64_t firsts = 0;
    int64_t names = 0;
    sources->fill = record_array(record, keys.fill, ITEM_REAL, &sources->count);
    sources->first = record_array(record, keys.first, ITEM_INTEGER, &firsts);
    sources->names = (const char **)record_array(record, keys.names, ITEM_TEXT, &names);
    bool sound = sources->first
                     ? firsts == sources->count + 1 && schema->names && sources->first[0] == 0 &&
                           sources->first[sources->count] == schema->columns
                     : sources->count <= schema->columns && !sources->names;
    sound = sound && (!sources->names || names == sources->count);
    for (int64_t k = 0; sound && k < sources->count; k++)
        sound = source_is_sound(schema, k);
    return sound;
}

/* DATA's own columns and the covariates each have their sources. */
static Status load_both_sources(const Record *record, Error *error, Schema *schema) {
    schema->covariate_names = (const char **)record_array(record, "schema/covariates/names",
                                                          ITEM_TEXT, &schema->covariates);
    Schema own = schema_without_covariates(schema);
    Schema covariates = schema_of_covariates(schema);
    if (own.columns < 0 || !load_sources(record, OF_COVARIATES, &covariates) ||
        (covariates.sources.first && !covariates.sources.names))
        return error_set(error, STATUS_BAD_INPUT, "schema/covariates does not match the columns");
    if (!load_sources(record, OF_DATA, &own))
        return error_set(error, STATUS_BAD_INPUT, "schema/sources does not match the columns");
    schema->sources = own.sources;
    schema->covariate_sources = covariates.sources;
    return STATUS_OK;
}

static bool labels_ascend(const Schema *schema) {
    for (int64_t i = 1; i < schema->label_count; i++)
        if (strcmp(schema->labels[i - 1], schema->labels[i]) >= 0)
            return false;
    return true;
}

Status schema_load(const Record *record, Error *error, Schema *schema) {
    int64_t count = 0;
    const int64_t *columns = record_array(record, "schema/columns", ITEM_INTEGER, &count);
    double base = record_number(record, "schema/index_base");
    if (count != 1 || *columns < 0 || (base != 0 && base != 1))
        return error_set(error, STATUS_BAD_INPUT,
                         "schema/columns or schema/index_base is missing or out of range");
    *schema = (Schema){.columns = *columns,
                       .index_base = (int)base,
                       .base_is_guess = record_number(record, "schema/base_is_guess") == 1,
                       .target = record_text(record, "schema/target"),
                       .missing = record_text(record, "schema/missing")};
    schema->names = (const char **)record_array(record, "schema/names", ITEM_TEXT, &count);
    if (schema->names && count != schema->columns)
        return error_set(error, STATUS_BAD_INPUT, "schema/names has %lld names for %lld columns",
                         (long long)count, (long long)schema->columns);
    schema->call_means = record_array(record, "schema/call_means", ITEM_REAL, &count);
    if (schema->call_means && (count != schema->columns || !schema->names))
        return error_set(error, STATUS_BAD_INPUT, "schema/call_means does not match schema/names");
    schema->variants = (const char **)record_array(record, "schema/variants", ITEM_TEXT, &count);
    if (schema->variants && (count != schema->columns || !schema->names))
        return error_set(error, STATUS_BAD_INPUT, "schema/variants does not match schema/names");
    schema->labels =
        (const char **)record_array(record, "schema/labels", ITEM_TEXT, &schema->label_count);
    if (!labels_ascend(schema))
        return error_set(error, STATUS_BAD_INPUT, "schema/labels is not in ascending order");
    TRY(load_both_sources(record, error, schema));
    if (!load_targets(record, schema))
        return error_set(error, STATUS_BAD_INPUT,
                         "schema/targets has numbers out of order, or not two words for each");
    return STATUS_OK;
}
