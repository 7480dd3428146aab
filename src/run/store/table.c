#include "run/store/table.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/ranking.h"
#include "data/schema.h"

enum { POSITION_BYTES = 21 };

/* Its vectors have an element for each coefficient. Those that the result lacks are NULL. */
typedef struct {
    Pool pool;
    int64_t count;
    const int64_t *indices, *owners;
    const double *values, *deviations, *folds;
    const char *const *names;
    Schema schema;
    const char *owner_kind; /* "class" or "target", if there are several models */
    const Item *labels;     /* of those */
    const double *intercepts;
    int64_t models;
} StoredModel;

/* A row of a table. */
typedef struct {
    int64_t term; /* a position among the coefficients; -1 for an intercept */
    int64_t owner, terms;
    double importance;
} TableRow;

static const void *by_term(const Record *record, const char *key, ItemType type, int64_t count) {
    int64_t found = 0;
    const void *vector = record_array(record, key, type, &found);
    return found == count ? vector : NULL;
}

static bool load_owners(const Record *record, StoredModel *model) {
    bool by_class = record_find(record, "model/coef/classes") != NULL;
    if (!by_class && !record_find(record, "model/coef/targets")) {
        model->intercepts = record_array(record, "model/intercept", ITEM_REAL, &model->models);
        return model->models <= 1;
    }
    model->owner_kind = by_class ? "class" : "target";
    model->labels = record_find(record, by_class ? "summary/classes" : "summary/targets/labels");
    model->owners = by_term(record, by_class ? "model/coef/classes" : "model/coef/targets",
                            ITEM_INTEGER, model->count);
    model->intercepts = record_array(record, "model/intercepts", ITEM_REAL, &model->models);
    if (!model->labels || !model->owners || model->models > item_count(model->labels))
        return false;
    for (int64_t k = 0; k < model->count; k++)
        if (model->owners[k] < 0 || model->owners[k] >= item_count(model->labels))
            return false;
    return true;
}

static Status load(const Record *record, StoredModel *model) {
    model->values = record_array(record, "model/coef/values", ITEM_REAL, &model->count);
    model->indices = by_term(record, "model/coef/indices", ITEM_INTEGER, model->count);
    model->deviations = by_term(record, "model/terms/deviations", ITEM_REAL, model->count);
    model->folds = by_term(record, "model/terms/folds", ITEM_REAL, model->count);
    model->names = by_term(record, "model/coef/names", ITEM_TEXT, model->count);
    if (!model->values)
        return error_set(model->pool.error, STATUS_BAD_INPUT, "the result holds no model");
    if (!model->indices || !load_owners(record, model))
        return error_set(model->pool.error, STATUS_BAD_INPUT,
                         "the items of the result's model do not fit together");
    if (schema_load(record, &(Error){0}, &model->schema) != STATUS_OK)
        model->schema = (Schema){0};
    return STATUS_OK;
}

/* A column of a table that was encoded as several. */
typedef struct {
    int64_t first;    /* of those columns; for any other column, its own position */
    const char *name; /* NULL for another column, and in a table without a header */
} ColumnSource;

static ColumnSource source_of(const StoredModel *model, int64_t term) {
    int64_t column = model->indices[term];
    int64_t own = model->schema.columns - model->schema.covariates;
    const Sources *sources =
        column < own ? &model->schema.sources : &model->schema.covariate_sources;
    if (!sources->first || column < 0 || column >= model->schema.columns)
        return (ColumnSource){column, NULL};
    int64_t start = column < own ? 0 : own;
    int64_t source = schema_source_of(&(Schema){.sources = *sources}, column - start);
    return (ColumnSource){start + sources->first[source],
                          sources->names ? sources->names[source] : NULL};
}

static const char *source_name(StoredModel *model, int64_t term, const char *name) {
    const char *heading = source_of(model, term).name;
    if (heading || !model->schema.sources.first || model->schema.sources.names)
        return heading ? heading : name;
    return pool_format(&model->pool, "%.*s", (int)strcspn(name, "="), name);
}

/* An old result has no deviations, and is ranked by its coefficients. */
static TableRow row_of(const StoredModel *model, int64_t term) {
    return (TableRow){term, model->owners ? model->owners[term] : 0, 1,
                      fabs(model->values[term]) *
                          (model->deviations ? model->deviations[term] : 1)};
}

static void put_names(StoredModel *model, const TableRow *rows, int64_t count, Record *table) {
    const char **texts = POOL_NEW(&model->pool, const char *, count);
    char *positions = POOL_NEW(&model->pool, char, count *POSITION_BYTES);
    if (!texts || !positions)
        return;
    for (int64_t r = 0; r < count; r++) {
        int64_t term = rows[r].term;
        texts[r] = term < 0 ? "(intercept)" : model->names ? model->names[term] : "";
        if (*texts[r] == '\0') {
            texts[r] = positions;
            positions += 1 + snprintf(positions, POSITION_BYTES, "%" PRId64, model->indices[term]);
        }
    }
    record_put_vector(table, "name", ITEM_TEXT, (const void *)texts, count);
    for (int64_t r = 0; r < count; r++)
        texts[r] = rows[r].term < 0 ? "" : source_name(model, rows[r].term, texts[r]);
    record_put_vector(table, "source", ITEM_TEXT, (const void *)texts, count);
}

