#include "run/store/merit.h"

#include "criterion/coupled_score.h"
#include "run/held_out/held_out.h"
#include "run/state/repeats.h"

/* Collective. The weighted means of (y - centre)^2, or else of y, by group of rows. */
static void average_by_group(const Plan *plan, const double *centre, double *average) {
    const Rows *rows = &plan->rows;
    for (int64_t i = 0; i < rows->data + rows->validation + rows->test; i++) {
        int32_t group = plan->group[i];
        double y =
            centre ? (rows->y[i] - centre[group]) * (rows->y[i] - centre[group]) : rows->y[i];
        average[group] += rows->weight[i] > 0 ? rows->weight[i] * y : 0;
    }
    plan_sum(plan, COMM_SUM, average, plan_group_count(plan));
    for (int32_t g = 0; g < plan_group_count(plan); g++)
        average[g] = plan->group_weight[g] > 0 ? average[g] / plan->group_weight[g] : 0;
}

/* Sums over groups of rows. */
typedef struct {
    double groups, squared_mean, variance;
} SpreadOfY;

static void spread_add(SpreadOfY *spread, double mean, double variance) {
    *spread = (SpreadOfY){spread->groups + 1, spread->squared_mean + mean * mean,
                          spread->variance + variance};
}

/* A variance that is only the rounding of the mean is none. */
static double explained_share(double squared_error, SpreadOfY y) {
    return y.variance > 1e-28 * y.squared_mean ? 1 - squared_error * y.groups / y.variance
                                               : (double)NAN;
}

/* Collective, like all below. */
static Status add_spreads(const Plan *plan, Pool *scratch, SpreadOfY *validated, SpreadOfY *test) {
    double *mean = POOL_NEW(scratch, double, plan_group_count(plan));
    double *variance = POOL_NEW(scratch, double, plan_group_count(plan));
    TRY(comm_agree(plan->rows.block.comm));
    average_by_group(plan, NULL, mean);
    average_by_group(plan, mean, variance);
    for (int k = 0; k < plan->scored; k++)
        spread_add(validated, mean[plan->inner[k].validates], variance[plan->inner[k].validates]);
    if (plan->test_group != NO_GROUP)
        spread_add(test, mean[plan->test_group], variance[plan->test_group]);
    return STATUS_OK;
}

static Status measure_r2(const Run *run, const Outcome *outcome, Pool *scratch, Merit *merit) {
    SpreadOfY validated = {0};
    SpreadOfY test = {0};
    for (int r = 0; r < repeat_count(run); r++)
        TRY(add_spreads(&repeat_at(run, r)->setup.plan, scratch, &validated, &test));
    merit->validated = explained_share(outcome->value, validated);
    merit->test = explained_share(outcome->test_value, test);
    return STATUS_OK;
}

/* With folds it is the mean over those that have a comparable pair. */
static Status measure_concordance(const Run *run, const Hyper *hyper, Merit *merit) {
    const Plan *plan = &run->setup.plan;
    double sum = 0;
    int count = 0;
    for (int k = 0; k < plan->scored; k++) {
        double found = NAN;
        TRY(coupled_concordance(&run->study, hyper, k, plan->inner[k].validates, &found));
        sum += isnan(found) ? 0 : found;
        count += !isnan(found);
    }
    merit->validated = count > 0 ? sum / count : (double)NAN;
    return plan->test_group == NO_GROUP ? STATUS_OK
                                        : coupled_concordance(&run->study, hyper, plan->model,
                                                              plan->test_group, &merit->test);
}

static Status measure_classifier(Run *run, const double *z, Pool *scratch, Merit *merit) {
    double *own = NULL;
    if (!z)
        TRY(held_out_scores(run, NULL, scratch, &own));
    z = z ? z : own;
    TRY(roc_measure(&run->setup.plan, z, &merit->curve, &merit->test_curve));
    merit->validated = merit->curve.count > 0 ? merit->curve.area : (double)NAN;
    merit->test = merit->test_curve.count > 0 ? merit->test_curve.area : (double)NAN;
    TRY(roc_best_threshold(&run->setup.plan, z, &merit->threshold, &merit->f1));
    if (!isnan(merit->threshold))
        merit->threshold = run->setup.loss.mean(merit->threshold);
    return STATUS_OK;
}

Status merit_measure(Run *run, const Hyper *hyper, const Outcome *outcome, const double *z,
                     Merit *merit) {
    const Loss *loss = run->settings.loss;
    *merit = merit_unknown();
    if (!run_holds_rows_out(run) || run->setup.joint.count > 0 || loss_has_classes(loss))
        return STATUS_OK;
    Pool scratch = {.error = run->comm->error};
    Status status = loss->classifies  ? measure_classifier(run, z, &scratch, merit)
                    : loss->of_times  ? measure_concordance(run, hyper, merit)
                    : loss->quadratic ? measure_r2(run, outcome, &scratch, merit)
                                      : STATUS_OK;
    pool_release(&scratch);
    return status;
}
