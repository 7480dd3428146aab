#include "run/store/empty_model.h"

#include "run/state/repeats.h"
#include "solver/bundle/point.h"

/* A fold's alpha_max is not known, but lies far below this multiple of the whole data's. */
static const double FAR_ABOVE = 1e8;

static Hyper far_above(const Run *run, double alpha, double second) {
    return (Hyper){.alpha = FAR_ABOVE * greater(run->alpha_max, alpha), .second = second};
}

/* A Method's solve that reads no column. */
static Status fit_intercepts(Solver *solver, const Hyper *hyper, int first, int count, Goal goal) {
    (void)goal;
    return bundle_load(&solver->bundle, hyper, first, count, FLOAT32);
}

/* Collective over the ranks of one repeat. */
static Status evaluate_repeat(Run *repeat, const Hyper *hyper, Outcome *outcome) {
    Study study = repeat->study;
    const Method intercepts_alone = {.lanes = study.method->lanes, .solve = fit_intercepts};
    if (!repeat->setup.problem.factor && !study.method->coupled)
        study.method = &intercepts_alone;
    pace_watch(&repeat->solver.pace, NULL, NULL);
    repeat->in_hand = NO_ENTRY;
    Pool scratch = {.error = repeat->comm->error};
    double *parts = POOL_NEW(&scratch, double, repeat->setup.plan.scored);
    Status status = comm_agree(repeat->comm);
    if (status == STATUS_OK)
        status = study_restore(&study, &repeat->starts.empty, hyper);
    if (status == STATUS_OK)
        status = study_evaluate(&study, hyper, (Request){.goal.gap = repeat->settings.tolerance},
                                outcome, parts);
    pool_release(&scratch);
    return status;
}

Status empty_model_note_repeats(Run *run, int entry) {
    const double *x = run->journal.entries[entry].x;
    Hyper hyper = far_above(run, exp(x[0]), exp(x[1]));
    Repeats *repeats = &run->repeats;
    Outcome outcome;
    for (int r = 1; r < repeat_count(run); r++) {
        Run *later = &repeats->later[r - 1];
        if (!repeat_is_own(run, r))
            continue;
        if (evaluate_repeat(later, &hyper, &outcome) != STATUS_OK)
            break;
        if (!repeats->on_teams || later->comm->rank == COMM_ROOT)
            repeats->later_empty_sum += later->setup.plan.scored * outcome.value;
    }
    if (repeats->on_teams)
        comm_reduce(run->comm, COMM_SUM, &repeats->later_empty_sum, 1);
    return comm_agree(run->comm);
}

Status empty_model_evaluate(Run *run, const Hyper *chosen, Outcome *outcome, Merit *merit) {
    Hyper hyper = far_above(run, chosen->alpha, chosen->second);
    *merit = merit_unknown();
    TRY(evaluate_repeat(run, &hyper, outcome));
    outcome->value = (run->setup.plan.scored * outcome->value + run->repeats.later_empty_sum) /
                     run->journal.parts;
    return run->setup.has_covariates ? merit_measure(run, &hyper, outcome, NULL, merit) : STATUS_OK;
}
