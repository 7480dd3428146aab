#include "run/run.h"

#include <stdio.h>

#include "hypergrad/jacobian.h"
#include "run/checkpoint/meeting.h"
#include "run/checkpoint/watch.h"
#include "run/held_out/predictions_file.h"
#include "run/setup/mirror.h"
#include "run/state/repeats.h"
#include "run/store/advice.h"
#include "run/store/empty_model.h"
#include "run/store/extras.h"
#include "run/store/store.h"
#include "run/tuning/evaluation.h"
#include "run/tuning/tuning.h"

static Status solve_one_point(Run *run, Ending *ending, Record *record) {
    const Settings *settings = &run->settings;
    double second = run->settings.second;
    Hyper hyper = {.alpha = run_given_alpha(run),
                   .second = isnan(second) ? settings->penalty->second_default : second};
    hyper.second = settings_second_at(settings, hyper.alpha, hyper.second);
    TRY(run_evaluate(run, &hyper, settings->task == TASK_EVAL));
    ending->entry = 0;
    if (settings->store_jacobian) {
        pace_watch(&run->solver.pace, NULL, NULL);
        TRY(jacobian_store(&run->solver, &hyper, run->setup.plan.model,
                           settings->jacobian_tolerance, run->setup.inputs.shift, record));
    }
    return STATUS_OK;
}

/* The warm starts always hold the solution with the least value. */
static Ending best_so_far(const Run *run) {
    Ending ending = {.entry = NO_ENTRY, .lasso_entry = NO_ENTRY};
    const Entry *entries = run->journal.entries;
    for (int k = 0; k < run->starts.count; k++) {
        int entry = run->starts.entry[k];
        if (entry != NO_ENTRY &&
            (ending.entry == NO_ENTRY ||
             entries[entry].outcome.value < entries[ending.entry].outcome.value))
            ending.entry = entry;
    }
    (void)snprintf(ending.stop_reason, sizeof ending.stop_reason, "%s",
                   run->watcher.out_of_time ? "max-time" : "interrupted");
    return ending;
}

Status run_solve(Run *run, Ending *ending, Record *record) {
    *ending = (Ending){.entry = NO_ENTRY, .lasso_entry = NO_ENTRY};
    Status status = run_open(run);
    bool searches = run->settings.task == TASK_TUNE && !run->alpha_is_settled;
    if (status == STATUS_OK)
        status = searches ? run_search(run, ending) : solve_one_point(run, ending, record);
    if (status == STATUS_STOPPED)
        *ending = best_so_far(run);
    TRY(status);
    TRY(advise_on_units(run));
    advise_on_rows(run, ending->entry);
    return repeat_count(run) > 1 ? empty_model_note_repeats(run, ending->entry) : STATUS_OK;
}

/* The first repeat gives the result, so its team goes on alone. The last checkpoint is written. */
static bool goes_on_alone(Run *run) {
    run->comm = run->team.comm;
    meetings_release_warnings(run);
    pace_watch(&run->solver.pace, watch_solve, &run->watcher);
    run->settings.checkpoint.path = NULL;
    return run->team.index == 0;
}

Status run_work(Run *run, Record *record) {
    Ending ending;
    TRY(predictions_check(run));
    Status status = run_solve(run, &ending, record);
    bool interrupted = status == STATUS_STOPPED;
    if (!interrupted)
        TRY(status);
    if (run->repeats.on_teams && !goes_on_alone(run))
        return STATUS_OK;
    TRY(run_store(run, &ending, interrupted, record));
    bool in_hand = !interrupted && ending.entry != NO_ENTRY;
    return in_hand ? extras_store(run, ending.entry, record) : STATUS_OK;
}

/* Collective over everyone. A failure of the work is in the error, which team_share passes on. */
static Status work_or_stand_by(Run *run, Task task, const lassotune_options *options,
                               Record *record) {
    Comm *everyone = run->caller.everyone;
    int teams = 1;
    TRY(settings_resolve(&run->settings, options, task, everyone->error));
    bool has_classes = run->settings.loss->one_model_a_class;
    int64_t tasks = has_classes ? INT64_MAX : run->settings.repeats;
    TRY(teams_for_run(run->source, options, tasks, everyone->error, &teams));
    if (tasks == 1 && team_settings(options).teams > 1)
        comm_warn(everyone, "--teams puts targets, classes, repeats or outer folds side by side, "
                            "and this run has one model, so only the first team works");
    if (teams_open(&run->team, everyone, run->source, teams) && run->team.index == 0)
        setup_open(&run->setup, run->team.comm, run->source, &run->settings);
    run->repeats.on_teams = teams > 1 && !has_classes;
    run->comm = has_classes ? run->team.working : run->team.comm;
    if (setup_mirror(&run->setup, &run->team, run->source, &run->settings) == STATUS_OK &&
        run->comm)
        run_work(run, record);
    watch_until_done(run);
    team_close(&run->team);
    TRY(team_share(&run->team, record));
    return profile_store(run, record);
}

void run_start(Run *run, Caller caller, const Source *source) {
    *run = (Run){.caller = caller, .source = source, .in_hand = NO_ENTRY};
    run->watcher = (Watcher){.run = run, .started = clock_now(), .saved = clock_now()};
}

Status run_task(Caller caller, const Source *source, Task task, const lassotune_options *options,
                Record *record) {
    Run run;
    run_start(&run, caller, source);
    Status status = work_or_stand_by(&run, task, options, record);
    run_close(&run);
    return status;
}
