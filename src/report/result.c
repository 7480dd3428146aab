#include "report/result.h"

#include <math.h>
#include <string.h>

#include "options/choices.h"

double result_number(const Result *run, const char *key) {
    return lassotune_result_number(run->result, key);
}

double result_ranks(const Result *run) {
    double working = result_number(run, "summary/working_ranks");
    return working > 0 ? working : result_number(run, "summary/ranks");
}

const char *result_text(const Result *run, const char *key) {
    const char *text = lassotune_result_text(run->result, key);
    return text ? text : "";
}

int64_t result_length(const Result *run, const char *key) {
    lassotune_item item;
    return lassotune_result_find(run->result, key, &item) && item.dimensions > 0 ? item.shape[0]
                                                                                 : 0;
}

static double element_of(const lassotune_item *item, int64_t index) {
    if (item->type == LASSOTUNE_TEXT || index < 0 || index >= item->shape[0] * item->shape[1])
        return NAN;
    return item->type == LASSOTUNE_REAL ? ((const double *)item->data)[index]
                                        : (double)((const int64_t *)item->data)[index];
}

double result_element(const Result *run, const char *key, int64_t index) {
    lassotune_item item;
    return lassotune_result_find(run->result, key, &item) ? element_of(&item, index) : (double)NAN;
}

double *result_vector(Page *page, const Result *run, const char *key, int64_t count) {
    lassotune_item item;
    bool found = lassotune_result_find(run->result, key, &item);
    double *values = POOL_NEW(page->pool, double, count);
    for (int64_t k = 0; values && k < count; k++)
        values[k] = found ? element_of(&item, k) : (double)NAN;
    return values;
}

const char *result_name(Page *page, const Result *run, const char *key, int64_t index) {
    lassotune_item item;
    if (lassotune_result_find(run->result, key, &item) && item.type == LASSOTUNE_TEXT &&
        index >= 0 && index < item.shape[0] * item.shape[1])
        return ((const char *const *)item.data)[index];
    double number = result_element(run, key, index);
    return isnan(number) ? "" : page_format(page, "%.15g", number);
}

bool result_has_any(const Result *run, const char *key) {
    for (int64_t i = 0; i < result_length(run, key); i++)
        if (!isnan(result_element(run, key, i)))
            return true;
    return false;
}

const char *result_value_name(Page *page, const Result *run) {
    const char *criterion = result_text(run, "summary/criterion");
    if (!criterion_is_mean_loss(criterion))
        return criterion_label(criterion);
    return page_format(page, "%s %s", criterion_label(criterion),
                       loss_measure(result_text(run, "summary/loss")));
}

Keys result_keys(Page *page, const char *list) {
    int count = 1;
    for (int k = 0; second_name_at(k); k++)
        count++;
    Keys keys = {POOL_NEW(page->pool, const char *, count + (int64_t)strlen(list)), 0};
    for (size_t length = 0; keys.key && *list; list += length + (list[length] == ' ')) {
        length = strcspn(list, " ");
        bool seconds = list[length - 1] == '*';
        for (int k = 0; seconds ? second_name_at(k) != NULL : k == 0; k++)
            keys.key[keys.count++] = page_format(page, "%.*s%s", (int)length - seconds, list,
                                                 seconds ? second_name_at(k) : "");
    }
    return keys;
}

const char *result_data_name(const Result *run) {
    const char *path = result_text(run, "run/data");
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

int64_t result_best_evaluation(const Result *run) {
    int64_t count = 0, best = -1;
    const double *values = lassotune_result_reals(run->result, "trace/value", &count);
    for (int64_t i = 0; i < count; i++)
        if (isfinite(values[i]) && (best < 0 || values[i] < values[best]))
            best = i;
    return best;
}

FoldSpread result_fold_spread(const Result *run, int64_t evaluation) {
    FoldSpread spread = {NAN, NAN, NAN};
    lassotune_item item;
    if (!lassotune_result_find(run->result, "trace/fold_values", &item) ||
        item.type != LASSOTUNE_REAL || evaluation >= item.shape[0] || item.shape[1] < 2)
        return spread;
    const double *values = (const double *)item.data + evaluation * item.shape[1];
    double folds = (double)item.shape[1], mean = 0, squares = 0;
    for (int64_t k = 0; k < item.shape[1]; k++) {
        mean += values[k] / folds;
        spread.least = fmin(spread.least, values[k]);
        spread.greatest = fmax(spread.greatest, values[k]);
    }
    for (int64_t k = 0; k < item.shape[1]; k++)
        squares += (values[k] - mean) * (values[k] - mean);
    /* Repeats validate the same rows again. */
    double distinct = fmin(result_number(run, "run/distinct_folds"), folds);
    spread.standard_error = sqrt(squares / (distinct - 1) / folds);
    return spread;
}

bool results_share_data(const Result *a, const Result *b) {
    return strcmp(result_text(a, "run/fingerprint"), result_text(b, "run/fingerprint")) == 0;
}

Results results_group(Page *page, Results runs, int first, ResultRelation *related) {
    for (int i = 0; i < first; i++)
        if (related(&runs.items[first], &runs.items[i]))
            return (Results){0};
    Results group = {.items = POOL_NEW(page->pool, Result, runs.count - first)};
    for (int i = first; group.items && i < runs.count; i++)
        if (related(&runs.items[first], &runs.items[i]))
            group.items[group.count++] = runs.items[i];
    return group;
}
