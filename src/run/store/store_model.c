/* The hyperparameters and the model of a result. */
#include <stdio.h>
#include <stdlib.h>

#include "run/setup/stand_ins.h"
#include "run/state/repeats.h"
#include "run/store/positive.h"
#include "run/store/store.h"
#include "run/store/store_joint.h"

Key second_key(const Penalty *penalty, const char *folder) {
    Key key;
    (void)snprintf(key.text, sizeof key.text, "%s/%s", folder,
                   penalty->second ? penalty->second : "");
    return key;
}

void store_sparse(const Run *run, const char *folder, const Coefficient *pairs, int64_t count,
                  Record *record) {
    Key key;
    (void)snprintf(key.text, sizeof key.text, "%s/indices", folder);
    int64_t *indices = record_put_vector(record, key.text, ITEM_INTEGER, NULL, count);
    (void)snprintf(key.text, sizeof key.text, "%s/values", folder);
    double *values = record_put_vector(record, key.text, ITEM_REAL, NULL, count);
    for (int64_t k = 0; indices && values && k < count; k++) {
        indices[k] = pairs[k].id + run->setup.inputs.shift;
        values[k] = pairs[k].value;
    }
}

/* The targets in an older checkpoint have no deviations. */
static void store_importance(const Run *run, FittedTerms terms, Record *record) {
    for (int64_t k = 0; k < terms.count; k++)
        if (isnan(terms.items[k].deviation))
            return;
    double *deviations =
        record_put_vector(record, "model/terms/deviations", ITEM_REAL, NULL, terms.count);
    for (int64_t k = 0; deviations && k < terms.count; k++)
        deviations[k] = terms.items[k].deviation;
    double *folds =
        run->settings.criterion->has_folds
            ? record_put_vector(record, "model/terms/folds", ITEM_REAL, NULL, terms.count)
            : NULL;
    for (int64_t k = 0; folds && k < terms.count; k++)
        folds[k] = terms.items[k].folds;
}

void store_terms(const Run *run, FittedTerms terms, Pool *scratch, Record *record) {
    const Schema *schema = &run->source->data.schema;
    int64_t count = terms.count;
    int64_t *indices = record_put_vector(record, "model/coef/indices", ITEM_INTEGER, NULL, count);
    double *values = record_put_vector(record, "model/coef/values", ITEM_REAL, NULL, count);
    const char **names = schema->names ? POOL_NEW(scratch, const char *, count) : NULL;
    for (int64_t k = 0; indices && values && k < count; k++) {
        Coefficient pair = terms.items[k].pair;
        indices[k] = pair.id + run->setup.inputs.shift;
        values[k] = pair.value;
        if (names)
            names[k] = pair.id >= 0 && pair.id < schema->columns ? schema->names[pair.id] : "";
    }
    if (names)
        record_put_vector(record, "model/coef/names", ITEM_TEXT, (const void *)names, count);
    store_importance(run, terms, record);
    record_put_integer(record, "summary/support_size", count);
}

Status hold_entry(Run *run, int entry, const Hyper *hyper) {
    TRY(comm_agree(run->comm));
    return run->in_hand == entry
               ? STATUS_OK
               : study_restore(&run->study, warm_starts_find(&run->starts, entry), hyper);
}

/* Collective. */
static Status store_coefficients(Run *run, int entry, const Hyper *hyper, Pool *scratch,
                                 Record *record) {
    FittedTerms terms;
    TRY(hold_entry(run, entry, hyper));
    TRY(terms_list(run, 0, scratch, &terms));
    store_terms(run, terms, scratch, record);
    return STATUS_OK;
}

/* Collective. Each rank knows the factors of its own columns. */
static Status store_weights(const Run *run, const Hyper *hyper, Pool *scratch, Record *record) {
    const Shard *x = run->setup.problem.training;
    const double *file_factor = run->setup.inputs.file_factor;
    bool all_columns = file_factor || hyper->block_ratio;
    Coefficient *own = POOL_NEW(scratch, Coefficient, all_columns ? x->count : hyper->own_count);
    int64_t count = 0;
    for (int64_t k = 0; own && k < (all_columns ? x->count : hyper->own_count); k++) {
        int64_t j = all_columns ? k : shard_find(x, hyper->own_id[k]);
        double alpha = j < 0
                           ? hyper->alpha
                           : hyper_alpha_of(hyper, x->id[j]) * (file_factor ? file_factor[j] : 1) *
                                 hyper_block_ratio(hyper, problem_block(&run->setup.problem, j));
        if (alpha != hyper->alpha)
            own[count++] = (Coefficient){x->id[j], alpha};
    }
    void *all = NULL;
    TRY(comm_concatenate(run->comm, scratch, own, count, sizeof *own, &all, &count));
    qsort(all, (size_t)count, sizeof *own, sorted_compare);
    Coefficient *weights = all;
    int64_t distinct = 0;
    for (int64_t k = 0; k < count; k++) /* several row blocks may hold a column */
        if (k == 0 || weights[k].id != weights[k - 1].id)
            weights[distinct++] = weights[k];
    store_sparse(run, "model/weights", weights, distinct, record);
    return STATUS_OK;
}

