#include "run/opening.h"

#include "criterion/coupled_study.h"
#include "run/checkpoint/checkpoint.h"
#include "run/checkpoint/meeting.h"
#include "run/checkpoint/watch.h"
#include "run/setup/refold.h"
#include "run/state/repeats.h"
#include "run/state/ridge_range.h"

/* The weighted Lasso has room for this many active columns a row. */
enum { SLOTS_A_ROW = 4, LEAST_SLOTS = 1000, MOST_SLOTS = 1 << 20 };
/* With less than this share of the loss left, the gradients are the solver's own error. */
static const double SATURATED = 1e-9;

static Run *first_repeat(Run *run) {
    return run->first ? run->first : run;
}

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
    TRY(run->settings.method->scan_empty(&run->solver, inner, &peak));
    /* A gradient at the rounding level of the column and the residual is no gradient. */
    bool real = peak.gradient > 1e-14 * sqrt(peak.square * run->solver.convergence.empty[inner]) ||
                run->setup.problem.factor;
    bool saturated = peak.loss < SATURATED * run->solver.convergence.empty[inner];
    if (saturated && !run->first)
        comm_warn(run->setup.comm,
                  "the unpenalised columns alone fit the training rows exactly, or "
                  "separate their classes, so alpha has no effect on them");
    double alpha_max = real && !saturated ? peak.gradient : 0;
    if (alpha_max >= run->alpha_max) {
        run->alpha_max = alpha_max;
        double most = run->settings.loss->max_curvature;
        run->row_curvature = isinf(most) ? peak.mass : most;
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
    TRY(batches_share(batches, meetings_begin(first_repeat(run))));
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
        TRY(run->settings.method->start_empty(&run->solver));
    TRY(run->study.multiclass ? fit_empty_classes(run)
                              : scan_empty_model(run, run->setup.plan.judged));
    if (run->settings.penalty->keeps_all)
        TRY(ridge_place_alpha_max(run));
    study_take(&run->study, &run->starts.empty,
               &(Hyper){.alpha = run->alpha_max > 0 ? run->alpha_max : 1, .second = 1});
    return comm_agree(run->comm);
}

/* Teams that share classes join their rows rank by rank, and hand whole snapshots to each other.
 * So do those that share repeats, which have no safe points until they are joined. */
static Status open_solver(Run *run) {
    const Settings *settings = &run->settings;
    bool spans = run_spans_teams(run);
    bool shares_repeats = first_repeat(run)->repeats.on_teams;
    bool dealt = spans || settings->method->coupled;
    if (solver_open(&run->solver, &run->setup.problem, run->setup.comm,
                    dealt ? GATHER_NEVER : settings->gather,
                    dealt || shares_repeats || settings->method->cyclic || settings->store_jacobian,
                    settings->max_sweeps) == STATUS_OK &&
        (settings->task == TASK_EVAL || settings->search->uses_gradient))
        hypergrad_check_memory(settings->hypergrad, &run->solver);
    if (!shares_repeats)
        pace_watch(&run->solver.pace, spans ? meet_when_due : watch_solve,
                   &first_repeat(run)->watcher);
    return comm_agree(run->comm);
}

static Status open_study(Run *run) {
    const Settings *settings = &run->settings;
    TRY(open_solver(run));
    run->study = (Study){settings->criterion,
                         &run->setup.plan,
                         &run->solver,
                         settings->method,
                         settings->hypergrad,
                         .blocks = (int)run->setup.blocks.count,
                         .procedure = settings->method->coupled ? &procedure_coupled : NULL};
    if (settings->loss->one_model_a_class) {
        run->study.classes = (int)run->setup.class_list.count;
        run->study.multiclass = &run->setup.multiclass;
        run->study.procedure = &procedure_multiclass;
    }
    TRY(open_journal(run));
    return fit_empty_model(run);
}

