#include "farm/nested.h"

#include "run/checkpoint/meeting.h"
#include "run/checkpoint/watch.h"
#include "run/run.h"
#include "run/setup/mirror.h"
#include "run/setup/refold.h"
#include "run/store/store.h"

enum { ALL_PARTS = -1 };

/* All are 0 but on the root of the team that has tuned without the part. */
typedef struct {
    double is_done, is_out_of_time, missed_tolerance, value, alpha;
} PartResult;

/* One rank's part in the job. */
typedef struct {
    Run job; /* it has the teams and the shared setup, and solves nothing itself */
    Caller caller;
    Settings settings;
    Pool pool;
    Plan parts;
    PartResult *results;
    int part; /* in hand */
    bool is_busy, is_stopping;
} Nest;

static void ask_caller(Nest *nest, const lassotune_progress *progress) {
    nest->is_stopping |=
        nest->caller.progress && nest->caller.progress(progress, nest->caller.user) != 0;
}

/* The job's callback. A busy team has just asked. */
static int at_meeting(const lassotune_progress *progress, void *user) {
    Nest *nest = user;
    if (!nest->is_busy)
        ask_caller(nest, progress);
    return nest->is_stopping;
}

/* The callback of each run, which all ranks of its team reach together. The caller hears of the
 * evaluations on all rows alone. */
static int at_safe_point(const lassotune_progress *progress, void *user) {
    Nest *nest = user;
    lassotune_progress of_part = progress_unknown(run_seconds(&nest->job));
    of_part.fold_number = nest->part + 1;
    of_part.folds = nest->settings.outer_folds;
    ask_caller(nest, nest->part == ALL_PARTS ? progress : &of_part);
    return meet_when_due(&nest->job.watcher) != STATUS_OK || nest->is_stopping;
}

static void begin(Nest *nest, Run *run) {
    Comm *team = nest->job.team.comm;
    run_start(run, (Caller){team, at_safe_point, .user = nest}, nest->job.source);
    team_open(&run->team, team, team->size);
    run->comm = team;
    run->settings = nest->settings;
    run->watcher.started = nest->job.watcher.started;
}

/* Collective over the team, like the next four. */
static Status tune_on_all_rows(const Nest *nest, Run *run, Record *record) {
    run->caller.fold_model = nest->caller.fold_model;
    run->caller.fold_model_user = nest->caller.fold_model_user;
    TRY(refold_repeat(&run->setup, &nest->job.setup, &run->settings, 0));
    TRY(refold_complete(&run->setup, &run->settings));
    TRY(run_work(run, record));
    return record_number(record, "summary/interrupted") > 0 ? STATUS_STOPPED : STATUS_OK;
}

static Status tune_without_part(Nest *nest, Run *run) {
    CheckpointSettings *checkpoint = &run->settings.checkpoint;
    if (checkpoint->path)
        checkpoint->path =
            pool_format(&nest->pool, "%s.outer-%d", checkpoint->path, nest->part + 1);
    TRY(refold_without_part(&run->setup, &nest->job.setup, &run->settings, &nest->parts,
                            nest->part));
    TRY(refold_complete(&run->setup, &run->settings));
    Ending ending;
    Status status = run_solve(run, &ending, NULL);
    PartResult result = {.is_out_of_time = run->watcher.out_of_time};
    if (status == STATUS_OK) {
        const Outcome *outcome = &run->journal.entries[ending.entry].outcome;
        result = (PartResult){true, false, !outcome->met, outcome->test_value,
                              reported_hyper(run, ending.entry, &nest->pool).alpha};
    }
    if (run->comm->rank == COMM_ROOT)
        nest->results[nest->part] = result;
    return status == STATUS_OK ? comm_agree(run->comm) : status;
}

static Status blame_part(const Nest *nest, int part) {
    return error_prefix(nest->pool.error, "without part %d of --outer-folds", part + 1);
}

/* Returns STATUS_STOPPED after a stop. The parts would only repeat the warnings of all rows. */
static Status tune_in_turn(Nest *nest, Record *record) {
    const Team *team = &nest->job.team;
    Comm *comm = team->comm;
    void (*warn)(const char *, void *) = comm->warn;
    Status status = STATUS_OK;
    for (int part = team->index - 1; status == STATUS_OK && part < nest->settings.outer_folds;
         part += team->count) {
        Run run;
        nest->part = part;
        begin(nest, &run);
        comm->warn = part == ALL_PARTS ? warn : NULL;
        status = part == ALL_PARTS ? tune_on_all_rows(nest, &run, record)
                                   : tune_without_part(nest, &run);
        comm->warn = warn;
        run_close(&run);
        if (part != ALL_PARTS && nest->job.watcher.meetings.verdict == STATUS_OK)
            blame_part(nest, part);
    }
    return status;
}

