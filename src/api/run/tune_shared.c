/* Tuning one or two hyperparameters that all columns share. */
#include "api/run/coordinator.h"

static const double ONE_SE_RESOLUTION = 0.02; /* in log alpha */

/* Among the entries that share the best one's second hyperparameter, the largest alpha within the
 * limit. Sets *beyond to the next larger log alpha that is known to be outside it. */
static int last_within(const Coordinator *coordinator, int best, double limit, double *beyond) {
    const Entry *entries = coordinator->run->journal.entries;
    int within = best;
    for (int k = 0; k < coordinator->answered; k++)
        if (entries[k].x[1] == entries[best].x[1] && entries[k].answer <= limit &&
            entries[k].x[0] > entries[within].x[0])
            within = k;
    *beyond = log(coordinator->run->alpha_max) + ONE_SE_RESOLUTION;
    for (int k = 0; k < coordinator->answered; k++)
        if (entries[k].x[1] == entries[best].x[1] && entries[k].x[0] > entries[within].x[0])
            *beyond = lesser(entries[k].x[0], *beyond);
    return within;
}

/* The largest alpha within one standard error of the best value. A search by gradient has few
 * points up there, so the crossing is found by bisection. */
static int apply_one_standard_error(Coordinator *coordinator, int best) {
    const Run *run = coordinator->run;
    double limit = run->journal.entries[best].outcome.value +
                   run_standard_error(run, &run->journal.entries[best]);
    while (true) {
        double beyond = 0;
        int within = last_within(coordinator, best, limit, &beyond);
        const double *x = run->journal.entries[within].x;
        bool spent = coordinator->answered >= run->settings.searching.max_evaluations;
        if (!(beyond - x[0] > 1.5 * ONE_SE_RESOLUTION) || spent ||
            !run->settings.search->uses_gradient)
            return coordinator_polish(coordinator, within) ? within : NO_ENTRY;
        coordinator->point[1] = x[1];
        coordinator->point[0] = (x[0] + beyond) / 2;
        if (coordinator_ask(coordinator, coordinator->point, (Wish){.differentiate = true}) ==
            NO_ENTRY)
            return NO_ENTRY;
    }
}

Stop tune_shared(Coordinator *coordinator, Ending *ending) {
    const Settings *settings = &coordinator->run->settings;
    Stage stage = coordinator_shared_stage(coordinator);
    if (!coordinator_run(coordinator, &stage))
        return STOP_REFUSED;
    /* So that a search never ends worse than the user's own start. */
    if (settings->alpha_given && settings->search->uses_gradient)
        coordinator_polish(coordinator, stage.first);
    ending->entry = coordinator_settle(coordinator, &stage);
    if (ending->entry != NO_ENTRY && settings->one_standard_error)
        ending->entry = apply_one_standard_error(coordinator, ending->entry);
    return stage.stop;
}
