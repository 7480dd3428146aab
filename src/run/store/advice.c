#include "run/store/advice.h"

/* Between the largest and the smallest unit. Word frequencies stay well below it. */
static const double UNLIKE_UNITS = 500;

static double unit_ratio(const Run *run) {
    return run->survey.taken ? run->survey.largest_unit / run->survey.least_unit : 1;
}

static bool has_unlike_units(const Run *run) {
    return !run->setup.problem.standardize && unit_ratio(run) > UNLIKE_UNITS;
}

Status advise_on_units(Run *run) {
    if (run->setup.problem.standardize || run->settings.files.alphas)
        return STATUS_OK;
    TRY(run_survey(run));
    if (has_unlike_units(run))
        comm_warn(run->comm,
                  "some columns spread %.2g times as widely as others, so the penalty hardly "
                  "touches them; --standardize treats all columns alike",
                  unit_ratio(run));
    return STATUS_OK;
}

/* Gaussian errors alone give a standard error of the value times the root of 2 / n. A classifier
 * that is good loses on few rows by nature. */
void advise_on_rows(const Run *run, int entry) {
    if (entry == NO_ENTRY || !run_knows_rows(run) || !run->settings.criterion->mean_loss ||
        run_classifies(run))
        return;
    const Outcome *outcome = &run->journal.entries[entry].outcome;
    double share = paired_error(&outcome->rows, &(RowSketch){{0}}) / outcome->value;
    if (share > greater(1 / SIGNIFICANT, SIGNIFICANT * sqrt(2 / run->setup.validated_rows)) &&
        outcome->value > 1e-9 * run->empty_objective)
        comm_warn(run->comm,
                  "a few rows make much of the validation loss, and so decide alpha; look for "
                  "mistyped values or outliers");
}

void advise_on_convergence(const Run *run, const Outcome *outcome) {
    const Settings *settings = &run->settings;
    if (outcome->capped)
        comm_warn(run->comm,
                  "a fit did not converge in %lld sweeps: its relative gap is %.2g and --tol is "
                  "%.2g; raise --max-epochs",
                  (long long)settings->max_sweeps, outcome->gap, settings->tolerance);
    else
        comm_warn(run->comm,
                  "a fit did not converge: rounding stopped it at a relative gap of %.2g, and "
                  "--tol is %.2g; %s",
                  outcome->gap, settings->tolerance,
                  has_unlike_units(run)
                      ? "alpha is lost in the rounding of the widest columns; try --standardize"
                      : "a --tol above that gap accepts it, and a larger alpha is easier");
}
