#include "farm/summary.h"

#include <stdio.h>

#include "run/store/merit.h"
#include "run/store/store.h"

static const char *const STATE_NAMES[] = {"tuned",   "borrowed", "constant",
                                          "overran", "failed",   "unfinished"};

typedef struct {
    const Run *job;
    const Ledger *ledger;
    const int64_t *place; /* by target: in the ledger, or -1 */
    int64_t count;
    Labels labels;
    TargetModel unfinished;
    Pool pool;
    Record *record;
} Roll;

static const TargetModel *model_of(const Roll *roll, int64_t target) {
    return roll->place[target] < 0 ? &roll->unfinished : &roll->ledger->models[roll->place[target]];
}

/* ---- Figures ---- */

typedef struct {
    double sum, mean, largest; /* of those that are known */
} Totals;

static Totals totals_of(const Roll *roll, Figure figure) {
    Totals totals = {0, NAN, NAN};
    double known = 0;
    for (int64_t t = 0; t < roll->count; t++) {
        double value = model_of(roll, t)->figure[figure];
        known += !isnan(value);
        totals.sum += isnan(value) ? 0 : value;
        totals.largest = fmax(value, totals.largest);
    }
    totals.mean = known > 0 ? totals.sum / known : NAN;
    return totals;
}

static void put_column(const Roll *roll, const char *key, ItemType type, Figure figure) {
    void *column = record_put_vector(roll->record, key, type, NULL, roll->count);
    for (int64_t t = 0; column && t < roll->count; t++)
        if (type == ITEM_REAL)
            ((double *)column)[t] = model_of(roll, t)->figure[figure];
        else
            ((int64_t *)column)[t] = (int64_t)model_of(roll, t)->figure[figure];
}

/* A figure by target, and its mean, if any target has it. */
static void put_with_mean(const Roll *roll, const char *name, Figure figure) {
    double mean = totals_of(roll, figure).mean;
    if (isnan(mean))
        return;
    Key key;
    (void)snprintf(key.text, sizeof key.text, "summary/targets/%s", name);
    put_column(roll, key.text, ITEM_REAL, figure);
    (void)snprintf(key.text, sizeof key.text, "summary/%s", name);
    record_put_real(roll->record, key.text, mean);
}

static void put_merits(const Roll *roll) {
    static const char *const PREFIXES[] = {"", "test_", "covariates_only/",
                                           "covariates_only/test_"};
    for (Figure figure = FIGURE_MERIT; figure <= FIGURE_COVARIATES_TEST_MERIT; figure++) {
        Key name;
        (void)snprintf(name.text, sizeof name.text, "%s%s", PREFIXES[figure - FIGURE_MERIT],
                       merit_name(roll->job->settings.loss));
        put_with_mean(roll, name.text, figure);
    }
}

static void put_criterion(const Roll *roll) {
    const Settings *settings = &roll->job->settings;
    put_with_mean(roll, "value", FIGURE_VALUE);
    put_with_mean(roll, "test_value", FIGURE_TEST_VALUE);
    put_with_mean(roll, "empty_value", FIGURE_EMPTY_VALUE);
    double empty = totals_of(roll, FIGURE_EMPTY_VALUE).mean;
    if (settings->criterion->mean_loss && empty > 0)
        put_known(roll->record, "summary/gain", 1 - totals_of(roll, FIGURE_VALUE).mean / empty);
    put_merits(roll);
    put_with_mean(roll, "f1", FIGURE_F1);
    if (settings->loss->classifies && roll->job->setup.plan.scored > 0)
        put_column(roll, "summary/targets/threshold", ITEM_REAL, FIGURE_THRESHOLD);
    if (settings->task != TASK_EVAL || settings->penalty->per_column)
        return;
    put_with_mean(roll, "hypergradient/alpha", FIGURE_SLOPE);
    if (settings_tunes_second(settings))
        put_with_mean(roll, second_key(settings->penalty, "hypergradient").text,
                      FIGURE_SECOND_SLOPE);
}

static void put_texts(Roll *roll) {
    const char **texts = POOL_NEW(&roll->pool, const char *, roll->count);
    bool has_message = false;
    for (int64_t t = 0; texts && t < roll->count; t++)
        texts[t] = STATE_NAMES[(int)model_of(roll, t)->figure[FIGURE_STATE]];
    if (texts)
        record_put_vector(roll->record, "summary/targets/state", ITEM_TEXT, (const void *)texts,
                          roll->count);
    for (int64_t t = 0; texts && t < roll->count; t++) {
        texts[t] = model_of(roll, t)->message;
        has_message |= *texts[t] != '\0';
    }
    if (has_message)
        record_put_vector(roll->record, "summary/targets/message", ITEM_TEXT, (const void *)texts,
                          roll->count);
}

