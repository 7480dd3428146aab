#include "data/dataset.h"

#include <string.h>

void dataset_release(Dataset *data) {
    pool_release(&data->x.pool);
    pool_release(&data->pool);
    *data = (Dataset){.pool = data->pool, .x.pool = data->x.pool};
}

/* ---- The fingerprint is a sum of hashes, so the order of the terms cannot matter. ---- */

enum { HASH_BLOCK = 1024 };
static const uint64_t SPREAD = 0x9e3779b97f4a7c15U;

static uint64_t entry_hash(uint64_t place, double value) {
    uint64_t bits = 0;
    memcpy(&bits, &value, sizeof bits);
    return random_mix(bits + place * SPREAD);
}

/* A column's hash is that of its position plus the sum over its entries. The sums are differences
 * of running totals, since a loop over each short column would mostly mispredict its end. */
static uint64_t shard_hash(const Shard *x) {
    uint64_t total = 0;
    uint64_t running[HASH_BLOCK] = {0};
    uint64_t sum = 0;
    uint64_t before_column = 0;
    for (int64_t j = 0, first = 0; j < x->count; first += HASH_BLOCK) {
        int64_t left = x->start[x->count] - first;
        for (int64_t k = 0; k < (left < HASH_BLOCK ? left : HASH_BLOCK); k++)
            running[k] = sum += entry_hash(x->row[first + k], x->value[first + k]);
        for (; j < x->count && x->start[j + 1] <= first + HASH_BLOCK; j++) {
            uint64_t after_column = running[x->start[j + 1] - 1 - first];
            total += random_mix((uint64_t)x->id[j] + after_column - before_column);
            before_column = after_column;
        }
    }
    return total;
}

uint64_t dataset_fingerprint(Comm *comm, const Dataset *data) {
    uint64_t mine = shard_hash(&data->x);
    /* In halves, because a signed sum must not overflow. */
    int64_t halves[2] = {(int64_t)(mine >> 32U), (int64_t)(mine & UINT32_MAX)};
    comm_reduce_integers(comm, COMM_SUM, halves, 2);
    uint64_t hash = random_mix(((uint64_t)halves[0] << 32U) + (uint64_t)halves[1]);
    hash = random_mix(hash + (uint64_t)data->x.rows);
    hash = random_mix(hash + (uint64_t)data->x.columns);
    for (int64_t i = 0; data->y && i < data->x.rows; i++)
        hash += entry_hash((uint64_t)i, data->y[i] == 0 ? 0 : data->y[i]); /* -0 is 0 */
    return random_mix(hash);
}

/* ---- Schemas ---- */

void schema_store(const Schema *schema, Record *record) {
    record_put_integer(record, "schema/columns", schema->columns);
    record_put_integer(record, "schema/index_base", schema->index_base);
    record_put_flag(record, "schema/base_is_guess", schema->base_is_guess);
    if (schema->names)
        record_put_vector(record, "schema/names", ITEM_TEXT, schema->names, schema->columns);
    if (schema->target)
        record_put_text(record, "schema/target", schema->target);
    if (schema->labels)
        record_put_vector(record, "schema/labels", ITEM_TEXT, schema->labels, schema->label_count);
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
                       .target = record_text(record, "schema/target")};
    schema->names = (const char **)record_array(record, "schema/names", ITEM_TEXT, &count);
    if (schema->names && count != schema->columns)
        return error_set(error, STATUS_BAD_INPUT, "schema/names has %lld names for %lld columns",
                         (long long)count, (long long)schema->columns);
    schema->labels =
        (const char **)record_array(record, "schema/labels", ITEM_TEXT, &schema->label_count);
    if (!labels_ascend(schema))
        return error_set(error, STATUS_BAD_INPUT, "schema/labels is not in ascending order");
    return STATUS_OK;
}
