/* Targets that are fitted jointly, in the layout of many targets. */
#include "run/store/store_joint.h"

#include <stdio.h>

#include "run/store/store.h"
#include "solver/coupled/coupled.h"
#include "solver/coupled/loss_point.h"

static Key target_key(const char *name) {
    Key key;
    (void)snprintf(key.text, sizeof key.text, "summary/targets/%s", name);
    return key;
}

static void put_for_all(const Run *run, const char *key, ItemType type, double value,
                        Record *record) {
    void *column = record_put_vector(record, key, type, NULL, run->setup.joint.count);
    for (int k = 0; column && k < run->setup.joint.count; k++)
        if (type == ITEM_REAL)
            ((double *)column)[k] = value;
        else
            ((int64_t *)column)[k] = (int64_t)value;
}

static void put_shared_figures(const Run *run, const Entry *entry, const Hyper *hyper,
                               Record *record) {
    const Loss *loss = &run->setup.loss;
    put_for_all(run, "summary/targets/alpha", ITEM_REAL, hyper->alpha, record);
    put_for_all(run, "summary/targets/gap", ITEM_REAL, entry->outcome.model_gap, record);
    put_for_all(run, "summary/targets/converged", ITEM_FLAG, entry->polished && entry->outcome.met,
                record);
    if (loss->parameter_name)
        put_for_all(run, "model/loss_parameter", ITEM_REAL, loss->parameter, record);
    record_put_flag(record, "summary/joint", true);
}

/* The first team alone has the labels. */
static void put_tallies(const Run *run, Pool *scratch, Record *record) {
    const JointTargets *joint = &run->setup.joint;
    const Schema *schema = run->setup.inputs.target_schema;
    Labels labels = {joint->count, schema->target_names, (double *)schema->target_numbers};
    if (labels.words || labels.numbers)
        labels_store(&labels, "summary/targets/labels", record);
    const char **state = POOL_NEW(scratch, const char *, joint->count);
    int64_t *frequency =
        record_put_vector(record, "summary/targets/frequency", ITEM_INTEGER, NULL, joint->count);
    double *positive =
        run->setup.loss.classifies
            ? record_put_vector(record, "model/target_positive", ITEM_REAL, NULL, joint->count)
            : NULL;
    for (int k = 0; state && frequency && k < joint->count; k++) {
        state[k] = "tuned";
        frequency[k] = (int64_t)joint->tallies[k].frequency;
        if (positive)
            positive[k] = joint->tallies[k].positive;
    }
    if (state && frequency)
        record_put_vector(record, "summary/targets/state", ITEM_TEXT, (const void *)state,
                          joint->count);
}

/* Collective, like all below. */
static Status put_models(const Run *run, Pool *scratch, Record *record) {
    const Plan *plan = &run->setup.plan;
    int count = run->setup.joint.count;
    FittedTerms *own = POOL_NEW(scratch, FittedTerms, count);
    double *intercepts = record_put_vector(record, "model/intercepts", ITEM_REAL, NULL, count);
    int64_t *sizes =
        record_put_vector(record, "summary/targets/support_size", ITEM_INTEGER, NULL, count);
    TRY(comm_agree(run->comm));
    int64_t total = 0;
    for (int k = 0; k < count; k++) {
        intercepts[k] = working_set_intercept(&run->solver.set, k * plan->count + plan->model);
        TRY(terms_list(run, k * plan->count, scratch, &own[k]));
        total += sizes[k] = own[k].count;
    }
    FittedTerms all = {POOL_NEW(scratch, FittedTerm, total), 0};
    int64_t *targets = record_put_vector(record, "model/coef/targets", ITEM_INTEGER, NULL, total);
    TRY(comm_agree(run->comm));
    for (int k = 0; k < count; k++)
        for (int64_t j = 0; j < own[k].count; j++) {
            targets[all.count] = k;
            all.items[all.count++] = own[k].items[j];
        }
    store_terms(run, all, scratch, record);
    return STATUS_OK;
}

Status store_joint_models(Run *run, int entry, const Hyper *hyper, Pool *scratch, Record *record) {
    put_shared_figures(run, &run->journal.entries[entry], hyper, record);
    put_tallies(run, scratch, record);
    TRY(hold_entry(run, entry, hyper));
    return put_models(run, scratch, record);
}

/* Adds each target's mean loss on a group of rows under an inner problem, times `factor`. */
static Status add_losses(const Run *run, const Hyper *hyper, int inner, int32_t group,
                         double factor, double *sums) {
    const Plan *plan = &run->setup.plan;
    const Loss *loss = &run->setup.loss;
    const Slice *slice = &run->solver.set.slice;
    Fits *fits = &run->solver.coupled->newton.fits;
    TRY(fits_load(fits, hyper, inner, 1));
    fits_predict(fits, ALL_ROWS);
    factor *= loss->reported_factor / plan->group_weight[group];
    for (int64_t i = 0; i < slice->rows; i++)
        for (int64_t k = 0, row = slice->row[i]; plan->group[row] == group && k < fits->outputs;
             k++)
            sums[k] += factor * plan->rows.weight[row] *
                       loss->at(loss, joint_y(&run->setup.joint, (int)k)[row],
                                fits->z[i * fits->width + k])
                           .value;
    return STATUS_OK;
}

Status store_joint_values(const Run *run, const Hyper *hyper, const char *name,
                          const char *test_name, Record *record) {
    const Plan *plan = &run->setup.plan;
    int count = run->setup.joint.count;
    if (count == 0 || plan->scored == 0 || run->settings.repeats > 1)
        return STATUS_OK;
    double *values = record_put_vector(record, target_key(name).text, ITEM_REAL, NULL, count);
    TRY(comm_agree(run->comm));
    for (int k = 0; k < plan->scored; k++)
        TRY(add_losses(run, hyper, k, plan->inner[k].validates, 1.0 / plan->scored, values));
    slice_sum(&run->solver.set.slice, values, count);
    if (!test_name || plan->test_group == NO_GROUP)
        return STATUS_OK;
    values = record_put_vector(record, target_key(test_name).text, ITEM_REAL, NULL, count);
    TRY(comm_agree(run->comm));
    TRY(add_losses(run, hyper, plan->model, plan->test_group, 1, values));
    slice_sum(&run->solver.set.slice, values, count);
    return STATUS_OK;
}
