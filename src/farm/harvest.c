#include "farm/harvest.h"

#include "run/checkpoint/meeting.h"
#include "run/held_out/held_out.h"
#include "run/run.h"
#include "run/setup/one_target.h"
#include "run/store/advice.h"
#include "run/store/empty_model.h"
#include "run/store/store.h"

typedef struct {
    Run run;
    OneTarget one;
    Pool pool;
    TargetModel model;
    FittedTerms terms;
    Hyper hyper;
    int later_flat_folds;   /* of the repeats after the first */
    double later_flat_sum;  /* of their losses */
    const Outcome *outcome; /* NULL unless it was solved */
    double solved_share;    /* of all repeats' folds; the others are flat */
    double flat_value;      /* the flat folds' part of the criterion */
    char message[ERROR_MESSAGE_SIZE];
} TargetRun;

void harvest_release(Harvest *harvest) {
    ledger_release(&harvest->ledger);
    contenders_release(&harvest->contenders);
}

/* The job keeps the checkpoint and the limit on its time. */
static void begin(TargetRun *target, const Run *job, Caller caller) {
    Run *run = &target->run;
    run_start(run, caller, job->source);
    run->comm = job->comm;
    team_open(&run->team, job->comm, job->comm->size);
    run->settings = job->settings;
    run->settings.checkpoint =
        (CheckpointSettings){.max_time = job->settings.checkpoint.max_target_time};
    target->one.setup = &run->setup;
    target->pool.error = job->comm->error;
}

/* With its positives in one fold, a rare target's criterion only ever falls with alpha. So if it
 * has nobody to borrow from, it gets the empty model. */
static void settle_alpha(TargetRun *target, Assignment assignment) {
    Settings *settings = &target->run.settings;
    bool borrows = !isnan(assignment.alpha);
    if (settings->task != TASK_TUNE ||
        !(borrows || (assignment.is_rare && target->one.flat.folds > 0)))
        return;
    target->run.alpha_is_settled = true;
    target->model.figure[FIGURE_STATE] = borrows ? STATE_BORROWED : STATE_CONSTANT;
    settings->files.alphas = NULL;
    settings->alpha = assignment.alpha;
    settings->alpha_ratio = borrows ? NAN : 1;
    if (settings->penalty->second)
        settings->second = borrows ? assignment.second : 1;
}

/* Collective. The mean is over the folds that were solved and those that are flat. */
static void note_values(TargetRun *target, const Outcome *outcome) {
    const Plan *plan = &target->run.setup.plan;
    const FlatModels *flat = &target->one.flat;
    double *figure = target->model.figure;
    double flat_sum = 0;
    double flat_test = 0;
    if (flat->folds > 0 || flat->whole)
        one_target_flat_values(&target->one, &flat_sum, &flat_test);
    double scored = greater(plan->scored, target->run.journal.parts);
    double folds = scored + flat->folds + target->later_flat_folds;
    if (folds == 0)
        return;
    target->solved_share = scored / folds;
    target->flat_value = (flat_sum + target->later_flat_sum) / folds;
    double solved = target->solved_share;
    figure[FIGURE_VALUE] = solved * outcome->value + target->flat_value;
    figure[FIGURE_SLOPE] = solved * settings_alpha_slope(&target->run.settings, outcome->gradient);
    figure[FIGURE_SECOND_SLOPE] = solved * outcome->gradient[1];
    if (plan->test_group != NO_GROUP && plan->group_weight[plan->test_group] > 0)
        figure[FIGURE_TEST_VALUE] = flat->whole ? flat_test : outcome->test_value;
}

/* Every alpha gives this model. As in any run, tune then reports 1. */
static void note_flat_model(TargetRun *target) {
    const Settings *settings = &target->run.settings;
    double *figure = target->model.figure;
    note_values(target, &(Outcome){0});
    figure[FIGURE_STATE] = STATE_CONSTANT;
    figure[FIGURE_INTERCEPT] = target->one.flat.intercept;
    figure[FIGURE_ALPHA] = settings->task != TASK_TUNE ? run_given_alpha(&target->run) : 1;
    figure[FIGURE_SECOND] = settings->second;
    figure[FIGURE_EMPTY_VALUE] = figure[FIGURE_VALUE];
    figure[FIGURE_ALPHA_MAX] = figure[FIGURE_GAP] = 0;
    figure[FIGURE_CONVERGED] = 1;
}

