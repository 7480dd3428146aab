#include "criterion/multiclass.h"

#include <string.h>

Status multiclass_open(Multiclass *multiclass, const Plan *plan, Problem *problem) {
    TRY(batches_open(&multiclass->batches, plan, problem));
    multiclass->rows = POOL_NEW(&multiclass->batches.pool, RowScores, problem->rows);
    return comm_agree(plan->rows.block.comm);
}

/* One evaluation. */
typedef struct {
    const Study *study;
    Batches *batches;
    Request request;
    Outcome *outcome;
    Precision precision; /* the finest that a solve needed */
    Hyper seated;
} ClassPass;

/* What is done to the seats first..first+count-1. Collective, like all below. */
typedef Status BundleTask(ClassPass *classes, int first, int count);

static Status take_turn(ClassPass *classes, int batch, const Hyper *hyper, BundleTask *task) {
    Batches *batches = classes->batches;
    Solver *solver = classes->study->solver;
    int lanes = classes->study->method->lanes;
    double before = solver->pace.work;
    TRY(batches_seat(batches, solver, batch, &batches->solution[batch], hyper, &classes->seated));
    for (int first = 0; first < batches->used; first += lanes)
        TRY(task(classes, first, batches->used - first < lanes ? batches->used - first : lanes));
    batches->teams.fresh_work[batch] += solver->pace.work - before;
    return batches_keep(batches, solver, &classes->seated);
}

/* Collective over all teams. */
static Status go_through_batches(ClassPass *classes, const Hyper *hyper, BundleTask *task) {
    Batches *batches = classes->batches;
    Status status = STATUS_OK;
    for (int b = batches_next(batches, -1); status == STATUS_OK && b < batches->count;
         b = batches_next(batches, b))
        status = take_turn(classes, b, hyper, task);
    return class_teams_meet(&batches->teams, status);
}

static Status solve(ClassPass *classes, int first, int count, Goal goal) {
    Solver *solver = classes->study->solver;
    Outcome *outcome = classes->outcome;
    TRY(classes->study->method->solve(solver, &classes->seated, first, count, goal));
    if (solver->bundle.precision == FLOAT64)
        classes->precision = FLOAT64;
    outcome->support_size = greater((double)working_set_largest_support(&solver->set, first, count),
                                    outcome->support_size);
    for (int s = first; s < first + count; s++)
        outcome_note_solve(outcome, &solver->convergence, s);
    return STATUS_OK;
}

static void add_scores(const ClassPass *classes, bool tests) {
    softmax_add(classes->study->multiclass->rows, classes->batches, &classes->study->solver->bundle,
                tests);
}

static Status solve_and_score(ClassPass *classes, int first, int count) {
    double model_gap = classes->request.model_gap;
    TRY(solve(classes, first, count, classes->request.goal));
    add_scores(classes, model_gap == 0);
    for (int s = first; s < first + count; s++) {
        if (seat_inner(classes->batches, s) != classes->study->plan->model)
            continue;
        if (model_gap > 0) {
            TRY(solve(classes, s, 1,
                      (Goal){.gap = model_gap, .refines = true, .reported = true, .nearness = 1}));
            add_scores(classes, true);
        }
        classes->outcome->model_gap =
            greater(classes->study->solver->convergence.gap[s], classes->outcome->model_gap);
    }
    return STATUS_OK;
}

static Status score(ClassPass *classes, int first, int count) {
    TRY(bundle_load(&classes->study->solver->bundle, &classes->seated, first, count,
                    classes->precision));
    add_scores(classes, true);
    return STATUS_OK;
}

/* `scored` lanes get a seed; it is zero for any among them that validate nothing. */
static Status differentiate_bundle(ClassPass *classes, Differentiation *work, int scored) {
    const Study *study = classes->study;
    Solver *solver = study->solver;
    bundle_differentiate(&solver->bundle);
    TRY(preconditioning_renew(&solver->sweeper.preconditioning));
    for (int l = 0; l < scored; l++)
        work->seed.of[l] = POOL_NEW(&work->pool, double, solver->set.count);
    TRY(comm_agree(solver->comm));
    softmax_seed(study->multiclass->rows, classes->batches, &solver->bundle, &work->seed);
    solver->pace.sweeps = 0;
    TRY(study_differentiate(study, work, classes->outcome));
    working_set_sum(&solver->set, work->by_lane, scored);
    for (int l = 0; l < scored; l++)
        study->slopes[study->blocks + seat_class(classes->batches, solver->bundle.lane[l].inner)] +=
            work->by_lane[l];
    return STATUS_OK;
}

static Status differentiate(ClassPass *classes, int first, int count) {
    const Study *study = classes->study;
    int scored = count;
    while (scored > 0 && seat_inner(classes->batches, first + scored - 1) >= study->plan->scored)
        scored--;
    Differentiation work = study_differentiation(study, classes->request);
    Status status = STATUS_OK;
    bundle_set_damping(&study->solver->bundle, 0);
    if (scored > 0)
        status =
            bundle_load(&study->solver->bundle, &classes->seated, first, count, classes->precision);
    if (scored > 0 && status == STATUS_OK)
        status = differentiate_bundle(classes, &work, scored);
    pool_release(&work.pool);
    if (status == STATUS_OK && work.by_column && first + count == classes->batches->used)
        study_add_block_slopes(study);
    return status;
}

