/* Access to a result's items. */
#include <stdlib.h>

#include "api/handles.h"
#include "run/store/table.h"

lassotune_result *result_create(lassotune_context *context) {
    lassotune_result *result = calloc(1, sizeof *result);
    if (result)
        *result = (lassotune_result){.record.pool.error = &context->error, .context = context};
    else
        error_set(&context->error, STATUS_FAILURE, "out of memory");
    return result;
}

/* Not collective. Drops the result after a failure. */
static lassotune_status hand_over_alone(const Error *error, lassotune_result **result) {
    if (error->status != STATUS_OK) {
        lassotune_result_destroy(*result);
        *result = NULL;
    }
    return (lassotune_status)error->status;
}

lassotune_status lassotune_result_table(const lassotune_result *result, lassotune_result **table) {
    error_clear(&result->context->error);
    *table = result_create(result->context);
    if (*table)
        table_of_coefficients(&result->record, &(*table)->record);
    return hand_over_alone(&result->context->error, table);
}

lassotune_status lassotune_result_sources(const lassotune_result *result, int64_t most,
                                          lassotune_result **table) {
    error_clear(&result->context->error);
    *table = result_create(result->context);
    if (*table)
        table_of_sources(&result->record, most, &(*table)->record);
    return hand_over_alone(&result->context->error, table);
}

static bool is_well_formed(const Item *item) {
    int64_t count = 0;
    return item->key && *item->key && (unsigned)item->type <= ITEM_TEXT && item->dimensions >= 0 &&
           item->dimensions <= 2 && item->shape[0] >= 0 && item->shape[1] >= 0 &&
           !__builtin_mul_overflow(item->shape[0], item->shape[1], &count) &&
           (item->data || count == 0);
}

lassotune_status lassotune_result_from_items(lassotune_context *context,
                                             const lassotune_item *items, int count,
                                             lassotune_result **result) {
    Error *error = &context->error;
    error_clear(error);
    *result = result_create(context);
    for (int i = 0; i < count && error->status == STATUS_OK; i++) {
        const lassotune_item *item = &items[i];
        Item copy = {
            item->key,
            (ItemType)item->type,
            item->dimensions,
            {item->dimensions > 0 ? item->shape[0] : 1, item->dimensions > 1 ? item->shape[1] : 1},
            (void *)item->data};
        if (is_well_formed(&copy))
            record_put(&(*result)->record, copy);
        else
            error_set(error, STATUS_BAD_INPUT, "item %d has a bad key, type, shape or data", i);
    }
    return hand_over_alone(error, result);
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
