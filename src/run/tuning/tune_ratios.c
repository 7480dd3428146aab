/* Tuning one alpha a block or a class: first one for all, then a descent on their ratios to it. */
#include <string.h>

#include "run/tuning/constants.h"
#include "run/tuning/evidence.h"
#include "run/tuning/strategies.h"
#include "search/ratios.h"

/* The blocks whose alpha moved; the others have never held an active column. */
static int moved_blocks(const Run *run, const Entry *entry) {
    int count = 0;
    for (int b = 0; b < run->journal.blocks; b++)
        count += entry->x[MAX_SHARED + b] != 0;
    return count;
}

/* Each number fitted to a criterion lowers it by chance, and raises the true error. So blocks must
 * gain more than a charge for each alpha beyond the first, and on more than a few rows. */
static bool beats_chance(const Run *run, const Entry *shared, const Entry *found) {
    double charge =
        greater(CHARGE_A_BLOCK * (moved_blocks(run, found) - 1), 0) * chance_gain(run, shared);
    double noise = run_paired_error(run, &shared->outcome, &found->outcome);
    return shared->outcome.value - found->outcome.value >
           greater(charge + noise, SIGNIFICANT * noise);
}

static double prior_variance(const Run *run, Ratios ratios) {
    double share =
        ratios == RATIOS_OF_BLOCKS ? lesser((double)FEW_BLOCKS / run->journal.blocks, 1) : 1;
    return greater(share, SPREAD * SPREAD);
}

/* A slot with no active column has no slope, though its columns may only be on a smaller scale than
 * the others. So the alphas of such slots fall until columns enter, and stay there if the slope
 * then outweighs the prior's. Returns the last entry. */
static int wake_empty_slots(Coordinator *coordinator, Stage *stage, bool *awake) {
    const Run *run = coordinator->run;
    const Journal *journal = &run->journal;
    double *x = stage->start + MAX_SHARED;
    double lowest = log(run->alpha_max * run->settings.alpha_min_ratio) - stage->start[0];
    Query query = {.differentiate = true, .ratios = stage->ratios};
    int entry = NO_ENTRY;
    for (int asleep = 1; asleep > 0;) {
        if (coordinator->answered >= stage->max_entries)
            return NO_ENTRY;
        entry = coordinator_ask(coordinator, stage->start, query);
        if (entry == NO_ENTRY)
            return NO_ENTRY;
        const double *slope = journal->entries[entry].gradient + MAX_SHARED;
        bool of_blocks = stage->ratios == RATIOS_OF_BLOCKS;
        asleep = 0;
        for (int s = of_blocks ? 0 : journal->blocks;
             s < (of_blocks ? journal->blocks : journal->ratios); s++) {
            if (awake[s])
                continue;
            awake[s] = slope[s] != 0 || x[s] - LONGEST_STEP < lowest;
            asleep += !awake[s];
            bool pays = slope[s] > -2 * stage->prior.strength * x[s];
            x[s] = !awake[s] ? x[s] - LONGEST_STEP : pays ? x[s] : 0;
        }
    }
    return entry;
}

/* A descent from the shared entry, under a prior that holds each ratio near 1. Its first evaluation
 * is at that entry's point. Sets *stop only if it is cut short. */
static int descend(Coordinator *coordinator, int shared, Ratios ratios, Stop *stop) {
    const Run *run = coordinator->run;
    const Entry *from = &run->journal.entries[shared];
    size_t bytes = (size_t)(MAX_SHARED + run->journal.ratios) * sizeof(double);
    Stage stage = stage_shared(coordinator->run, &coordinator->pool);
    bool *awake = POOL_NEW(&coordinator->pool, bool, run->journal.ratios);
    if (!stage.start || !awake)
        return NO_ENTRY;
    memcpy(stage.start, from->x, bytes);
    stage.with_slots = stage.alpha_fixed = stage.alpha_tuned = true;
    stage.ratios = ratios;
    stage.max_entries -= run->settings.one_standard_error ? ONE_SE_EVALUATIONS : 0;
    stage.search = stage.search == &search_line_search ? &search_ratios : stage.search;
    stage.prior.strength = chance_gain(run, from) / prior_variance(run, ratios);
    int last = wake_empty_slots(coordinator, &stage, awake);
    /* That entry can answer the search's first question. */
    if (last != NO_ENTRY && memcmp(run->journal.entries[last].x, stage.start, bytes) == 0)
        coordinator->answered = last;
    bool ran = last != NO_ENTRY && coordinator_run(coordinator, &stage);
    if (!ran || stage.stop == STOP_REFUSED)
        *stop = STOP_REFUSED;
    return ran ? coordinator_settle(coordinator, &stage) : NO_ENTRY;
}

bool try_blocks(Coordinator *coordinator, Ending *ending, Stop *stop) {
    int best = descend(coordinator, ending->entry, RATIOS_OF_BLOCKS, stop);
    const Entry *entries = coordinator->run->journal.entries;
    if (best == NO_ENTRY ||
        !beats_chance(coordinator->run, &entries[ending->entry], &entries[best]))
        return false;
    ending->entry = best;
    return true;
}

static void try_classes(Coordinator *coordinator, Ending *ending, Stop *stop) {
    int best = descend(coordinator, ending->entry, RATIOS_OF_CLASSES, stop);
    const Entry *entries = coordinator->run->journal.entries;
    if (best != NO_ENTRY && entries[best].outcome.value < entries[ending->entry].outcome.value)
        ending->entry = best;
}

Stop tune_ratios(Coordinator *coordinator, Ending *ending) {
    const Run *run = coordinator->run;
    Stop stop = tune_shared(coordinator, ending);
    int shared = ending->entry;
    bool can_gain = shared != NO_ENTRY && run->alpha_max > 0 && !run->settings.searching.alphas &&
                    !is_perfect_fit(run, &run->journal.entries[shared]);
    if (can_gain && run->study.classes > 0)
        try_classes(coordinator, ending, &stop);
    if (run->study.blocks > 0)
        ending->lasso_entry = ending->entry;
    if (can_gain && run->study.blocks > 1 && !try_blocks(coordinator, ending, &stop) &&
        stop != STOP_REFUSED)
        comm_warn(run->comm, "an alpha for each block gained no more than chance would, so all "
                             "blocks keep the same one");
    return stop == STOP_UPPER_BOUND && ending->entry != shared ? STOP_CONVERGED : stop;
}