static void put_figures(Roll *roll, const Queue *queue) {
    const Penalty *penalty = roll->job->settings.penalty;
    Record *record = roll->record;
    labels_store(&roll->labels, "summary/targets/labels", record);
    put_column(roll, "summary/targets/alpha", ITEM_REAL, FIGURE_ALPHA);
    if (penalty->second)
        put_column(roll, second_key(penalty, "summary/targets").text, ITEM_REAL, FIGURE_SECOND);
    put_column(roll, "summary/targets/alpha_max", ITEM_REAL, FIGURE_ALPHA_MAX);
    put_criterion(roll);
    put_column(roll, "summary/targets/support_size", ITEM_INTEGER, FIGURE_SUPPORT);
    put_column(roll, "summary/targets/gap", ITEM_REAL, FIGURE_GAP);
    put_column(roll, "summary/targets/converged", ITEM_FLAG, FIGURE_CONVERGED);
    int64_t *frequency =
        record_put_vector(record, "summary/targets/frequency", ITEM_INTEGER, NULL, roll->count);
    for (int64_t k = 0; frequency && k < roll->count; k++)
        frequency[queue->order[k].target] = (int64_t)queue->order[k].frequency;
    put_column(roll, "summary/targets/evaluations", ITEM_INTEGER, FIGURE_EVALUATIONS);
    put_column(roll, "summary/targets/entries", ITEM_INTEGER, FIGURE_ENTRIES);
    put_column(roll, "summary/targets/seconds", ITEM_REAL, FIGURE_SECONDS);
    put_texts(roll);
    record_put_real(record, "summary/gap", totals_of(roll, FIGURE_GAP).largest);
    record_put_flag(record, "summary/converged", totals_of(roll, FIGURE_CONVERGED).mean == 1);
    record_put_integer(record, "summary/evaluations",
                       (int64_t)totals_of(roll, FIGURE_EVALUATIONS).sum);
}

/* ---- Models ---- */

/* One of a model's lists, whose length is this figure. */
static const FittedTerm *list_of(const Roll *roll, const TargetModel *model, Figure list) {
    int64_t first = model->first_pair;
    for (Figure before = FIGURE_SUPPORT; before < list; before++)
        first += (int64_t)model->figure[before];
    return roll->ledger->pairs + first;
}

/* That list of all targets, end to end, with each pair's target under `key`. It is empty if memory
 * ran out. */
static FittedTerms join_lists(Roll *roll, Figure list, const char *key) {
    int64_t count = (int64_t)totals_of(roll, list).sum;
    FittedTerms all = {POOL_NEW(&roll->pool, FittedTerm, count), 0};
    int64_t *targets = record_put_vector(roll->record, key, ITEM_INTEGER, NULL, count);
    for (int64_t t = 0; all.items && targets && t < roll->count; t++)
        for (int64_t c = 0; c < (int64_t)model_of(roll, t)->figure[list]; c++) {
            targets[all.count] = t;
            all.items[all.count++] = list_of(roll, model_of(roll, t), list)[c];
        }
    return all;
}

static void put_own_alphas(Roll *roll) {
    FittedTerms all = join_lists(roll, FIGURE_OWN_ALPHAS, "model/weights/targets");
    Coefficient *pairs = POOL_NEW(&roll->pool, Coefficient, all.count);
    for (int64_t k = 0; pairs && k < all.count; k++)
        pairs[k] = all.items[k].pair;
    if (pairs)
        store_sparse(roll->job, "model/weights", pairs, all.count, roll->record);
}

static void put_block_alphas(const Roll *roll) {
    const Labels *blocks = &roll->job->setup.blocks;
    labels_store(blocks, "summary/blocks/labels", roll->record);
    double *alpha = record_put_matrix(roll->record, "summary/blocks/alpha", ITEM_REAL, NULL,
                                      roll->count, blocks->count);
    for (int64_t t = 0; alpha && t < roll->count; t++) {
        const TargetModel *model = model_of(roll, t);
        for (int64_t b = 0; b < blocks->count; b++)
            *alpha++ = (double)b < model->figure[FIGURE_BLOCKS]
                           ? list_of(roll, model, FIGURE_BLOCKS)[b].pair.value
                           : model->figure[FIGURE_ALPHA];
    }
}

static void put_loss(const Roll *roll) {
    const Loss *loss = roll->job->settings.loss;
    const OffsetFile *offsets = &roll->job->settings.files.offsets[OFFSETS_OF_DATA];
    record_put_text(roll->record, "model/loss", loss->name);
    if (loss->parameter_name) {
        Key key;
        (void)snprintf(key.text, sizeof key.text, "summary/targets/%s", loss->parameter_name);
        put_column(roll, key.text, ITEM_REAL, FIGURE_LOSS_PARAMETER);
        put_column(roll, "model/loss_parameter", ITEM_REAL, FIGURE_LOSS_PARAMETER);
    }
    if (offsets->path)
        record_put_text(roll->record, "model/offset", offsets->option);
    if (loss->classifies)
        put_column(roll, "model/target_positive", ITEM_REAL, FIGURE_POSITIVE);
}