/* Collective. */
static Status store_column_hypergradients(const Run *run, Pool *scratch, Record *record) {
    Coefficient *pairs = NULL;
    int64_t count = 0;
    TRY(repeats_list_column_slopes(run, scratch, &pairs, &count));
    store_sparse(run, "summary/hypergradient/alpha", pairs, count, record);
    return STATUS_OK;
}

static void store_loss(const Run *run, Record *record) {
    const Loss *loss = &run->setup.loss;
    const Classes *classes = &run->setup.classes;
    const OffsetFile *offsets = &run->settings.files.offsets[OFFSETS_OF_DATA];
    record_put_text(record, "model/loss", loss->name);
    if (loss->parameter_name) {
        Key key;
        (void)snprintf(key.text, sizeof key.text, "summary/%s", loss->parameter_name);
        record_put_real(record, key.text, loss->parameter);
        record_put_real(record, "model/loss_parameter", loss->parameter);
    }
    if (offsets->path)
        record_put_text(record, "model/offset", offsets->option);
    if (loss->classifies)
        record_put_vector(record, "model/positive", ITEM_REAL, classes->positive, classes->count);
    const Item *positive = record_find(record, "model/positive");
    if (positive)
        positive_store(positive, &run->source->data.schema, record);
}

Status store_for_later_files(const Run *run, Pool *scratch, Record *record) {
    const Dataset *data = &run->source->data;
    const Labels *labels = &run->setup.labels;
    if (labels->count > 0)
        record_put_vector(record, "model/labels", ITEM_REAL, labels->numbers, labels->count);
    if (!data->schema.names)
        return STATUS_OK;
    int64_t count = 0;
    const int64_t *indices = record_array(record, "model/coef/indices", ITEM_INTEGER, &count);
    StandIns stand_ins;
    TRY(stand_ins_measure(run->setup.comm, data, indices, count, scratch, &stand_ins));
    record_put_vector(record, "model/absent/means", ITEM_REAL, stand_ins.means, count);
    record_put_vector(record, "model/absent/usual", ITEM_REAL, stand_ins.usual, count);
    return STATUS_OK;
}

Hyper reported_hyper(const Run *run, int entry, Pool *pool) {
    const Entry *chosen = &run->journal.entries[entry];
    const Snapshot *snapshot = warm_starts_find(&run->starts, entry);
    Hyper hyper = journal_hyper(&run->journal, chosen->x, chosen->length, pool);
    hyper.alpha = run->settings.searching.alphas ? settings_alpha_at(&run->settings, chosen->x[0])
                                                 : snapshot->shared[0];
    hyper.second = snapshot->shared[1];
    return hyper;
}

/* Collective. The coefficients and the intercept of each output. */
static Status store_outputs(Run *run, int entry, const Hyper *hyper, Pool *scratch,
                            Record *record) {
    if (run->setup.class_list.count > 0)
        return store_class_models(run, entry, hyper, record);
    if (run->setup.joint.count > 0)
        return store_joint_models(run, entry, hyper, scratch, record);
    Status status = store_coefficients(run, entry, hyper, scratch, record);
    record_put_real(record, "model/intercept", run->journal.entries[entry].outcome.intercept);
    return status;
}

Status store_model(Run *run, int entry, Record *record) {
    const Entry *chosen = &run->journal.entries[entry];
    const Snapshot *snapshot = warm_starts_find(&run->starts, entry);
    const Penalty *penalty = run->settings.penalty;
    Pool scratch = {.error = run->comm->error};
    Hyper hyper = reported_hyper(run, entry, &scratch);
    record_put_real(record, "summary/alpha", hyper.alpha);
    record_put_real(record, "model/alpha", hyper.alpha);
    if (penalty->second) {
        record_put_real(record, second_key(penalty, "summary").text, snapshot->shared[1]);
        record_put_real(record, second_key(penalty, "model").text, snapshot->shared[1]);
    }

    store_ratios(run, entry, &hyper, record);
    Status status = store_outputs(run, entry, &hyper, &scratch, record);
    store_loss(run, record);
    if (status == STATUS_OK) {
        store_for_later_files(run, &scratch, record); /* the first team alone has names */
        status = comm_agree(run->comm);
    }
    if (status == STATUS_OK && penalty->per_column && run->in_hand == entry &&
        !isnan(chosen->outcome.gradient[0]))
        status = store_column_hypergradients(run, &scratch, record);
    if (status == STATUS_OK && penalty->per_column)
        status = store_weights(run, &hyper, &scratch, record);
    pool_release(&scratch);
    return status;
}
