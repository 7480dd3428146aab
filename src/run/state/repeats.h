/* --repeats: one search on several sets of folds. The run's own setup and study are the first
 * repeat's, and give the model. Each later repeat is a Run too, which only solves.
 *
 * The functions here are those of criterion/evaluate.h, for the mean over all the repeats' folds. A
 * snapshot has the batches of the first repeat, then those of the next, so the first repeat's study
 * can restore it as its own. Where teams share the repeats, each keeps the same ones throughout. */
#ifndef LASSOTUNE_RUN_STATE_REPEATS_H
#define LASSOTUNE_RUN_STATE_REPEATS_H

#include "run/state/state.h"

static inline int repeat_count(const Run *run) {
    return 1 + run->repeats.later_count;
}

static inline const Run *repeat_at(const Run *run, int repeat) {
    return repeat == 0 ? run : &run->repeats.later[repeat - 1];
}

static inline int repeat_team(const Run *run, int repeat) {
    return run->repeats.on_teams ? repeat % run->team.count : run->team.index;
}

static inline bool repeat_is_own(const Run *run, int repeat) {
    return repeat_team(run, repeat) == run->team.index;
}

/* Of a snapshot. */
int repeats_batches(const Run *run);

/* All are collective, but for repeats_take. */
Status repeats_evaluate(Run *run, const Hyper *hyper, Request request, Outcome *outcome,
                        double *parts);
Status repeats_probe(Run *run, const Hyper *hyper, Outcome *outcome, double *parts);
Status repeats_pass_through(const Run *run, const Hyper *hyper, Goal goal);
Status repeats_restore(const Run *run, const Snapshot *snapshot, const Hyper *hyper);
Status repeats_take(const Run *run, Snapshot *snapshot, const Hyper *hyper);

/* The last evaluation's derivatives in the columns' own alphas, ascending, where they are not 0. */
Status repeats_list_column_slopes(const Run *run, Pool *pool, Coefficient **list, int64_t *count);

/* As class_teams_collect, for a run that spans teams. */
Status repeats_collect(const Run *run, const Snapshot *from, Snapshot *to);

/* Whether the first repeat's working set is cheap. */
bool repeats_are_cheap(const Run *run);

#endif
