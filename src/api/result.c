/* Access to a result's items. */
#include <stdlib.h>

#include "api/handles.h"

lassotune_result *result_create(lassotune_context *context) {
    lassotune_result *result = calloc(1, sizeof *result);
    if (result)
        result->record.pool.error = &context->error;
    else
        error_set(&context->error, STATUS_FAILURE, "out of memory");
    return result;
}

void lassotune_result_destroy(lassotune_result *result) {
    if (result)
        record_release(&result->record);
    free(result);
}

double lassotune_result_number(const lassotune_result *result, const char *key) {
    return record_number(&result->record, key);
}

const char *lassotune_result_text(const lassotune_result *result, const char *key) {
    return record_text(&result->record, key);
}

const double *lassotune_result_reals(const lassotune_result *result, const char *key,
                                     int64_t *count) {
    return record_array(&result->record, key, ITEM_REAL, count);
}

const int64_t *lassotune_result_integers(const lassotune_result *result, const char *key,
                                         int64_t *count) {
    return record_array(&result->record, key, ITEM_INTEGER, count);
}

static int publish(const Item *found, lassotune_item *item) {
    if (found)
        *item = (lassotune_item){found->key,
                                 (lassotune_type)found->type,
                                 found->dimensions,
                                 {found->shape[0], found->shape[1]},
                                 found->data};
    return found != NULL;
}

int lassotune_result_find(const lassotune_result *result, const char *key, lassotune_item *item) {
    return publish(record_find(&result->record, key), item);
}

int lassotune_result_item(const lassotune_result *result, int index, lassotune_item *item) {
    const Record *record = &result->record;
    return publish(index >= 0 && index < record->count ? &record->items[index] : NULL, item);
}
