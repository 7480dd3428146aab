#include "run/tuning/evidence.h"

#include "run/state/ridge_range.h"
#include "run/tuning/constants.h"

double noise_gradient(const Run *run, double deviance, double curvature) {
    double variance = run->setup.loss.dispersion(&run->setup.loss, deviance);
    return sqrt(variance * curvature / run->setup.trained_rows);
}

/* The curve is flat, though the smallest column is free to enter. */
static bool is_past_the_penalty(const Run *run, const Entry *entry) {
    double size = run_value_size(run, entry->answer);
    double noise =
        noise_gradient(run, lesser(size, 2 * run->empty_objective), run_least_curvature(run));
    return fabs(entry->gradient[0]) < LEAST_GAIN * size &&
           exp(entry->x[0]) < FAR_BELOW_NOISE * noise;
}

static bool is_saturated(const Run *run, const Entry *entry) {
    if (run->settings.penalty->keeps_all)
        return exp(entry->x[0]) < ridge_start_of_smallest(run);
    double largest = lesser(run->setup.trained_rows, (double)run->setup.columns);
    return entry->outcome.support_size >= FULL_SUPPORT * largest || is_past_the_penalty(run, entry);
}

double empty_value(const Run *run) {
    return run->settings.loss->reported_factor * run->empty_objective *
           run->setup.plan.value_scale.terms;
}

double negligible_value(const Run *run) {
    return empty_value(run) * (run_classifies(run) ? PERFECT_CLASSIFIER : PERFECT_FIT);
}

bool is_perfect_fit(const Run *run, const Entry *entry) {
    return run_value_size(run, entry->answer) < negligible_value(run);
}

Evidence evidence_of(const Run *run, int entry) {
    const Setup *setup = &run->setup;
    const Entry *own = &run->journal.entries[entry];
    double size = run_value_size(run, own->answer);
    /* Where all columns are always in, their number foretells neither cost nor overfitting. */
    double support = run->settings.penalty->keeps_all ? 0 : own->outcome.support_size;
    return (Evidence){.entry = entry,
                      .value = own->answer + setup->plan.value_scale.offset,
                      .size = size,
                      .chance = size / setup->validated_rows,
                      .support = support / setup->trained_rows,
                      .few_rows = setup->trained_rows < FEW_ROWS,
                      .saturated = is_saturated(run, own),
                      .cheap = own->cheap};
}
