/* --rule 1se: the largest alpha within one standard error of the best value. Alphas of blocks and
 * classes keep their ratios, and rise together. */
#include <string.h>

#include "run/tuning/constants.h"
#include "run/tuning/strategies.h"

static bool differs_in_alpha_alone(const Run *run, const Entry *entry, const Entry *best) {
    for (int k = settings_ties_second(&run->settings) ? MAX_SHARED : 1;
         k < MAX_SHARED + run->journal.ratios; k++)
        if (entry->x[k] != best->x[k])
            return false;
    return true;
}

/* The log alpha at which the least of the alphas is alpha_max. */
static double log_alpha_of_empty_model(const Run *run, const Entry *best) {
    double least = 0;
    for (int k = 0; k < run->journal.ratios; k++)
        least = lesser(best->x[MAX_SHARED + k], least);
    return log(run->alpha_max) - least;
}

/* Among those entries, the largest alpha within the limit. Sets *beyond to the next larger log
 * alpha that is known to be outside it. */
static int last_within(const Coordinator *coordinator, int best, double limit, double *beyond) {
    const Run *run = coordinator->run;
    const Entry *entries = run->journal.entries;
    int within = best;
    for (int k = run->journal.outdated; k < coordinator->answered; k++)
        if (differs_in_alpha_alone(run, &entries[k], &entries[best]) &&
            entries[k].answer <= limit && entries[k].x[0] > entries[within].x[0])
            within = k;
    *beyond = log_alpha_of_empty_model(run, &entries[best]) + ONE_SE_RESOLUTION;
    for (int k = run->journal.outdated; k < coordinator->answered; k++)
        if (differs_in_alpha_alone(run, &entries[k], &entries[best]) &&
            entries[k].x[0] > entries[within].x[0])
            *beyond = lesser(entries[k].x[0], *beyond);
    return within;
}

/* A search by gradient has few points up there, so the crossing is found by bisection. */
int apply_one_standard_error(Coordinator *coordinator, int best) {
    const Run *run = coordinator->run;
    const Journal *journal = &run->journal;
    double limit = journal->entries[best].outcome.value +
                   journal_standard_error(journal, &journal->entries[best]);
    while (true) {
        double beyond = 0;
        int within = last_within(coordinator, best, limit, &beyond);
        const double *x = journal->entries[within].x;
        bool spent = coordinator->answered >= run->settings.searching.max_evaluations;
        if (!(beyond - x[0] > 1.5 * ONE_SE_RESOLUTION) || spent ||
            !run->settings.search->uses_gradient)
            return coordinator_polish(coordinator, within) ? within : NO_ENTRY;
        memcpy(coordinator->point, x, (size_t)(MAX_SHARED + journal->ratios) * sizeof *x);
        coordinator->point[0] = (x[0] + beyond) / 2;
        settings_tie_second(&run->settings, coordinator->point);
        Query query = {.differentiate = true,
                       .ratios =
                           journal->ratios > journal->blocks ? RATIOS_OF_CLASSES : RATIOS_NONE};
        if (coordinator_ask(coordinator, coordinator->point, query) == NO_ENTRY)
            return NO_ENTRY;
    }
}