Status run_reserve_repeats(Run *run) {
    Repeats *repeats = &run->repeats;
    repeats->pool.error = run->comm->error;
    repeats->later = POOL_NEW(&repeats->pool, Run, run->settings.repeats - 1);
    repeats->later_count = repeats->later ? run->settings.repeats - 1 : 0;
    return comm_agree(run->comm);
}

/* Every team draws all the folds, so that all refuse the same. */
static Status refold_repeats(Run *run) {
    Status status = run_reserve_repeats(run);
    for (int r = 1; status == STATUS_OK && r < repeat_count(run); r++) {
        Setup *setup = &run->repeats.later[r - 1].setup;
        status = refold_repeat(setup, &run->setup, &run->settings, r);
        if (status == STATUS_OK && repeat_is_own(run, r))
            status = refold_complete(setup, &run->settings);
    }
    return comm_agree(run->comm);
}

static Status open_studies(Run *run) {
    if (run->settings.repeats > 1 && !run->repeats.later)
        TRY(refold_repeats(run));
    TRY(open_study(run));
    for (int r = 1; r < repeat_count(run); r++) {
        Run *later = &run->repeats.later[r - 1];
        later->first = run;
        later->source = run->source;
        later->comm = run->comm;
        later->settings = run->settings;
        run->journal.parts += later->setup.plan.scored;
        if (repeat_is_own(run, r))
            TRY(open_study(later));
    }
    return STATUS_OK;
}

/* Collective over all teams, which have worked apart so far, and may have rounded differently. */
static Status join_teams_for_repeats(Run *run) {
    Repeats *repeats = &run->repeats;
    run->comm = run->team.working;
    double *work = POOL_NEW(&repeats->pool, double, repeat_count(run));
    TRY(comm_agree(run->comm));
    repeats->teams = meetings_begin(run);
    TRY(class_teams_open(&repeats->teams, repeat_count(run), run->setup.problem.count, work,
                         &repeats->pool));
    for (int r = 0; r < repeat_count(run); r++) {
        repeats->teams.of_batch[r] = repeat_team(run, r);
        pace_watch(&(r == 0 ? run : &repeats->later[r - 1])->solver.pace, meet_when_due,
                   &run->watcher);
    }
    double *const found[] = {&run->alpha_max, &run->curvature, &run->row_curvature,
                             &run->empty_objective, run->starts.empty.shared};
    for (size_t k = 0; k < sizeof found / sizeof *found; k++)
        comm_broadcast(run->comm, found[k], sizeof(double), COMM_ROOT);
    return STATUS_OK;
}

/* A list of folds may have just one, which validates a share of the rows. */
static double count_distinct_folds(const Run *run) {
    const Setup *setup = &run->setup;
    double folds = setup->plan.scored > 1 ? setup->plan.scored
                                          : greater(setup->trained_rows / setup->validated_rows, 2);
    return lesser(folds, run->journal.parts);
}

Status run_open(Run *run) {
    const Settings *settings = &run->settings;
    Status status = open_studies(run);
    TRY(run->repeats.on_teams ? join_teams_for_repeats(run) : status);
    run->journal.distinct_parts = count_distinct_folds(run);
    if (repeat_count(run) > 1) {
        const double *shared = run->starts.empty.shared;
        repeats_take(run, &run->starts.empty, &(Hyper){.alpha = shared[0], .second = shared[1]});
        TRY(comm_agree(run->comm));
    }
    if (settings->penalty->second || settings->task == TASK_TUNE)
        TRY(run_survey(run));
    TRY(checkpoint_open(run));
    run->watcher.can_save = true;
    return STATUS_OK;
}

static void close_repeat(Run *run) {
    warm_starts_release(&run->starts);
    pool_release(&run->journal.pool);
    solver_close(&run->solver);
    setup_close(&run->setup);
}

void run_close(Run *run) {
    for (int k = 0; k < run->repeats.later_count; k++)
        close_repeat(&run->repeats.later[k]);
    pool_release(&run->repeats.pool);
    close_repeat(run);
}
