#include "cli/report/run.h"

#include <math.h>
#include <string.h>

double run_number(const Run *run, const char *key) {
    return lassotune_result_number(run->result, key);
}

double run_ranks(const Run *run) {
    double working = run_number(run, "summary/working_ranks");
    return working > 0 ? working : run_number(run, "summary/ranks");
}

const char *run_text(const Run *run, const char *key) {
    const char *text = lassotune_result_text(run->result, key);
    return text ? text : "";
}

int64_t run_length(const Run *run, const char *key) {
    lassotune_item item;
    return lassotune_result_find(run->result, key, &item) && item.dimensions > 0 ? item.shape[0]
                                                                                 : 0;
}

double run_element(const Run *run, const char *key, int64_t index) {
    lassotune_item item;
    if (!lassotune_result_find(run->result, key, &item) || item.type == LASSOTUNE_TEXT ||
        index < 0 || index >= item.shape[0] * item.shape[1])
        return NAN;
    return item.type == LASSOTUNE_REAL ? ((const double *)item.data)[index]
                                       : (double)((const int64_t *)item.data)[index];
}

bool run_has_any(const Run *run, const char *key) {
    for (int64_t i = 0; i < run_length(run, key); i++)
        if (!isnan(run_element(run, key, i)))
            return true;
    return false;
}

const char *run_value_name(Page *page, const Run *run) {
    const char *criterion = run_text(run, "summary/criterion");
    const char *loss =
        strcmp(run_text(run, "summary/loss"), "logistic") == 0 ? "log loss" : "squared error";
    if (strcmp(criterion, "cv") == 0)
        return page_format(page, "cross-validated %s", loss);
    if (strcmp(criterion, "holdout") == 0)
        return page_format(page, "held-out %s", loss);
    return strcmp(criterion, "sure") == 0 ? "SURE" : "criterion";
}

const char *run_data_name(const Run *run) {
    const char *path = run_text(run, "run/data");
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

int64_t run_best_evaluation(const Run *run) {
    int64_t count = 0, best = -1;
    const double *values = lassotune_result_reals(run->result, "trace/value", &count);
    for (int64_t i = 0; i < count; i++)
        if (isfinite(values[i]) && (best < 0 || values[i] < values[best]))
            best = i;
    return best;
}

FoldSpread run_fold_spread(const Run *run, int64_t evaluation) {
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
    spread.standard_error = sqrt(squares / (folds - 1) / folds);
    return spread;
}

bool runs_share_data(const Run *a, const Run *b) {
    return strcmp(run_text(a, "run/fingerprint"), run_text(b, "run/fingerprint")) == 0;
}

Runs runs_group(Page *page, Runs runs, int first, RunRelation *related) {
    for (int i = 0; i < first; i++)
        if (related(&runs.items[first], &runs.items[i]))
            return (Runs){0};
    Runs group = {.items = POOL_NEW(page->pool, Run, runs.count - first)};
    for (int i = first; group.items && i < runs.count; i++)
        if (related(&runs.items[first], &runs.items[i]))
            group.items[group.count++] = runs.items[i];
    return group;
}