/* Collective. Leaves the entry's solutions in the working set. */
static Status note_solved_model(TargetRun *target, int index) {
    Run *run = &target->run;
    const Entry *entry = &run->journal.entries[index];
    double *figure = target->model.figure;
    target->hyper = reported_hyper(run, index, &target->pool);
    TRY(hold_entry(run, index, &target->hyper));
    TRY(terms_list(run, 0, &target->pool, &target->terms));
    int solved = run->setup.plan.scored; /* the flat folds use no column */
    for (int64_t k = 0; target->one.flat.folds > 0 && k < target->terms.count; k++)
        target->terms.items[k].folds *= (double)solved / (solved + target->one.flat.folds);
    target->outcome = &entry->outcome;
    note_values(target, &entry->outcome);
    figure[FIGURE_SUPPORT] = (double)target->terms.count;
    figure[FIGURE_OWN_ALPHAS] = (double)target->hyper.own_count;
    figure[FIGURE_BLOCKS] = target->hyper.block_ratio ? run->study.blocks : 0;
    figure[FIGURE_INTERCEPT] = entry->outcome.intercept;
    figure[FIGURE_ALPHA] = target->hyper.alpha;
    figure[FIGURE_SECOND] = target->hyper.second;
    figure[FIGURE_ALPHA_MAX] = run->alpha_max;
    figure[FIGURE_GAP] = entry->outcome.model_gap;
    figure[FIGURE_CONVERGED] =
        entry->polished && entry->outcome.met && figure[FIGURE_STATE] != STATE_OVERRAN;
    if (entry->polished && !entry->outcome.met)
        advise_on_convergence(run, &entry->outcome);
    return STATUS_OK;
}

/* Collective, like the next. A target that overruns keeps its best point so far. */
static Status search(TargetRun *target) {
    Ending ending;
    Status status = run_solve(&target->run, &ending, NULL);
    if (status == STATUS_STOPPED && target->run.watcher.out_of_time) {
        target->model.figure[FIGURE_STATE] = STATE_OVERRAN;
        if (ending.entry == NO_ENTRY)
            return error_set(target->pool.error, STATUS_FAILURE,
                             "its first evaluation overran --max-target-time");
    } else {
        TRY(status);
    }
    target->model.figure[FIGURE_EVALUATIONS] = target->run.journal.count;
    return note_solved_model(target, ending.entry);
}

/* A repeat in which all folds are flat is left with nothing to solve. */
static Status open_repeats(TargetRun *target, const Run *job, int64_t index) {
    Repeats *repeats = &target->run.repeats;
    TRY(run_reserve_repeats(&target->run));
    repeats->later_count = 0;
    for (int k = 0; k < job->repeats.later_count; k++) {
        OneTarget one = {&repeats->later[repeats->later_count++].setup,
                         .positive = target->one.positive};
        TRY(one_target_open(&one, &job->repeats.later[k].setup, &job->settings, index));
        double flat_sum = 0;
        if (one.flat.folds > 0)
            one_target_flat_values(&one, &flat_sum, &(double){0});
        target->later_flat_folds += one.flat.folds;
        target->later_flat_sum += flat_sum;
        if (one.flat.whole)
            setup_close(&repeats->later[--repeats->later_count].setup);
    }
    return STATUS_OK;
}