/* A part that cannot be tuned is refused before any time has gone into the others. */
static Status draw_parts(Nest *nest) {
    const Setup *shared = &nest->job.setup;
    TRY(refold_draw_parts(&nest->parts, shared, &nest->settings, &nest->pool));
    nest->results = POOL_NEW(&nest->pool, PartResult, nest->settings.outer_folds);
    TRY(comm_agree(shared->comm));
    for (int part = 0; part < nest->settings.outer_folds; part++) {
        Setup setup;
        refold_without_part(&setup, shared, &nest->settings, &nest->parts, part);
        setup_close(&setup);
        TRY(blame_part(nest, part));
    }
    return STATUS_OK;
}

/* Collective over all teams, like the next. */
static void store_parts(const Nest *nest, Record *record) {
    Comm *comm = nest->job.comm;
    int count = nest->settings.outer_folds;
    const PartResult *results = nest->results;
    comm_reduce(comm, COMM_SUM, (double *)nest->results,
                count * (int64_t)(sizeof *results / sizeof(double)));
    PartResult all = {0};
    for (int k = 0; k < count; k++) {
        all.is_done += results[k].is_done;
        all.is_out_of_time += results[k].is_out_of_time;
        all.missed_tolerance += results[k].missed_tolerance;
        all.value += results[k].value / count;
    }
    if (all.is_done < count) {
        if (!(record_number(record, "summary/interrupted") > 0))
            record_put_text(record, "summary/stop_reason",
                            all.is_out_of_time > 0 ? "max-time" : "interrupted");
        record_put_flag(record, "summary/interrupted", true);
        return;
    }
    double *values = record_put_vector(record, "summary/nested_values", ITEM_REAL, NULL, count);
    double *alphas = record_put_vector(record, "summary/nested_alphas", ITEM_REAL, NULL, count);
    double squares = 0;
    for (int k = 0; values && alphas && k < count; k++) {
        values[k] = results[k].value;
        alphas[k] = results[k].alpha;
        squares += (values[k] - all.value) * (values[k] - all.value);
    }
    record_put_real(record, "summary/nested_value", all.value);
    record_put_real(record, "summary/nested_standard_error", sqrt(squares / (count - 1) / count));
    if (all.missed_tolerance > 0) {
        record_put_flag(record, "summary/converged", false);
        comm_warn(comm,
                  "in %.0f of the outer folds a fit did not converge; raise --max-epochs or --tol",
                  all.missed_tolerance);
    }
}

static void work_on_teams(Nest *nest, Record *record) {
    Run *job = &nest->job;
    ClassTeams teams = meetings_begin(job);
    meetings_release_warnings(job);
    nest->is_busy = true;
    Status status = tune_in_turn(nest, record);
    nest->is_busy = false;
    class_teams_meet(&teams, status);
    if (comm_agree(job->comm) != STATUS_OK)
        return;
    store_parts(nest, record);
    store_ranks(&job->team, record);
}

/* Collective over everyone. The runs keep the checkpoints and the limit on the time. */
static Status work_or_stand_by(Nest *nest, const lassotune_options *options, Record *record) {
    Run *job = &nest->job;
    Comm *everyone = job->caller.everyone;
    int teams = 1;
    TRY(settings_resolve(&nest->settings, options, TASK_TUNE, everyone->error));
    TRY(teams_for_run(job->source, options, INT64_MAX, everyone->error, &teams));
    job->settings = nest->settings;
    job->settings.checkpoint = (CheckpointSettings){.max_time = NAN};
    job->study.method = job->settings.method;
    if (teams_open(&job->team, everyone, job->source, teams) && job->team.index == 0)
        setup_open(&job->setup, job->team.comm, job->source, &nest->settings);
    job->comm = job->team.working;
    if (setup_mirror(&job->setup, &job->team, job->source, &nest->settings) == STATUS_OK &&
        job->comm)
        draw_parts(nest);
    if (comm_agree(everyone) == STATUS_OK && job->comm)
        work_on_teams(nest, record);
    watch_until_done(job);
    team_close(&job->team);
    TRY(comm_agree(everyone));
    TRY(team_share(&job->team, record));
    return profile_store(job, record);
}

Status nested_tune(Caller caller, const Source *source, const lassotune_options *options,
                   Record *record) {
    Nest nest = {.caller = caller, .pool.error = caller.everyone->error};
    run_start(&nest.job, (Caller){caller.everyone, at_meeting, .user = &nest}, source);
    Status status = work_or_stand_by(&nest, options, record);
    pool_release(&nest.pool);
    run_close(&nest.job);
    return status;
}
