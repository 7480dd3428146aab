/* The summary and the trace of a result. The items are described in docs/results.md. */
#include <inttypes.h>
#include <stdio.h>

#include "run/store/advice.h"
#include "run/store/store.h"

void put_known(Record *record, const char *key, double value) {
    if (!isnan(value))
        record_put_real(record, key, value);
}

static void copy_fold_values(const Run *run, const Entry *entry, double *values) {
    for (int k = 0; values && k < run->journal.parts; k++)
        values[k] = run->journal.parts * entry->parts[k];
}

static void store_criterion(const Run *run, const Entry *entry, Record *record) {
    const Outcome *outcome = &entry->outcome;
    const Penalty *penalty = run->settings.penalty;
    record_put_real(record, "summary/value", outcome->value);
    put_known(record, "summary/test_value", outcome->test_value);
    if (run->settings.loss->classifies || loss_has_classes(run->settings.loss)) {
        record_put_real(record, "summary/accuracy", outcome->accuracy);
        put_known(record, "summary/test_accuracy",
                  outcome->test_accuracy * (1 - run->setup.new_test_labels));
    }
    if (run->settings.criterion->has_folds) {
        copy_fold_values(
            run, entry,
            record_put_vector(record, "summary/fold_values", ITEM_REAL, NULL, run->journal.parts));
        record_put_real(record, "summary/standard_error",
                        journal_standard_error(&run->journal, entry));
    }
    if (run->settings.repeats > 1) {
        record_put_integer(record, "summary/repeats", run->settings.repeats);
        record_put_real(record, "run/distinct_folds", run->journal.distinct_parts);
    }
    if (!penalty->per_column)
        put_known(record, "summary/hypergradient/alpha",
                  settings_alpha_slope(&run->settings, outcome->gradient));
    if (penalty->second && !settings_ties_second(&run->settings))
        put_known(record, second_key(penalty, "summary/hypergradient").text, outcome->gradient[1]);
}

static void store_plain_lasso(const Entry *lasso, Record *record) {
    record_put_real(record, "summary/lasso_alpha", exp(lasso->x[0]));
    record_put_real(record, "summary/lasso_value", lasso->outcome.value);
    put_known(record, "summary/lasso_test_value", lasso->outcome.test_value);
}

static void store_convergence(const Run *run, const Entry *entry, Record *record) {
    bool converged = entry->polished && entry->outcome.met;
    record_put_real(record, "summary/gap", entry->outcome.model_gap);
    record_put_flag(record, "summary/converged", converged);
    if (entry->polished && !converged)
        advise_on_convergence(run, &entry->outcome);
}

static void store_trace(const Run *run, Record *record) {
    const Journal *journal = &run->journal;
    const Penalty *penalty = run->settings.penalty;
    Key second = second_key(penalty, "trace");
    const char *const keys[] = {"trace/value",
                                "trace/seconds",
                                "trace/alpha",
                                "trace/slope",
                                "trace/support_size",
                                "trace/gap",
                                run->setup.plan.test_group != NO_GROUP ? "trace/test_value" : NULL,
                                penalty->second ? second.text : NULL};
    for (size_t c = 0; c < sizeof keys / sizeof *keys; c++) {
        double *column =
            keys[c] ? record_put_vector(record, keys[c], ITEM_REAL, NULL, journal->count) : NULL;
        for (int k = 0; column && k < journal->count; k++) {
            const Entry *entry = &journal->entries[k];
            const Outcome *outcome = &entry->outcome;
            const double row[] = {journal->parts > 0 ? outcome->value : (double)NAN,
                                  entry->seconds,
                                  settings_alpha_at(&run->settings, entry->x[0]),
                                  settings_alpha_slope(&run->settings, outcome->gradient),
                                  outcome->support_size,
                                  outcome->gap,
                                  outcome->test_value,
                                  exp(entry->x[1])};
            column[k] = row[c];
        }
    }
    if (!run->settings.criterion->has_folds)
        return;
    double *folds = record_put_matrix(record, "trace/fold_values", ITEM_REAL, NULL, journal->count,
                                      journal->parts);
    for (int64_t k = 0; folds && k < journal->count; k++)
        copy_fold_values(run, &journal->entries[k], folds + k * journal->parts);
}

