#include "run/run.h"

#include <stdio.h>
#include <string.h>

#include "hypergrad/jacobian.h"
#include "run/checkpoint/checkpoint.h"
#include "run/checkpoint/meeting.h"
#include "run/checkpoint/watch.h"
#include "run/setup/mirror.h"
#include "run/state/ridge_range.h"
#include "run/store/advice.h"
#include "run/store/extras.h"
#include "run/store/store.h"
#include "run/tuning/evaluation.h"
#include "run/tuning/tuning.h"

/* The weighted Lasso has room for this many active columns a row. */
enum { SLOTS_A_ROW = 4, LEAST_SLOTS = 1000, MOST_SLOTS = 1 << 20 };
/* With less than this share of the loss left, the gradients are the solver's own error. */
static const double SATURATED = 1e-9;

static Status open_journal(Run *run) {
    Journal *journal = &run->journal;
    *journal = (Journal){.pool.error = run->comm->error, .parts = run->setup.plan.scored};
    if (run->settings.penalty->per_column && run->settings.task == TASK_TUNE) {
        double room =
            lesser(LEAST_SLOTS + SLOTS_A_ROW * (double)run->setup.problem.all_rows, MOST_SLOTS);
        journal->slot_capacity = (int64_t)lesser(room, (double)run->setup.columns);
    }
    journal->blocks = run->study.blocks;
    journal->slots = journal->ratios = run->study.blocks + run->study.classes;
    journal->slot_capacity += journal->ratios;
    run->study.slopes = POOL_NEW(&journal->pool, double, journal->ratios);

    journal->slot_id = POOL_NEW(&journal->pool, int64_t, journal->slot_capacity);
    settings_list_alphas(&run->settings, &journal->pool);
    run->ordered_point = POOL_NEW(&journal->pool, double, MAX_SHARED + journal->slot_capacity);
    return comm_agree(run->comm);
}

/* Collective over a team, like the next. Raises alpha_max to this inner problem's. */
static Status scan_empty_model(Run *run, int inner) {
    ScanPeak peak;
    TRY(solver_scan_empty_model(&run->solver, inner, &peak));
    /* A gradient at the rounding level of the column and the residual is no gradient. */
    bool real = peak.gradient > 1e-14 * sqrt(peak.square * run->solver.convergence.empty[inner]) ||
                run->setup.problem.factor;
    bool saturated =
        run->solver.bundle.lane[0].loss < SATURATED * run->solver.convergence.empty[inner];
    if (saturated)
        comm_warn(run->setup.comm,
                  "the unpenalised columns alone fit the training rows exactly, or "
                  "separate their classes, so alpha has no effect on them");
    double alpha_max = real && !saturated ? peak.gradient : 0;
    if (alpha_max >= run->alpha_max) {
        run->alpha_max = alpha_max;
        double most = run->settings.loss->max_curvature;
        run->row_curvature = isinf(most) ? run->solver.bundle.lane[0].mass : most;
        run->curvature = (peak.square > 0 ? peak.square : 1) * run->row_curvature;
    }
    run->empty_objective += run->solver.convergence.empty[inner];
    return pace_pause(&run->solver.pace, run->solver.scanner.work);
}

static Status scan_empty_classes(Run *run) {
    Batches *batches = &run->setup.multiclass.batches;
    const Plan *plan = &run->setup.plan;
    for (int b = batches_next(batches, -1); b < batches->count; b = batches_next(batches, b)) {
        TRY(batches_begin(batches, &run->solver, b));
        for (int seat = plan->judged; seat < batches->used; seat += plan->count)
            if (!seat_idles(batches, seat))
                TRY(scan_empty_model(run, seat));
        TRY(batches_keep(batches, &run->solver, &(Hyper){.alpha = 1, .second = 1}));
    }
    return STATUS_OK;
}

