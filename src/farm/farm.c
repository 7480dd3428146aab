#include "farm/farm.h"

#include "farm/nested.h"
#include "farm/summary.h"
#include "options/checks.h"
#include "options/options.h"
#include "run/run.h"
#include "run/setup/mirror.h"
#include "run/setup/refold.h"
#include "run/store/store.h"
#include "solver/facts.h"

/* One rank's part in the job. */
typedef struct {
    Run job; /* it has the teams, the settings and the shared setup, and solves nothing itself */
    Error trouble; /* of the job; the communicator's error is the current target's */
    FactStore facts;
    FewRows few;
    Alarm alarm;
    Dispatch dispatch;
    Harvest harvest;
} Farm;

static bool coordinates(const Farm *farm) {
    return farm->job.team.everyone->rank == COMM_ROOT;
}

/* The callback of each target's run. The team votes on the answers. */
static int at_safe_point(const lassotune_progress *of_target, void *user) {
    (void)of_target;
    Farm *farm = user;
    const Caller *caller = &farm->job.caller;
    if (coordinates(farm)) {
        dispatch_serve(&farm->dispatch);
        return farm->dispatch.stopping;
    }
    lassotune_progress progress = progress_unknown(run_seconds(&farm->job));
    return (caller->progress && caller->progress(&progress, caller->user) != 0) ||
           farm->trouble.status != STATUS_OK || alarm_has_rung(&farm->alarm, caller->everyone);
}

/* Collective over the team, like the next two. Returns false if it was stopped. */
static bool solve_batch(Farm *farm, const TargetBatch *batch) {
    Comm *team = farm->job.comm;
    Caller caller = {team, at_safe_point, .user = farm};
    for (int64_t k = 0; k < batch->count; k++)
        if (comm_total_integer(team, COMM_MAX, at_safe_point(NULL, farm)) ||
            harvest_target(&farm->harvest, &farm->job, caller, batch->assignment[k],
                           batch->floor) != STATUS_OK)
            return false;
    return true;
}

static void fetch_batch(Farm *farm, TargetBatch *batch) {
    Comm *everyone = farm->job.team.everyone;
    if (coordinates(farm))
        dispatch_next(&farm->dispatch, batch);
    else if (farm->job.comm->rank == COMM_ROOT)
        mail_receive(everyone, mail_await(everyone, COMM_ROOT), batch, sizeof *batch);
    comm_broadcast(farm->job.comm, batch, sizeof *batch, COMM_ROOT);
}

static void work_through_batches(Farm *farm) {
    TargetBatch batch = {0};
    for (fetch_batch(farm, &batch); batch.count > 0; fetch_batch(farm, &batch)) {
        bool stops = !solve_batch(farm, &batch) || farm->trouble.status != STATUS_OK;
        if (coordinates(farm))
            dispatch_gather(&farm->dispatch, &farm->harvest);
        else if (farm->job.comm->rank == COMM_ROOT)
            dispatch_report(farm->job.team.everyone, &farm->harvest, stops);
        if (coordinates(farm) && stops)
            dispatch_stop(&farm->dispatch);
        harvest_release(&farm->harvest);
    }
}

/* Collective over everyone, like all below. */
static Status agree_on_trouble(Farm *farm) {
    Comm *everyone = farm->job.team.everyone;
    if (farm->trouble.status != STATUS_OK)
        error_set(everyone->error, farm->trouble.status, "%s", farm->trouble.message);
    return comm_agree(everyone);
}

/* The work that depends on X alone. */
static Status study_design(Farm *farm, bool is_first) {
    Run *job = &farm->job;
    if (is_first && facts_find(&farm->facts, &job->setup.problem, job->comm) == STATUS_OK)
        setup_compress_design(&job->setup, &job->settings, &farm->few);
    TRY(comm_agree(job->team.everyone));
    if (job->comm && facts_share(&farm->facts, &job->team.place) == STATUS_OK)
        few_rows_share(&farm->few, &job->team.place);
    job->setup.problem.known = farm->facts.facts;
    job->setup.shared_few = &farm->few;
    return comm_agree(job->team.everyone);
}