static void put_numbers(const StoredModel *model, const TableRow *rows, int64_t count,
                        Record *table) {
    double *values = record_put_vector(table, "coefficient", ITEM_REAL, NULL, count);
    for (int64_t r = 0; values && r < count; r++)
        values[r] =
            rows[r].term < 0 ? model->intercepts[rows[r].owner] : model->values[rows[r].term];
    if (!model->deviations)
        return;
    double *importance = record_put_vector(table, "importance", ITEM_REAL, NULL, count);
    double *folds = record_put_vector(table, "folds", ITEM_REAL, NULL, count);
    for (int64_t r = 0; importance && folds && r < count; r++) {
        importance[r] = rows[r].importance;
        folds[r] = rows[r].term >= 0 && model->folds ? model->folds[rows[r].term] : (double)NAN;
    }
}

static void put_owners(StoredModel *model, const TableRow *rows, int64_t count, Record *table) {
    size_t size = model->labels->type == ITEM_TEXT ? sizeof(char *) : sizeof(int64_t);
    char *labels = pool_alloc(&model->pool, count, size);
    for (int64_t r = 0; labels && r < count; r++)
        memcpy(labels + (size_t)r * size,
               (const char *)model->labels->data + (size_t)rows[r].owner * size, size);
    if (labels)
        record_put_vector(table, model->owner_kind, model->labels->type, labels, count);
}

static void put_rows(StoredModel *model, const TableRow *rows, int64_t count, Record *table) {
    put_names(model, rows, count, table);
    put_numbers(model, rows, count, table);
    if (model->owners)
        put_owners(model, rows, count, table);
}

static int by_falling_importance(const void *left, const void *right) {
    const TableRow *a = left;
    const TableRow *b = right;
    Ranked first = {fmax(a->importance, 0), a->term};
    Ranked second = {fmax(b->importance, 0), b->term};
    return ranks_before(second, first) - ranks_before(first, second);
}

/* A target that failed has no intercept, and so no row. */
static void list_coefficients(StoredModel *model, Record *table) {
    TableRow *rows = POOL_NEW(&model->pool, TableRow, model->count + model->models);
    if (!rows)
        return;
    int64_t count = 0;
    for (; count < model->count; count++)
        rows[count] = row_of(model, count);
    qsort(rows, (size_t)count, sizeof *rows, by_falling_importance);
    for (int64_t k = 0; k < model->models; k++)
        if (!isnan(model->intercepts[k]))
            rows[count++] = (TableRow){-1, k, 1, NAN};
    put_rows(model, rows, count, table);
}

Status table_of_coefficients(const Record *model, Record *table) {
    StoredModel stored = {.pool.error = table->pool.error};
    if (load(model, &stored) == STATUS_OK)
        list_coefficients(&stored, table);
    pool_release(&stored.pool);
    return table->pool.error->status;
}

/* The row for the coefficients from `first` on that share its model and its source, which are
 * neighbours. It names the most important of them. */
static TableRow sum_source(const StoredModel *model, int64_t first) {
    TableRow sum = row_of(model, first);
    double most = sum.importance;
    int64_t source = source_of(model, first).first;
    for (int64_t k = first + 1; model->deviations && k < model->count; k++, sum.terms++) {
        TableRow next = row_of(model, k);
        if (next.owner != sum.owner || source_of(model, k).first != source)
            break;
        sum.term = next.importance > most ? k : sum.term;
        most = fmax(next.importance, most);
        sum.importance += next.importance;
    }
    return sum;
}

static void list_sources(StoredModel *model, int64_t most, Record *table) {
    Ranking ranking = {POOL_NEW(&model->pool, Ranked, most), most, 0};
    TableRow *rows = POOL_NEW(&model->pool, TableRow, most);
    if (!ranking.kept || !rows)
        return;
    for (int64_t k = 0; k < model->count;) {
        TableRow sum = sum_source(model, k);
        if (isfinite(sum.importance))
            ranking_offer(&ranking, (Ranked){sum.importance, k});
        k += sum.terms;
    }
    ranking_finish(&ranking);
    for (int64_t r = 0; r < ranking.count; r++)
        rows[r] = sum_source(model, ranking.kept[r].position);
    put_rows(model, rows, ranking.count, table);
    int64_t *terms = record_put_vector(table, "terms", ITEM_INTEGER, NULL, ranking.count);
    for (int64_t r = 0; terms && r < ranking.count; r++)
        terms[r] = rows[r].terms;
}

Status table_of_sources(const Record *model, int64_t most, Record *table) {
    StoredModel stored = {.pool.error = table->pool.error};
    if (most < 1)
        return error_set(stored.pool.error, STATUS_BAD_INPUT, "a table needs room for a row");
    if (load(model, &stored) == STATUS_OK)
        list_sources(&stored, most <= stored.count ? most : stored.count + 1, table);
    pool_release(&stored.pool);
    return table->pool.error->status;
}
