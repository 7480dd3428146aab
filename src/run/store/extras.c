#include "run/store/extras.h"

#include <stdio.h>

#include "run/held_out/calibration.h"
#include "run/held_out/predictions_file.h"
#include "run/store/empty_model.h"
#include "run/store/store.h"
#include "run/store/store_joint.h"

static void put_curves(const Merit *merit, Record *record) {
    if (merit->curve.count + merit->test_curve.count == 0)
        return;
    double *rate = record_put_vector(record, "roc/false_positive", ITEM_REAL, NULL, ROC_POINTS);
    for (int k = 0; rate && k < ROC_POINTS; k++)
        rate[k] = k / (ROC_POINTS - 1.0);
    if (merit->curve.count > 0)
        record_put_vector(record, "roc/true_positive", ITEM_REAL, merit->curve.true_positive,
                          ROC_POINTS);
    if (merit->test_curve.count > 0)
        record_put_vector(record, "roc/test_true_positive", ITEM_REAL,
                          merit->test_curve.true_positive, ROC_POINTS);
}

static void put_merit(const Run *run, const char *folder, const Merit *merit, Record *record) {
    const double figures[] = {merit->validated, merit->test};
    for (int test = 0; test < 2; test++) {
        Key key;
        (void)snprintf(key.text, sizeof key.text, "%s/%s%s", folder, test ? "test_" : "",
                       merit_name(run->settings.loss));
        put_known(record, key.text, figures[test]);
    }
}

/* Collective, like all below. */
static Status store_merit(Run *run, const Hyper *hyper, const Outcome *outcome, Record *record) {
    Merit merit;
    TRY(merit_measure(run, hyper, outcome, NULL, &merit));
    put_merit(run, "summary", &merit, record);
    put_curves(&merit, record);
    put_known(record, "summary/threshold", merit.threshold);
    put_known(record, "summary/f1", merit.f1);
    return comm_agree(run->comm);
}

static Status store_held_out(Run *run, const Hyper *hyper, Record *record) {
    if (!run_holds_rows_out(run) || !(calibration_applies(run) || predictions_path(run)))
        return STATUS_OK;
    HeldOut held;
    Status status = held_out_open(&held, run, hyper);
    if (status == STATUS_OK && calibration_applies(run))
        status = calibration_store(&held, record);
    if (status == STATUS_OK && predictions_path(run))
        status = predictions_write(&held, record);
    held_out_close(&held);
    return status;
}

static Status store_empty_model(Run *run, const Hyper *hyper, const Outcome *outcome,
                                Record *record) {
    Outcome empty;
    Merit merit;
    TRY(empty_model_evaluate(run, hyper, &empty, &merit));
    put_known(record, "summary/empty_value", empty.value);
    if (run->settings.criterion->mean_loss && empty.value > 0)
        put_known(record, "summary/gain", 1 - outcome->value / empty.value);
    put_merit(run, "summary/covariates_only", &merit, record);
    TRY(store_joint_values(run, hyper, "empty_value", NULL, record));
    return comm_agree(run->comm);
}

static Status store_all(Run *run, const Hyper *hyper, const Outcome *outcome, Record *record) {
    TRY(comm_agree(run->comm));
    TRY(store_joint_values(run, hyper, "value", "test_value", record));
    TRY(store_merit(run, hyper, outcome, record));
    TRY(store_held_out(run, hyper, record));
    Status status = run->settings.path_points > 0 ? path_store(run, hyper, record) : STATUS_OK;
    if (status == STATUS_OK && run->setup.plan.scored > 0)
        status = store_empty_model(run, hyper, outcome, record);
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
