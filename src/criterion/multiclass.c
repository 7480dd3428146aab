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
} Tour;

/* What is done to the seats first..first+count-1. Collective, like all below. */
typedef Status BundleTask(Tour *tour, int first, int count);

static Status go_through_batches(Tour *tour, const Hyper *hyper, BundleTask *task) {
    Batches *batches = tour->batches;
    Solver *solver = tour->study->solver;
    int lanes = tour->study->method->lanes;
    for (int b = 0; b < batches->count; b++) {
        TRY(batches_seat(batches, solver, b, &batches->solution[b], hyper, &tour->seated));
        for (int first = 0; first < batches->used; first += lanes)
            TRY(task(tour, first, batches->used - first < lanes ? batches->used - first : lanes));
        TRY(batches_keep(batches, solver, &tour->seated));
    }
    return STATUS_OK;
}

static Status solve(Tour *tour, int first, int count, Goal goal) {
    Solver *solver = tour->study->solver;
    Outcome *outcome = tour->outcome;
    TRY(tour->study->method->solve(solver, &tour->seated, first, count, goal));
    if (solver->bundle.precision == FLOAT64)
        tour->precision = FLOAT64;
    outcome->support_size = greater((double)working_set_largest_support(&solver->set, first, count),
                                    outcome->support_size);
    for (int s = first; s < first + count; s++)
        outcome_note_solve(outcome, &solver->standing, s);
    return STATUS_OK;
}

static void add_scores(const Tour *tour, bool tests) {
    softmax_add(tour->study->multiclass->rows, tour->batches, &tour->study->solver->bundle, tests);
}

static Status solve_and_score(Tour *tour, int first, int count) {
    double model_gap = tour->request.model_gap;
    TRY(solve(tour, first, count, tour->request.goal));
    add_scores(tour, model_gap == 0);
    for (int s = first; s < first + count; s++) {
        if (seat_inner(tour->batches, s) != tour->study->plan->model)
            continue;
        if (model_gap > 0) {
            TRY(solve(tour, s, 1,
                      (Goal){.gap = model_gap, .refines = true, .reported = true, .nearness = 1}));
            add_scores(tour, true);
        }
        tour->outcome->model_gap =
            greater(tour->study->solver->standing.gap[s], tour->outcome->model_gap);
    }
    return STATUS_OK;
}

static Status score(Tour *tour, int first, int count) {
    TRY(bundle_load(&tour->study->solver->bundle, &tour->seated, first, count, tour->precision));
    add_scores(tour, true);
    return STATUS_OK;
}

/* `scored` lanes get a seed; it is zero for any among them that validate nothing. */
static Status differentiate_bundle(Tour *tour, Differentiation *work, int scored) {
    const Study *study = tour->study;
    Solver *solver = study->solver;
    bundle_differentiate(&solver->bundle);
    TRY(preconditioning_renew(&solver->sweeper.preconditioning));
    for (int l = 0; l < scored; l++)
        work->seed.of[l] = POOL_NEW(&work->pool, double, solver->set.count);
    TRY(comm_agree(solver->comm));
    softmax_seed(study->multiclass->rows, tour->batches, &solver->bundle, &work->seed);
    solver->pace.sweeps = 0;
    TRY(study_differentiate(study, work, tour->outcome));
    working_set_sum(&solver->set, work->by_lane, scored);
    for (int l = 0; l < scored; l++)
        study->slopes[study->blocks + seat_class(tour->batches, solver->bundle.lane[l].inner)] +=
            work->by_lane[l];
    return STATUS_OK;
}

static Status differentiate(Tour *tour, int first, int count) {
    const Study *study = tour->study;
    int scored = count;
    while (scored > 0 && seat_inner(tour->batches, first + scored - 1) >= study->plan->scored)
        scored--;
    Differentiation work = study_differentiation(study, tour->request);
    Status status = STATUS_OK;
    bundle_set_damping(&study->solver->bundle, 0);
    if (scored > 0)
        status = bundle_load(&study->solver->bundle, &tour->seated, first, count, tour->precision);
    if (scored > 0 && status == STATUS_OK)
        status = differentiate_bundle(tour, &work, scored);
    pool_release(&work.pool);
    if (status == STATUS_OK && work.by_column && first + count == tour->batches->used)
        study_add_block_slopes(study);
    return status;
}

static Status score_all(Tour *tour, const Hyper *hyper, BundleTask *task) {
    const Study *study = tour->study;
    memset(study->multiclass->rows, 0, (size_t)study->solver->problem->rows * sizeof(RowScores));
    return go_through_batches(tour, hyper, task);
}

static Status evaluate(const Study *study, const Hyper *hyper, Request request, Outcome *outcome,
                       double *parts) {
    const Slice *slice = &study->solver->set.slice;
    Tour tour = {study, &study->multiclass->batches, request, outcome, .precision = FLOAT32};
    bool gathered = slice->gathered;
    TRY(score_all(&tour, hyper, solve_and_score));
    if (gathered != slice->gathered) /* the rows were dealt anew on the way */
        TRY(score_all(&tour, hyper, score));
    softmax_total(study->multiclass->rows, study->plan, slice, outcome, parts);
    return request.jacobian_tolerance > 0 ? go_through_batches(&tour, hyper, differentiate)
                                          : STATUS_OK;
}

/* The tangents were those of the point left behind. */
static Status pass(Tour *tour, int first, int count) {
    const WorkingSet *set = &tour->study->solver->set;
    for (int h = 0; h < MAX_SHARED; h++)
        memset(working_set_field(set, (Field)(FIELD_TANGENT + h), first), 0,
               (size_t)(count * set->count) * sizeof(double));
    return tour->study->method->solve(tour->study->solver, &tour->seated, first, count,
                                      tour->request.goal);
}

static Status pass_through(const Study *study, const Hyper *hyper, Goal goal) {
    Tour tour = {study, &study->multiclass->batches, .request.goal = goal};
    return go_through_batches(&tour, hyper, pass);
}

/* Each batch moves to the new point when its turn comes. */
static Status restore(const Study *study, const Snapshot *snapshot, const Hyper *hyper) {
    (void)hyper;
    Batches *batches = &study->multiclass->batches;
    for (int b = 0; b < batches->count; b++)
        snapshot_copy(&batches->solution[b], snapshot_batch(snapshot, b), batches->seats);
    return comm_agree(study->solver->comm);
}

static Status take(const Study *study, Snapshot *snapshot, const Hyper *hyper) {
    const Batches *batches = &study->multiclass->batches;
    snapshot_copy(snapshot, &batches->solution[0], batches->seats);
    snapshot->shared[0] = hyper->alpha;
    snapshot->shared[1] = hyper->second;
    TRY(snapshot_reserve_batches(snapshot, batches->count));
    for (int b = 1; b < batches->count; b++)
        snapshot_copy(&snapshot->later[b - 1], &batches->solution[b], batches->seats);
    return snapshot->pool.error->status;
}

const Procedure procedure_multiclass = {evaluate, pass_through, restore, take};
