/* One call of tune, eval or fit, as every rank sees it. */
#ifndef LASSOTUNE_API_RUN_RUN_H
#define LASSOTUNE_API_RUN_RUN_H

#include "api/run/setup.h"
#include "api/run/trail.h"
#include "api/team.h"

typedef struct Run Run;

/* Decides at safe points whether to go on, and when to write a checkpoint. */
struct Watcher {
    Run *run;
    double started, saved;  /* on the clock */
    double earlier_seconds; /* of the search before it was resumed */
    const Hyper *solving;   /* the point in hand, or NULL */
    bool out_of_time;
};

struct Run {
    const lassotune_problem *source;
    Team team;
    Comm *comm; /* the team's */
    Settings settings;
    Setup setup;
    Solver solver;
    Study study;
    double alpha_max;
    double curvature; /* of the loss along the first column to enter */
    double empty_objective;
    Journal journal;
    int in_hand; /* the polished entry that the solver holds, or NO_ENTRY */
    double *ordered_point;
    Trail trail;
    Watcher watcher;
};

/* How a run ended. Entries are of the journal, or NO_ENTRY. */
typedef struct {
    int entry, lasso_entry;
    char stop_reason[16];
} Ending;

typedef struct {
    bool differentiate;
    bool assign_slots; /* to the columns that turn out active */
} Wish;

/* Collective. Adds an entry for the point x[MAX_SHARED + journal.slots], solved just well enough to
 * steer a search. */
Status run_explore(Run *run, const double *x, Wish wish);

/* Collective. Solves an entry to the user's tolerance and leaves it in the working set. */
Status run_polish(Run *run, int entry, bool differentiate);

/* Collective. Adds a polished entry for a point with no slots. */
Status run_evaluate(Run *run, const Hyper *hyper, bool differentiate);

/* Collective. Tells the caller of progress, and returns STATUS_STOPPED if any rank wants to stop.
 */
Status watch_solve(Watcher *watcher);
Status watch_finished_evaluation(Watcher *watcher);
double watch_seconds(const Watcher *watcher);

/* Collective over everyone, once the team is done. The ranks that stand by call it at the start,
 * and take part in every safe point from within it. */
void watch_until_done(Run *run);

/* Collective. The coordinator runs the search, and the workers follow its orders. */
Status run_search(Run *run, Ending *ending);

/* The alpha and the second hyperparameter that the options give; NaN for one that they do not. */
double run_given_alpha(const Run *run);
double run_given_second(const Run *run);

double run_standard_error(const Run *run, const Entry *entry);

#endif