/* Collective over the team. All targets share each repeat's folds. */
static void draw_repeats(Run *job) {
    Status status = run_reserve_repeats(job);
    for (int k = 0; status == STATUS_OK && k < job->repeats.later_count; k++)
        status = refold_repeat(&job->repeats.later[k].setup, &job->setup, &job->settings, k + 1);
}

static Status prepare(Farm *farm, Task task, const lassotune_options *options) {
    Run *job = &farm->job;
    Comm *everyone = job->caller.everyone;
    int teams = 1;
    TRY(settings_resolve(&job->settings, options, task, everyone->error));
    TRY(settings_check_for_targets(&job->settings, everyone->error));
    TRY(teams_for_run(job->source, options, INT64_MAX, everyone->error, &teams));
    bool is_first = teams_open(&job->team, everyone, job->source, teams) && job->team.index == 0;
    job->comm = job->team.comm;
    if (is_first && setup_open(&job->setup, job->comm, job->source, &job->settings) == STATUS_OK &&
        !setup_has_many_targets(&job->setup))
        error_set(everyone->error, STATUS_BAD_INPUT, "--targets: the data was loaded with one y");
    TRY(setup_mirror(&job->setup, &job->team, job->source, &job->settings));
    TRY(study_design(farm, is_first));
    if (job->comm)
        draw_repeats(job);
    TRY(comm_agree(everyone));
    if (is_first)
        dispatch_open(&farm->dispatch, job, &farm->alarm, &farm->trouble);
    return agree_on_trouble(farm);
}

static Status share_scalars(const Team *team, Record *record) {
    if (team->index > 0)
        return team_share(team, record);
    Record scalars = {.pool.error = record->pool.error};
    for (const Item *item = record->items; item < record->items + record->count; item++)
        if (item->dimensions == 0)
            record_put(&scalars, *item);
    Status status = team_share(team, &scalars);
    record_release(&scalars);
    return status;
}

/* The first team holds the data's names, and measures what later files are checked against. */
static Status store(Farm *farm, Record *record) {
    Run *job = &farm->job;
    if (coordinates(farm))
        summary_store(&farm->dispatch, record);
    Pool scratch = {.error = job->team.everyone->error};
    if (job->team.index == 0 && record_share(job->comm, record, !coordinates(farm)) == STATUS_OK)
        store_for_later_files(job, &scratch, record);
    pool_release(&scratch);
    TRY(comm_agree(job->team.everyone));
    return job->caller.models_on_root ? share_scalars(&job->team, record)
                                      : team_share(&job->team, record);
}

static Status work(Farm *farm, Task task, const lassotune_options *options, Record *record) {
    Run *job = &farm->job;
    TRY(prepare(farm, task, options));
    if (!coordinates(farm) && !team_is_everyone(&job->team))
        alarm_set(&farm->alarm, job->team.everyone);
    if (job->comm)
        work_through_batches(farm);
    alarm_await(&farm->alarm, job->team.everyone);
    TRY(agree_on_trouble(farm));
    return store(farm, record);
}

Status farm_task(Caller caller, const Source *source, Task task, const lassotune_options *options,
                 Record *record) {
    bool many = option_given(options, "targets") || source->data.targets.count > 0;
    if (!comm_total_integer(caller.everyone, COMM_MAX, many) || option_flag(options, "joint"))
        return task == TASK_TUNE && option_given(options, "outer-folds")
                   ? nested_tune(caller, source, options, record)
                   : run_task(caller, source, task, options, record);
    Farm farm = {0};
    farm.harvest =
        (Harvest){.ledger.pool.error = &farm.trouble, .contenders.pool.error = &farm.trouble};
    run_start(&farm.job, caller, source);
    Status status = work(&farm, task, options, record);
    team_close(&farm.job.team);
    if (status == STATUS_OK)
        status = profile_store(&farm.job, record);
    dispatch_close(&farm.dispatch);
    facts_release(&farm.facts);
    few_rows_release(&farm.few);
    run_close(&farm.job);
    return status;
}