/* Collective. Ranks have their own clocks, and the result is the same on all. */
static Status share_trace_seconds(const Run *run, Record *record) {
    TRY(comm_agree(run->comm));
    comm_broadcast(run->comm, record_find(record, "trace/seconds")->data,
                   run->journal.count * (int64_t)sizeof(double), COMM_ROOT);
    return STATUS_OK;
}

void store_what_was_run(const Run *run, Record *record) {
    const Settings *settings = &run->settings;
    record_put_text(record, "summary/command", task_name(settings->task));
    record_put_text(record, "summary/model", settings->penalty->name);
    put_known(record, "summary/l1_ratio", settings->l1_ratio);
    if (settings->l1_ratio == 1)
        record_put_real(record, second_key(&penalty_enet, "summary").text, 0);
    record_put_text(record, "summary/loss", settings->loss->name);
    if (settings->task != TASK_FIT)
        record_put_text(record, "summary/criterion", settings->criterion->name);
    if (settings->task == TASK_TUNE)
        record_put_text(record, "summary/search", settings->search->name);
}

static void store_provenance(const Run *run, Record *record) {
    const Source *source = run->source;
    char fingerprint[17];
    (void)snprintf(fingerprint, sizeof fingerprint, "%016" PRIx64, source->fingerprint);
    record_put_text(record, "run/version", LASSOTUNE_VERSION);
    record_put_integer(record, "run/seed", (int64_t)run->settings.folding.seed);
    if (source->path)
        record_put_text(record, "run/data", source->path);
    record_put_text(record, "run/fingerprint", fingerprint);
    options_store(run->settings.given, record);
    Schema schema = *run->setup.inputs.target_schema;
    schema.columns = schema.names ? schema.columns : run->setup.columns;
    schema.index_base -= (int)run->setup.inputs.shift;
    schema.base_is_guess &= run->setup.inputs.shift == 0;
    schema_store(&schema, record);
}

void store_ranks(const Team *team, Record *record) {
    record_put_integer(record, "summary/ranks", team->everyone->size);
    record_put_integer(record, "summary/working_ranks", team_working_ranks(team));
    record_put_integer(record, "summary/teams", team->count);
}

void store_circumstances(const Run *run, Record *record) {
    const Dataset *data = &run->source->data;

    record_put_integer(record, "summary/n_samples", data->x.rows);
    record_put_integer(record, "summary/n_features", data->x.columns + run->setup.inputs.shift);
    record_put_integer(record, "summary/nnz", data->entries);
    store_ranks(&run->team, record);
    record_put_integer(record, "summary/row_blocks", run->setup.inputs.data->x.owners.row_blocks);
    store_provenance(run, record);
}

Status run_store(Run *run, const Ending *ending, bool interrupted, Record *record) {
    store_what_was_run(run, record);
    if (run->watcher.can_save)
        put_known(record, "summary/alpha_max", run->alpha_max);
    if (ending->entry != NO_ENTRY) {
        const Entry *entry = &run->journal.entries[ending->entry];
        TRY(store_model(run, ending->entry, record));
        if (run->journal.parts > 0)
            store_criterion(run, entry, record);
        if (ending->lasso_entry != NO_ENTRY)
            store_plain_lasso(&run->journal.entries[ending->lasso_entry], record);
        store_convergence(run, entry, record);
    } else {
        record_put_flag(record, "summary/converged", false);
    }
    if (ending->stop_reason[0] != '\0')
        record_put_text(record, "summary/stop_reason", ending->stop_reason);
    record_put_flag(record, "summary/interrupted", interrupted);
    record_put_integer(record, "summary/evaluations", run->journal.count);
    store_circumstances(run, record);
    store_trace(run, record);
    return share_trace_seconds(run, record);
}
