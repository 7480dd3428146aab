#include "run/checkpoint/watch.h"

#include "run/checkpoint/checkpoint.h"

typedef enum { VOTE_STOP, VOTE_OUT_OF_TIME, VOTE_SAVE, VOTE_FAILED, VOTE_COUNT } Vote;

/* What the root tells the ranks that stand by. */
typedef struct {
    int64_t done;
    lassotune_progress progress;
} Notice;

/* Folds that are solved side by side have no order to tell. */
static void locate(const Run *run, lassotune_progress *progress) {
    const Plan *plan = &run->setup.plan;
    int inner = run->solver.bundle.lane[0].inner;
    if (run->study.multiclass) {
        progress->classes = run->study.classes;
        progress->class_number = 1 + seat_class(&run->study.multiclass->batches, inner);
    }
    if (run->settings.criterion->has_folds && plan->count > run->study.method->lanes &&
        inner % plan->count < plan->scored) {
        progress->folds = plan->scored;
        progress->fold_number = 1 + inner % plan->count;
    }
}

static lassotune_progress progress_of(const Run *run, bool finished) {
    const Journal *journal = &run->journal;
    lassotune_progress progress = {
        finished, journal->count, NAN, NAN, NAN, NAN, NAN, NAN, 0, .seconds = run_seconds(run)};
    if (!finished)
        locate(run, &progress);
    if (journal->count > journal->outdated) {
        const Entry *latest = &journal->entries[journal->count - 1];
        const Entry *best = &journal->entries[journal_best(journal)];
        progress.alpha = exp(latest->x[0]);
        progress.value = latest->outcome.value;
        progress.slope = latest->outcome.gradient[0];
        progress.gap = latest->outcome.gap;
        progress.support_size = (int64_t)latest->outcome.support_size;
        progress.best_alpha = exp(best->x[0]);
        progress.best_value = best->outcome.value;
    }
    return progress;
}

static bool caller_wants_to_stop(const Run *run, const lassotune_progress *progress) {
    return run->caller.progress && run->caller.progress(progress, run->caller.user) != 0;
}

/* Collective over everyone. */
static void notify(const Run *run, Notice *notice) {
    if (!team_is_everyone(&run->team))
        comm_broadcast(run->team.everyone, notice, sizeof *notice, COMM_ROOT);
}

/* An interval of 0 means after every evaluation; a long solve is then saved once a second. */
static bool save_is_due(const Watcher *watcher, bool finished) {
    double interval = watcher->run->settings.checkpoint.interval;
    return watcher->run->settings.checkpoint.path &&
           clock_now() - watcher->saved >= (interval == 0 && !finished ? 1 : interval);
}

static Status watch(Watcher *watcher, bool finished) {
    Run *run = watcher->run;
    Notice notice = {.progress = progress_of(run, finished)};
    notify(run, &notice);
    int64_t votes[VOTE_COUNT] = {[VOTE_STOP] = caller_wants_to_stop(run, &notice.progress),
                                 [VOTE_OUT_OF_TIME] = clock_now() - watcher->started >=
                                                      run->settings.checkpoint.max_time,
                                 [VOTE_SAVE] = save_is_due(watcher, finished),
                                 [VOTE_FAILED] = run->comm->error->status != STATUS_OK};
    comm_reduce_integers(run->team.everyone, COMM_MAX, votes, VOTE_COUNT);
    if (votes[VOTE_FAILED])
        return comm_agree(run->comm);
    bool stopping = votes[VOTE_STOP] || votes[VOTE_OUT_OF_TIME];
    watcher->out_of_time = stopping && !votes[VOTE_STOP];
    if (watcher->can_save && (votes[VOTE_SAVE] || stopping)) {
        TRY(stopping ? checkpoint_save_to_stop(run) : checkpoint_save(run));
        watcher->saved = clock_now();
    }
    return stopping ? STATUS_STOPPED : STATUS_OK;
}

Status watch_solve(Watcher *watcher) {
    return watch(watcher, false);
}

Status watch_finished_evaluation(Watcher *watcher) {
    return watch(watcher, true);
}

void watch_until_done(Run *run) {
    Notice notice = {.done = true};
    for (notify(run, &notice); !notice.done; notify(run, &notice)) {
        int64_t votes[VOTE_COUNT] = {[VOTE_STOP] = caller_wants_to_stop(run, &notice.progress)};
        comm_reduce_integers(run->team.everyone, COMM_MAX, votes, VOTE_COUNT);
    }
}