/* Collective, like all below. Each team knows the empty models of its own classes. */
static Status fit_empty_classes(Run *run) {
    Batches *batches = &run->setup.multiclass.batches;
    const ClassTeams *teams = &batches->teams;
    TRY(batches_share(batches, meetings_begin(run)));
    TRY(class_teams_meet(teams, scan_empty_classes(run)));
    double own_alpha_max = run->alpha_max;
    class_teams_reduce(teams, COMM_MAX, &run->alpha_max, 1);
    run->curvature = own_alpha_max == run->alpha_max ? run->curvature : 0;
    class_teams_reduce(teams, COMM_MAX, &run->curvature, 1);
    class_teams_reduce(teams, COMM_MAX, &run->row_curvature, 1);
    class_teams_reduce(teams, COMM_SUM, &run->empty_objective, 1);
    class_teams_reduce(teams, COMM_SUM, batches->empty, (int64_t)batches->count * batches->seats);
    return STATUS_OK;
}

static Status fit_empty_model(Run *run) {
    if (!run->study.multiclass)
        TRY(solver_start_empty(&run->solver));
    TRY(run->study.multiclass ? fit_empty_classes(run)
                              : scan_empty_model(run, run->setup.plan.judged));
    if (run->settings.penalty->keeps_all)
        TRY(ridge_place_alpha_max(run));
    study_take(&run->study, &run->starts.empty,
               &(Hyper){.alpha = run->alpha_max > 0 ? run->alpha_max : 1, .second = 1});
    return comm_agree(run->comm);
}

/* Teams that share classes join their rows rank by rank, and hand whole snapshots to each other. */
static Status open_solver(Run *run) {
    const Settings *settings = &run->settings;
    bool spans = run_spans_teams(run);
    if (solver_open(&run->solver, &run->setup.problem, run->setup.comm,
                    spans ? GATHER_NEVER : settings->gather,
                    spans || settings->method->cyclic || settings->store_jacobian,
                    settings->max_sweeps) == STATUS_OK &&
        (settings->task == TASK_EVAL || settings->search->uses_gradient))
        hypergrad_check_memory(settings->hypergrad, &run->solver);
    pace_watch(&run->solver.pace, spans ? meet_when_due : watch_solve, &run->watcher);
    return comm_agree(run->comm);
}

static Status open_run(Run *run) {
    const Settings *settings = &run->settings;
    TRY(open_solver(run));
    run->study = (Study){settings->criterion,
                         &run->setup.plan,
                         &run->solver,
                         settings->method,
                         settings->hypergrad,
                         .blocks = (int)run->setup.blocks.count,
                         .classes = (int)run->setup.class_list.count};
    if (settings->loss->one_model_a_class) {
        run->study.multiclass = &run->setup.multiclass;
        run->study.procedure = &procedure_multiclass;
    }
    TRY(open_journal(run));
    TRY(fit_empty_model(run));
    if (settings->penalty->second || settings->task == TASK_TUNE)
        TRY(run_survey(run));
    TRY(checkpoint_open(run));
    run->watcher.can_save = true;
    return STATUS_OK;
}

void run_close(Run *run) {
    warm_starts_release(&run->starts);
    pool_release(&run->journal.pool);
    solver_close(&run->solver);
    setup_close(&run->setup);
}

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
    Status status = open_run(run);
    bool searches = run->settings.task == TASK_TUNE && !run->alpha_is_settled;
    if (status == STATUS_OK)
        status = searches ? run_search(run, ending) : solve_one_point(run, ending, record);
    if (status == STATUS_STOPPED)
        *ending = best_so_far(run);
    TRY(status);
    TRY(advise_on_units(run));
    advise_on_rows(run, ending->entry);
    return STATUS_OK;
}

static Status work(Run *run, Record *record) {
    Ending ending;
    Status status = run_solve(run, &ending, record);
    bool interrupted = status == STATUS_STOPPED;
    if (!interrupted)
        TRY(status);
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
    TRY(teams_for_run(run->source, options, has_classes ? INT64_MAX : 1, everyone->error, &teams));
    if (!has_classes && team_settings(options).teams > 1)
        comm_warn(everyone, "--teams puts targets or classes side by side, and this run has one "
                            "model, so only the first team works");
    if (teams_open(&run->team, everyone, run->source, teams) && run->team.index == 0)
        setup_open(&run->setup, run->team.comm, run->source, &run->settings);
    run->comm = run->team.working;
    if (setup_mirror(&run->setup, &run->team, run->source, &run->settings) == STATUS_OK &&
        run->comm)
        work(run, record);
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