static Status score_all(ClassPass *classes, const Hyper *hyper, BundleTask *task) {
    const Study *study = classes->study;
    memset(study->multiclass->rows, 0, (size_t)study->solver->problem->rows * sizeof(RowScores));
    return go_through_batches(classes, hyper, task);
}

static Status evaluate(const Study *study, const Hyper *hyper, Request request, Outcome *outcome,
                       double *parts) {
    const Slice *slice = &study->solver->set.slice;
    ClassPass classes = {study, &study->multiclass->batches, request, outcome,
                         .precision = FLOAT32};
    bool gathered = slice->gathered;
    TRY(score_all(&classes, hyper, solve_and_score));
    if (gathered != slice->gathered) /* the rows were dealt anew on the way */
        TRY(score_all(&classes, hyper, score));
    const ClassTeams *teams = &classes.batches->teams;
    if (teams->count > 1) {
        softmax_join(study->multiclass->rows, slice, teams->place);
        TRY(comm_agree(teams->all));
    }
    softmax_total(study->multiclass->rows, study->plan, slice, outcome, parts);
    return request.jacobian_tolerance > 0 ? go_through_batches(&classes, hyper, differentiate)
                                          : STATUS_OK;
}

/* The worst solve of any team. An overflow makes a gap NaN, which a reduction might lose. */
static void join_solves(const ClassTeams *teams, Outcome *outcome) {
    double most[] = {outcome->gap,       outcome->support_size, outcome->model_gap,
                     outcome->decrement, !outcome->met,         isnan(outcome->gap) != 0};
    class_teams_reduce(teams, COMM_MAX, most, sizeof most / sizeof *most);
    outcome->gap = most[5] > 0 ? (double)NAN : most[0];
    outcome->support_size = most[1];
    outcome->model_gap = most[2];
    outcome->decrement = most[3];
    outcome->met = most[4] == 0;
}

/* The last batch describes the models, as it does on one team. */
static void join_teams(const Study *study, Outcome *outcome, double *parts) {
    const ClassTeams *teams = &study->multiclass->batches.teams;
    if (teams->count == 1)
        return;
    join_solves(teams, outcome);
    bool describes = class_teams_solves(teams, teams->batches - 1);
    double sums[] = {outcome->work, pow(outcome->sensitivity, 2),
                     describes ? outcome->least_curvature : 0,
                     describes ? outcome->coefficient_size : 0};
    class_teams_reduce(teams, COMM_SUM, sums, sizeof sums / sizeof *sums);
    outcome->work = sums[0];
    outcome->sensitivity = sqrt(sums[1]);
    outcome->least_curvature = sums[2];
    outcome->coefficient_size = sums[3];
    class_teams_reduce(teams, COMM_SUM, outcome->gradient, MAX_SHARED);
    class_teams_reduce(teams, COMM_SUM, study->slopes, study->blocks + study->classes);
    /* Each team has added up the rows, and may have rounded in its own way. */
    comm_broadcast(teams->all, outcome, sizeof *outcome, COMM_ROOT);
    comm_broadcast(teams->all, parts, study->plan->scored * (int64_t)sizeof *parts, COMM_ROOT);
}

/* The tangents were those of the point left behind. */
static Status pass(ClassPass *classes, int first, int count) {
    const WorkingSet *set = &classes->study->solver->set;
    for (int h = 0; h < MAX_SHARED; h++)
        memset(working_set_field(set, (MemberField)(FIELD_TANGENT + h), first), 0,
               (size_t)(count * set->count) * sizeof(double));
    return classes->study->method->solve(classes->study->solver, &classes->seated, first, count,
                                         classes->request.goal);
}

static Status pass_through(const Study *study, const Hyper *hyper, Goal goal) {
    ClassPass classes = {study, &study->multiclass->batches, .request.goal = goal};
    return go_through_batches(&classes, hyper, pass);
}

/* Each batch moves to the new point when its turn comes. */
static Status restore(const Study *study, const Snapshot *snapshot, const Hyper *hyper) {
    (void)hyper;
    Batches *batches = &study->multiclass->batches;
    TRY(class_teams_balance(&batches->teams));
    return class_teams_hand_out(&batches->teams, snapshot, batches->solution);
}

static Status take(const Study *study, Snapshot *snapshot, const Hyper *hyper) {
    const Batches *batches = &study->multiclass->batches;
    snapshot_copy(snapshot, &batches->solution[0], batches->seats);
    snapshot->pool.error = batches->pool.error;
    snapshot->shared[0] = hyper->alpha;
    snapshot->shared[1] = hyper->second;
    TRY(snapshot_reserve_batches(snapshot, batches->count));
    for (int b = 1; b < batches->count; b++)
        snapshot_copy(&snapshot->later[b - 1], &batches->solution[b], batches->seats);
    return snapshot->pool.error->status;
}

const Procedure procedure_multiclass = {evaluate, pass_through, restore, take, join_teams};