/* The flat folds add as much to the empty model's value as to the model's own. */
static Status note_merits(TargetRun *target, const double *z) {
    Run *run = &target->run;
    double *figure = target->model.figure;
    Merit merit;
    TRY(merit_measure(run, &target->hyper, target->outcome, z, &merit));
    figure[FIGURE_MERIT] = merit.validated;
    figure[FIGURE_TEST_MERIT] = merit.test;
    figure[FIGURE_THRESHOLD] = merit.threshold;
    figure[FIGURE_F1] = merit.f1;
    Outcome empty;
    TRY(empty_model_evaluate(run, &target->hyper, &empty, &merit));
    figure[FIGURE_EMPTY_VALUE] = target->solved_share * empty.value + target->flat_value;
    figure[FIGURE_COVARIATES_MERIT] = merit.validated;
    figure[FIGURE_COVARIATES_TEST_MERIT] = merit.test;
    return STATUS_OK;
}

static Status solve(TargetRun *target, const Run *job, Assignment assignment, int64_t floor,
                    Contenders *contenders) {
    const Setup *setup = &target->run.setup;
    target->one.positive = assignment.positive;
    TRY(one_target_open(&target->one, &job->setup, &job->settings, assignment.target));
    target->model.figure[FIGURE_POSITIVE] = target->one.positive;
    target->model.figure[FIGURE_LOSS_PARAMETER] = setup->loss.parameter;
    settle_alpha(target, assignment);
    if (job->settings.repeats > 1 && !target->one.flat.whole)
        TRY(open_repeats(target, job, assignment.target));
    if (target->one.flat.whole)
        note_flat_model(target);
    else
        TRY(search(target));
    double *z = NULL;
    if (setup->loss.classifies && job->setup.plan.scored > 0) {
        TRY(held_out_scores(&target->run, target->one.flat.score, &target->pool, &z));
        TRY(contenders_collect(contenders, setup, z, assignment.target, floor));
    }
    return target->outcome && setup->plan.scored > 0 ? note_merits(target, z) : STATUS_OK;
}

static void add_to_ledger(const TargetRun *target, Ledger *ledger) {
    const double *figure = target->model.figure;
    const Hyper *hyper = &target->hyper;
    FittedTerm *pairs = ledger_add(ledger, &target->model);
    for (int64_t k = 0; pairs && k < (int64_t)figure[FIGURE_SUPPORT]; k++)
        *pairs++ = target->terms.items[k];
    for (int64_t k = 0; pairs && k < (int64_t)figure[FIGURE_OWN_ALPHAS]; k++)
        *pairs++ = (FittedTerm){.pair = {hyper->own_id[k], hyper->own_alpha[k]}};
    for (int64_t k = 0; pairs && k < (int64_t)figure[FIGURE_BLOCKS]; k++)
        *pairs++ = (FittedTerm){.pair = {k, hyper->alpha * hyper->block_ratio[k]}};
}

Status harvest_target(Harvest *harvest, const Run *job, Caller caller, Assignment assignment,
                      int64_t floor) {
    Comm *comm = job->comm;
    TargetRun target = {.model = target_model_blank(assignment.target, assignment.state)};
    int64_t entries = comm->meter->entries;
    void (*warn)(const char *, void *) = comm->warn;
    void *listener = comm->listener;
    comm->warn = hold_warning;
    comm->listener = target.message;
    begin(&target, job, caller);
    Status status = solve(&target, job, assignment, floor, &harvest->contenders);
    comm->warn = warn;
    comm->listener = listener;
    if (comm_agree(comm) != STATUS_OK) {
        target.model = target_model_blank(assignment.target, STATE_FAILED);
        target.model.figure[FIGURE_STATUS] = comm->error->status;
        hold_warning(comm->error->message, target.message);
        error_clear(comm->error);
    }
    target.model.message = target.message;
    target.model.figure[FIGURE_ENTRIES] =
        (double)comm_total_integer(comm, COMM_SUM, comm->meter->entries - entries);
    target.model.figure[FIGURE_SECONDS] = run_seconds(&target.run);
    if (comm->rank == COMM_ROOT && status != STATUS_STOPPED)
        add_to_ledger(&target, &harvest->ledger);
    run_close(&target.run);
    pool_release(&target.pool);
    return status == STATUS_STOPPED ? STATUS_STOPPED : STATUS_OK;
}
