#include "farm/ledger.h"

#include <string.h>

TargetModel target_model_blank(int64_t target, TargetState state) {
    TargetModel model = {.figure = {[FIGURE_TARGET] = (double)target, [FIGURE_STATE] = state},
                         .message = ""};
    for (int f = FIGURE_INTERCEPT; f < FIGURE_EVALUATIONS; f++)
        model.figure[f] = f == FIGURE_CONVERGED ? 0 : NAN;
    model.figure[FIGURE_THRESHOLD] = model.figure[FIGURE_F1] = NAN;
    return model;
}

static void *with_room(Pool *pool, void *items, int64_t needed, int64_t *room, size_t size) {
    if (items && needed <= *room)
        return items;
    void *larger = pool_resize(pool, items, needed + needed / 2, size);
    *room = larger ? needed + needed / 2 : *room;
    return larger ? larger : items;
}

FittedTerm *ledger_add(Ledger *ledger, const TargetModel *model) {
    Pool *pool = &ledger->pool;
    int64_t first = ledger->pair_count;
    int64_t end = first + target_model_pairs(model);
    ledger->models =
        with_room(pool, ledger->models, ledger->count + 1, &ledger->room, sizeof *model);
    ledger->pairs = with_room(pool, ledger->pairs, end, &ledger->pair_room, sizeof(FittedTerm));
    const char *message = *model->message ? pool_format(pool, "%s", model->message) : "";
    if (pool->error->status != STATUS_OK)
        return NULL;
    TargetModel *added = &ledger->models[ledger->count++];
    *added = *model;
    added->first_pair = first;
    added->message = message;
    ledger->pair_count = end;
    return ledger->pairs + first;
}

void ledger_store(const Ledger *ledger, Record *record) {
    Pool scratch = {.error = record->pool.error};
    const char **messages = POOL_NEW(&scratch, const char *, ledger->count);
    double *figures =
        record_put_matrix(record, "targets/figures", ITEM_REAL, NULL, ledger->count, FIGURE_COUNT);
    int64_t *ids =
        record_put_vector(record, "targets/indices", ITEM_INTEGER, NULL, ledger->pair_count);
    double *values =
        record_put_vector(record, "targets/values", ITEM_REAL, NULL, ledger->pair_count);
    double *deviations =
        record_put_vector(record, "targets/deviations", ITEM_REAL, NULL, ledger->pair_count);
    double *folds = record_put_vector(record, "targets/folds", ITEM_REAL, NULL, ledger->pair_count);
    for (int64_t k = 0; figures && messages && k < ledger->count; k++) {
        memcpy(figures + k * FIGURE_COUNT, ledger->models[k].figure, sizeof ledger->models->figure);
        messages[k] = ledger->models[k].message;
    }
    for (int64_t k = 0; ids && values && deviations && folds && k < ledger->pair_count; k++) {
        ids[k] = ledger->pairs[k].pair.id;
        values[k] = ledger->pairs[k].pair.value;
        deviations[k] = ledger->pairs[k].deviation;
        folds[k] = ledger->pairs[k].folds;
    }
    if (figures && messages)
        record_put_vector(record, "targets/messages", ITEM_TEXT, (const void *)messages,
                          ledger->count);
    pool_release(&scratch);
}

static bool is_index(double value, double end) {
    return value >= 0 && value < end && value == floor(value);
}

static bool is_possible(const double *figure, int64_t targets, int64_t pairs) {
    double left = (double)pairs;
    for (int list = FIGURE_SUPPORT; list <= FIGURE_BLOCKS; list++) {
        if (!is_index(figure[list], left + 1))
            return false;
        left -= figure[list];
    }
    return is_index(figure[FIGURE_TARGET], (double)targets) &&
           is_index(figure[FIGURE_STATE], STATE_UNFINISHED);
}

/* NULL unless it has `count` elements. */
static const double *stored_reals(const Record *record, const char *key, int64_t count) {
    int64_t found = 0;
    const double *reals = record_array(record, key, ITEM_REAL, &found);
    return found == count ? reals : NULL;
}

/* An older checkpoint has neither deviations nor folds. */
bool ledger_load(Ledger *ledger, const Record *record, int64_t targets, bool retried) {
    int64_t count = 0;
    int64_t total = 0;
    const char *const *messages = record_array(record, "targets/messages", ITEM_TEXT, &count);
    int64_t width = stored_reals(record, "targets/figures", count * FIGURE_COUNT)
                        ? FIGURE_COUNT
                        : FIGURE_THRESHOLD;
    const double *figures = stored_reals(record, "targets/figures", count * width);
    const int64_t *ids = record_array(record, "targets/indices", ITEM_INTEGER, &total);
    const double *values = stored_reals(record, "targets/values", total);
    const double *deviations = stored_reals(record, "targets/deviations", total);
    const double *folds = stored_reals(record, "targets/folds", total);
    if (!figures || !values)
        return false;
    int64_t next = 0;
    for (int64_t k = 0; k < count; k++) {
        TargetModel model = target_model_blank(0, STATE_UNFINISHED);
        model.message = messages[k];
        memcpy(model.figure, figures + k * width, (size_t)width * sizeof *figures);
        if (retried && model.figure[FIGURE_STATE] == STATE_FAILED)
            continue;
        FittedTerm *pairs =
            is_possible(model.figure, targets, total - next) ? ledger_add(ledger, &model) : NULL;
        if (!pairs)
            return false;
        for (int64_t c = 0; c < target_model_pairs(&model); c++, next++)
            pairs[c] = (FittedTerm){{ids[next], values[next]},
                                    deviations ? deviations[next] : (double)NAN,
                                    folds ? folds[next] : (double)NAN};
    }
    return next == total;
}

void ledger_release(Ledger *ledger) {
    pool_release(&ledger->pool);
    *ledger = (Ledger){.pool = ledger->pool};
}