static void put_models(Roll *roll) {
    const Run *job = roll->job;
    FittedTerms terms = join_lists(roll, FIGURE_SUPPORT, "model/coef/targets");
    store_terms(job, terms, &roll->pool, roll->record);
    pool_free(&roll->pool, terms.items);
    put_column(roll, "model/intercepts", ITEM_REAL, FIGURE_INTERCEPT);
    if (job->settings.penalty->per_column)
        put_own_alphas(roll);
    if (job->settings.blocks_given || totals_of(roll, FIGURE_BLOCKS).sum > 0)
        put_block_alphas(roll);
    put_loss(roll);
}

/* ---- Warnings ---- */

typedef struct {
    int64_t count, first;
} Culprits;

static void accuse(Culprits *culprits, int64_t target) {
    culprits->first = culprits->count++ == 0 ? target : culprits->first;
}

static const char *name_of(Roll *roll, int64_t target) {
    const char *number =
        roll->labels.words ? NULL : pool_format(&roll->pool, "%.15g", roll->labels.numbers[target]);
    return roll->labels.words ? roll->labels.words[target] : number ? number : "";
}

static void warn_of(Roll *roll, Culprits culprits, const char *what) {
    if (culprits.count == 0)
        return;
    const char *message = model_of(roll, culprits.first)->message;
    comm_warn(roll->job->comm, "%lld of %lld targets %s%s '%.200s'%s%s", (long long)culprits.count,
              (long long)roll->count, what, culprits.count > 1 ? ", the first being" : ":",
              name_of(roll, culprits.first), *message ? ": " : "", message);
}

static Status warn(Roll *roll, const Queue *queue) {
    Culprits failed = {0};
    Culprits overran = {0};
    Culprits unconverged = {0};
    Culprits warned = {0};
    Culprits lone = {0};
    for (int64_t t = 0; t < roll->count; t++) {
        const TargetModel *model = model_of(roll, t);
        double state = model->figure[FIGURE_STATE];
        if (state == STATE_FAILED || state == STATE_OVERRAN)
            accuse(state == STATE_FAILED ? &failed : &overran, t);
        else if (*model->message)
            accuse(model->figure[FIGURE_CONVERGED] != 0 ? &warned : &unconverged, t);
    }
    for (const TargetTally *tally = queue->order; tally < queue->order + roll->count; tally++) {
        double state = model_of(roll, tally->target)->figure[FIGURE_STATE];
        if (state == STATE_CONSTANT || (state < STATE_FAILED && tally->size == 1))
            accuse(&lone, tally->target);
    }
    if (failed.count == roll->count)
        return error_set(roll->pool.error,
                         model_of(roll, 0)->figure[FIGURE_STATUS] == STATUS_BAD_INPUT
                             ? STATUS_BAD_INPUT
                             : STATUS_FAILURE,
                         "every target failed; the first is '%.200s': %.700s", name_of(roll, 0),
                         model_of(roll, 0)->message);
    warn_of(roll, lone,
            "are constant or have too few positives to validate on, and get a constant model or a "
            "borrowed alpha");
    warn_of(roll, warned, "gave a warning");
    warn_of(roll, unconverged, "did not converge");
    warn_of(roll, overran, "overran --max-target-time and keep their best point so far");
    warn_of(roll, failed, "failed and have no model");
    return STATUS_OK;
}

static const char *stop_reason(const Run *job, bool interrupted, const Record *record) {
    if (interrupted)
        return job->watcher.out_of_time ? "max-time" : "interrupted";
    return record_number(record, "summary/converged") == 1 ? "converged" : "all-targets";
}

Status summary_store(const Dispatch *dispatch, Record *record) {
    const Run *job = dispatch->job;
    const Queue *queue = &dispatch->queue;
    const Schema *schema = job->setup.inputs.target_schema;
    Roll roll = {job,
                 &dispatch->ledger,
                 queue->finished,
                 queue->count,
                 {queue->count, schema->target_names, (double *)schema->target_numbers},
                 target_model_blank(0, STATE_UNFINISHED),
                 {.error = record->pool.error},
                 record};
    bool interrupted = dispatch->ledger.count < queue->count;
    if (warn(&roll, queue) == STATUS_OK) {
        store_what_was_run(job, record);
        put_figures(&roll, queue);
        leaderboard_store(&dispatch->board, record);
        put_models(&roll);
        if (interrupted || job->settings.task == TASK_TUNE)
            record_put_text(record, "summary/stop_reason", stop_reason(job, interrupted, record));
        record_put_flag(record, "summary/interrupted", interrupted);
        store_circumstances(job, record);
    }
    pool_release(&roll.pool);
    return roll.pool.error->status;
}
