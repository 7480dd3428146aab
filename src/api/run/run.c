/* tune, eval and fit. */
#include <stdio.h>
#include <string.h>

#include "api/run/checkpoint.h"
#include "api/run/store.h"
#include "hypergrad/jacobian.h"

/* The weighted Lasso has room for this many active columns a row. */
enum { SLOTS_A_ROW = 4, LEAST_SLOTS = 1000, MOST_SLOTS = 1 << 20 };

/* With less than this share of the loss left, the gradients are the solver's own error. */
static const double SATURATED = 1e-9;

double run_given_alpha(const Run *run) {
    const lassotune_options *options = run->settings.options;
    if (option_given(options, "alpha-file"))
        return run->setup.file_alpha;
    if (option_given(options, "alpha-ratio"))
        return option_number(options, "alpha-ratio") * (run->alpha_max > 0 ? run->alpha_max : 1);
    return option_number(options, "alpha");
}

double run_given_second(const Run *run) {
    const Penalty *penalty = run->settings.penalty;
    return penalty->second ? option_number(run->settings.options, penalty->second_option) : 1;
}

static Status open_journal(Run *run) {
    Journal *journal = &run->journal;
    *journal = (Journal){.pool.error = run->comm->error, .parts = run->setup.plan.scored};
    if (run->settings.penalty->per_column && run->settings.task == TASK_TUNE) {
        double room =
            lesser(LEAST_SLOTS + SLOTS_A_ROW * (double)run->setup.problem.rows, MOST_SLOTS);
        journal->slot_capacity = (int64_t)lesser(room, (double)run->setup.columns);
    }
    journal->slot_id = POOL_NEW(&journal->pool, int64_t, journal->slot_capacity);
    run->ordered_point = POOL_NEW(&journal->pool, double, MAX_SHARED + journal->slot_capacity);
    return comm_agree(run->comm);
}

/* Collective. alpha_max is that of the reported model; with a refit, of the one that is judged. */
static Status fit_empty_model(Run *run) {
    const Plan *plan = &run->setup.plan;
    int inner = plan->scored == 1 ? 0 : plan->model;
    ScanPeak peak;
    TRY(solver_scan_empty_model(&run->solver, inner, 1, &peak));
    /* A gradient at the rounding level of the column and the residual is no gradient. */
    bool real = peak.gradient[0] > 1e-14 * sqrt(peak.square[0] * run->solver.empty[inner]) ||
                run->setup.problem.factor;
    bool saturated = run->solver.bundle.lane[0].loss < SATURATED * run->solver.empty[inner];
    if (saturated)
        comm_warn(run->comm, "the unpenalised columns alone fit the training rows exactly, or "
                             "separate their classes, so alpha has no effect on them");
    run->alpha_max = real && !saturated ? peak.gradient[0] : 0;
    run->curvature = (peak.square[0] > 0 ? peak.square[0] : 1) * run->settings.loss->max_curvature;
    run->empty_objective = run->solver.empty[inner];
    snapshot_take(&run->trail.empty, &run->solver.set,
                  &(Hyper){.alpha = run->alpha_max > 0 ? run->alpha_max : 1, .second = 1});
    return comm_agree(run->comm);
}

static Status open_run(Run *run, Task task, const lassotune_options *options) {
    Settings *settings = &run->settings;
    TRY(settings_resolve(settings, options, task, run->comm->error));
    TRY(setup_open(&run->setup, run->comm, run->source, settings));
    TRY(solver_open(&run->solver, &run->setup.problem, run->comm,
                    (Gather)option_choice(options, "gather")));
    run->solver.max_sweeps = settings->max_sweeps;
    run->study = (Study){settings->criterion, &run->setup.plan, &run->solver, settings->method,
                         settings->hypergrad};
    if (task == TASK_EVAL || settings->search->uses_gradient)
        TRY(hypergrad_check_memory(settings->hypergrad, &run->solver));
    TRY(open_journal(run));
    TRY(fit_empty_model(run));
    TRY(checkpoint_open(run));
    run->solver.watch = watch_solve;
    run->solver.watcher = &run->watcher;
    return STATUS_OK;
}

static void close_run(Run *run) {
    trail_release(&run->trail);
    pool_release(&run->journal.pool);
    solver_close(&run->solver);
    setup_close(&run->setup);
}

