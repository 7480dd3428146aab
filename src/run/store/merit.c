#include "run/store/merit.h"

#include "criterion/roc.h"

/* A fold's alpha_max is not known, but lies far below this multiple of the whole data's. */
static const double FAR_ABOVE = 1e4;

const char *merit_name(const Run *run) {
    const Settings *settings = &run->settings;
    if (!(run->setup.has_genotypes || run->setup.has_covariates) || run->setup.plan.scored == 0 ||
        !settings->criterion->mean_loss)
        return NULL;
    if (settings->loss->classifies)
        return "auc";
    return settings->loss->quadratic ? "r2" : NULL;
}

/* Collective. The weighted mean of (y - centre)^power over a group of rows. */
static double moment_of_y(const Plan *plan, int32_t group, double centre, int power) {
    const Rows *rows = &plan->rows;
    double sums[2] = {0};
    for (int64_t i = 0; i < rows->data + rows->validation + rows->test; i++)
        if (plan->group[i] == group && rows->weight[i] > 0) {
            sums[0] += rows->weight[i];
            sums[1] += rows->weight[i] * pow(rows->y[i] - centre, power);
        }
    plan_sum(plan, COMM_SUM, sums, 2);
    return sums[0] > 0 ? sums[1] / sums[0] : 0;
}

/* Collective. */
static double variance_of_y(const Plan *plan, int32_t group) {
    return moment_of_y(plan, group, moment_of_y(plan, group, 0, 1), 2);
}

static double explained_share(double squared_error, double variance) {
    return variance > 0 ? 1 - squared_error / variance : (double)NAN;
}

Status merit_measure(Run *run, const Hyper *hyper, const Outcome *outcome, Merit *merit) {
    const Plan *plan = &run->setup.plan;
    *merit = (Merit){NAN, NAN};
    if (run->settings.loss->classifies) {
        Roc validation;
        Roc test;
        TRY(roc_measure(&run->study, hyper, &validation, &test));
        merit->validated = validation.count > 0 ? validation.area : (double)NAN;
        merit->test = test.count > 0 ? test.area : (double)NAN;
        return STATUS_OK;
    }
    double variance = 0;
    for (int k = 0; k < plan->scored; k++)
        variance += variance_of_y(plan, plan->inner[k].validates) / plan->scored;
    merit->validated = explained_share(outcome->value, variance);
    if (plan->test_group != NO_GROUP)
        merit->test = explained_share(outcome->test_value, variance_of_y(plan, plan->test_group));
    return STATUS_OK;
}

Status merit_of_covariates(Run *run, const Hyper *chosen, Merit *merit) {
    *merit = (Merit){NAN, NAN};
    if (!run->setup.has_covariates)
        return STATUS_OK;
    Hyper hyper = {.alpha = FAR_ABOVE * greater(run->alpha_max, chosen->alpha),
                   .second = chosen->second};
    Pool scratch = {.error = run->comm->error};
    double *parts = POOL_NEW(&scratch, double, run->setup.plan.scored);
    Outcome outcome;
    pace_watch(&run->solver.pace, NULL, NULL);
    run->in_hand = NO_ENTRY;
    Status status = comm_agree(run->comm);
    if (status == STATUS_OK)
        status = study_restore(&run->study, &run->starts.empty, &hyper);
    if (status == STATUS_OK)
        status = study_evaluate(&run->study, &hyper, (Request){.goal.gap = run->settings.tolerance},
                                &outcome, parts);
    pool_release(&scratch);
    return status == STATUS_OK ? merit_measure(run, &hyper, &outcome, merit) : status;
}
