#include "run/store/extras.h"

#include <stdio.h>

#include "criterion/coupled_score.h"
#include "criterion/roc.h"
#include "run/store/merit.h"
#include "run/store/store.h"
#include "run/store/store_joint.h"

static Status store_roc(const Run *run, const Hyper *hyper, Record *record) {
    Roc validation;
    Roc test;
    TRY(roc_measure(&run->study, hyper, &validation, &test));
    if (validation.count + test.count == 0)
        return STATUS_OK;
    double *rate = record_put_vector(record, "roc/false_positive", ITEM_REAL, NULL, ROC_POINTS);
    for (int k = 0; rate && k < ROC_POINTS; k++)
        rate[k] = k / (ROC_POINTS - 1.0);
    if (validation.count > 0) {
        record_put_real(record, "summary/auc", validation.area);
        record_put_vector(record, "roc/true_positive", ITEM_REAL, validation.true_positive,
                          ROC_POINTS);
    }
    if (test.count > 0) {
        record_put_real(record, "summary/test_auc", test.area);
        record_put_vector(record, "roc/test_true_positive", ITEM_REAL, test.true_positive,
                          ROC_POINTS);
    }
    return comm_agree(run->comm);
}

/* Collective. With folds it is the mean over those that have a comparable pair. */
static Status store_concordance(const Run *run, const Hyper *hyper, Record *record) {
    const Plan *plan = &run->setup.plan;
    double sum = 0;
    int count = 0;
    double found = NAN;
    for (int k = 0; k < plan->scored; k++) {
        TRY(coupled_concordance(&run->study, hyper, k, plan->inner[k].validates, &found));
        sum += isnan(found) ? 0 : found;
        count += !isnan(found);
    }
    if (count > 0)
        record_put_real(record, "summary/concordance", sum / count);
    found = NAN;
    if (plan->test_group != NO_GROUP)
        TRY(coupled_concordance(&run->study, hyper, plan->model, plan->test_group, &found));
    if (!isnan(found))
        record_put_real(record, "summary/test_concordance", found);
    return comm_agree(run->comm);
}

static void put_merit(const Run *run, const char *folder, Merit merit, Record *record) {
    const double figures[] = {merit.validated, merit.test};
    for (int test = 0; test < 2; test++) {
        Key key;
        (void)snprintf(key.text, sizeof key.text, "%s/%s%s", folder, test ? "test_" : "",
                       merit_name(run));
        if (!isnan(figures[test]))
            record_put_real(record, key.text, figures[test]);
    }
}

/* Collective. A classifier's own AUC has come with its curve, and R2 needs only the outcome. */
static Status store_merits(Run *run, const Hyper *hyper, const Outcome *outcome, Record *record) {
    Merit merit = {NAN, NAN};
    if (!run->settings.loss->classifies)
        TRY(merit_measure(run, hyper, outcome, &merit));
    put_merit(run, "summary", merit, record);
    TRY(merit_of_covariates(run, hyper, &merit));
    put_merit(run, "summary/covariates_only", merit, record);
    return comm_agree(run->comm);
}

static Status store_all(Run *run, const Hyper *hyper, const Outcome *outcome, Record *record) {
    TRY(comm_agree(run->comm));
    if (run->setup.joint.count > 0)
        TRY(store_joint_values(run, hyper, "value", "test_value", record));
    else if (run->settings.loss->classifies && run->setup.plan.scored > 0)
        TRY(store_roc(run, hyper, record));
    else if (run->settings.loss->of_times && run->setup.plan.scored > 0)
        TRY(store_concordance(run, hyper, record));
    Status status = run->settings.path_points > 0 ? path_store(run, hyper, record) : STATUS_OK;
    if (status == STATUS_OK && merit_name(run) && run->setup.joint.count == 0)
        return store_merits(run, hyper, outcome, record);
    if (status != STATUS_STOPPED)
        return status;
    record_put_flag(record, "summary/interrupted", true);
    record_put_text(record, "summary/stop_reason",
                    run->watcher.out_of_time ? "max-time" : "interrupted");
    return comm_agree(run->comm);
}

Status extras_store(Run *run, int entry, Record *record) {
    const Entry *chosen = &run->journal.entries[entry];
    Pool scratch = {.error = run->comm->error};
    Hyper hyper = journal_hyper(&run->journal, chosen->x, chosen->length, &scratch);
    hyper.alpha = record_number(record, "model/alpha");
    Status status = store_all(run, &hyper, &chosen->outcome, record);
    run->in_hand = NO_ENTRY;
    pool_release(&scratch);
    return status;
}