static Status solve_one_point(Run *run, Ending *ending, Record *record) {
    const Settings *settings = &run->settings;
    double second = run_given_second(run);
    Hyper hyper = {.alpha = run_given_alpha(run),
                   .second = isnan(second) ? settings->penalty->second_default : second};
    TRY(run_evaluate(run, &hyper, settings->task == TASK_EVAL));
    ending->entry = 0;
    if (settings->task == TASK_EVAL && option_flag(settings->options, "jacobian")) {
        run->solver.watch = NULL;
        TRY(jacobian_store(&run->solver, &hyper, run->setup.plan.model,
                           settings->jacobian_tolerance, run->setup.shift, record));
    }
    return STATUS_OK;
}

/* The trail always holds the solution with the least value. */
static Ending best_so_far(const Run *run) {
    Ending ending = {.entry = NO_ENTRY, .lasso_entry = NO_ENTRY};
    const Entry *entries = run->journal.entries;
    for (int k = 0; k < run->trail.count; k++) {
        int entry = run->trail.entry[k];
        if (entry != NO_ENTRY &&
            (ending.entry == NO_ENTRY ||
             entries[entry].outcome.value < entries[ending.entry].outcome.value))
            ending.entry = entry;
    }
    (void)snprintf(ending.stop_reason, sizeof ending.stop_reason, "%s",
                   run->watcher.out_of_time ? "max-time" : "interrupted");
    return ending;
}

static Status work(Run *run, Task task, const lassotune_options *options, Record *record) {
    TRY(open_run(run, task, options));
    Ending ending = {.entry = NO_ENTRY, .lasso_entry = NO_ENTRY};
    Status status =
        task == TASK_TUNE ? run_search(run, &ending) : solve_one_point(run, &ending, record);
    bool interrupted = status == STATUS_STOPPED;
    if (interrupted)
        ending = best_so_far(run);
    else
        TRY(status);
    return run_store(run, &ending, interrupted, record);
}

/* Collective over everyone. A failure of the work is in the error, which team_share passes on. */
static Status work_or_stand_by(Run *run, Task task, const lassotune_options *options,
                               Record *record) {
    bool works = team_open(&run->team, &run->source->context->comm, run->source->working_ranks);
    run->comm = run->team.comm;
    if (works)
        work(run, task, options, record);
    watch_until_done(run);
    team_close(&run->team);
    TRY(team_share(&run->team, record));
    return profile_store(run, record);
}

static lassotune_status run_task(const lassotune_problem *problem, Task task,
                                 const lassotune_options *options, lassotune_result **result) {
    lassotune_context *context = problem->context;
    error_clear(&context->error);
    comm_settle_waiting(&context->comm);
    meter_reset(&context->meter);
    Run run = {.source = problem, .in_hand = NO_ENTRY};
    run.watcher = (Watcher){.run = &run, .started = clock_now(), .saved = clock_now()};
    *result = result_create(context);
    Status status = comm_agree(&context->comm);
    if (status == STATUS_OK)
        status = work_or_stand_by(&run, task, options, &(*result)->record);
    close_run(&run);
    if (status != STATUS_OK) {
        lassotune_result_destroy(*result);
        *result = NULL;
    }
    return (lassotune_status)status;
}

lassotune_status lassotune_tune(const lassotune_problem *problem, const lassotune_options *options,
                                lassotune_result **result) {
    return run_task(problem, TASK_TUNE, options, result);
}

lassotune_status lassotune_eval(const lassotune_problem *problem, const lassotune_options *options,
                                lassotune_result **result) {
    return run_task(problem, TASK_EVAL, options, result);
}

lassotune_status lassotune_fit(const lassotune_problem *problem, const lassotune_options *options,
                               lassotune_result **result) {
    return run_task(problem, TASK_FIT, options, result);
}

lassotune_status lassotune_options_check(lassotune_context *context,
                                         const lassotune_options *options, const char *command) {
    error_clear(&context->error);
    Settings settings;
    for (Task task = TASK_TUNE; task <= TASK_FIT; task++)
        if (strcmp(command, task_name(task)) == 0)
            return (lassotune_status)settings_resolve(&settings, options, task, &context->error);
    return (lassotune_status)error_set(&context->error, STATUS_BAD_INPUT,
                                       "'%s' is not one of tune, eval and fit", command);
}
