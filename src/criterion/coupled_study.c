#include "criterion/coupled_study.h"

#include <string.h>

#include "criterion/coupled_score.h"
#include "kernel/vector.h"
#include "solver/coupled/coupled.h"
#include "solver/coupled/loss_point.h"
#include "solver/coupled/slopes.h"

static Fits *fits_of(const Study *study) {
    return &study->solver->coupled->newton.fits;
}

static int turn_size(const Study *study, int first) {
    int left = study->plan->count - first;
    return left < fits_of(study)->capacity ? left : fits_of(study)->capacity;
}

/* Snapshots keep a group whole, as scans see only columns outside the set. */
static void mark_active_groups(const Fits *fits, const Fit *fit) {
    double *near = working_set_field(fits->set, FIELD_NEAR, 0);
    for (const BlockPlace *at = fits->block + 1; at < fits->block + fits->blocks; at++) {
        bool active = vector_largest_size(fit->x + at->first, at->columns * fits->outputs) > 0;
        for (int64_t j = 0; active && j < at->columns; j++)
            near[fits->member[at->first / fits->outputs + j]] = 1;
    }
}

/* Collective, like all below. */
static Status solve(const Study *study, const Hyper *hyper, int first, int count, Goal goal,
                    Outcome *outcome) {
    Solver *solver = study->solver;
    const Fits *fits = fits_of(study);
    TRY(study->method->solve(solver, hyper, first, count, goal));
    outcome->capped |= pace_is_spent(&solver->pace);
    for (const Fit *fit = fits->fit; fit < fits->fit + count; fit++) {
        outcome_note_solve(outcome, &solver->convergence, fit->inner);
        mark_active_groups(fits, fit);
        for (int k = 0; k < fits->outputs; k++) {
            int64_t size =
                working_set_largest_support(&solver->set, fits_seat(fits, fit->inner, k), 1);
            outcome->support_size = greater((double)size, outcome->support_size);
        }
    }
    return STATUS_OK;
}

static Status score(const Study *study, Request request, Outcome *outcome, double *parts,
                    Pool *pool) {
    Solver *solver = study->solver;
    Fits *fits = fits_of(study);
    Slopes slopes = {.tolerance = request.jacobian_tolerance,
                     .alpha_only = request.alpha_only,
                     .by_column = request.by_block};
    for (int f = 0; slopes.tolerance > 0 && f < fits->count; f++)
        if (fits->fit[f].inner < study->plan->scored)
            slopes.seed[f] = pool_alloc_raw(pool, fits->size, sizeof(double));
    TRY(comm_agree(solver->comm));
    coupled_score(study->plan, fits, slopes.seed, outcome, parts);
    if (!(slopes.tolerance > 0))
        return STATUS_OK;
    fits_share_training_rows(fits);
    fits_sample_loss(fits, (double[LANES]){0});
    TRY(slopes_take(&solver->coupled->newton, &slopes));
    for (int k = 0; k < MAX_SHARED; k++)
        outcome->gradient[k] += slopes.gradient[k];
    outcome->sensitivity = hypot(outcome->sensitivity, sqrt(slopes.sensitivity));
    if (slopes.doubtful && !solver->warned)
        comm_warn(solver->comm, "the hypergradient may be inaccurate, as the active columns are "
                                "nearly dependent; a larger --max-epochs resolves them further");
    solver->warned |= slopes.doubtful;
    return STATUS_OK;
}

static Status evaluate(const Study *study, const Hyper *hyper, Request request, Outcome *outcome,
                       double *parts) {
    Solver *solver = study->solver;
    const Plan *plan = study->plan;
    memset(working_set_field(&solver->set, FIELD_HYPERGRADIENT, 0), 0,
           2 * (size_t)solver->set.count * sizeof(double)); /* and FIELD_NEAR */
    for (int first = 0; first < plan->count; first += turn_size(study, first)) {
        TRY(solve(study, hyper, first, turn_size(study, first), request.goal, outcome));
        Pool pool = {.error = solver->comm->error};
        Status status = score(study, request, outcome, parts, &pool);
        pool_release(&pool);
        TRY(status);
    }
    if (request.by_block)
        study_add_block_slopes(study);
    if (request.model_gap > 0) {
        Goal goal = {.gap = request.model_gap, .refines = true, .reported = true, .nearness = 1};
        TRY(solve(study, hyper, plan->model, 1, goal, outcome));
        coupled_score(plan, fits_of(study), (double *[LANES]){0}, outcome, parts);
    }
    outcome->model_gap = solver->convergence.gap[plan->model];
    outcome->intercept =
        solver->problem->loss->ignores_level ? 0 : working_set_intercept(&solver->set, plan->model);
    return STATUS_OK;
}

static Status pass_through(const Study *study, const Hyper *hyper, Goal goal) {
    for (int first = 0; first < study->plan->count; first += turn_size(study, first))
        TRY(study->method->solve(study->solver, hyper, first, turn_size(study, first), goal));
    return STATUS_OK;
}

static Status restore(const Study *study, const Snapshot *snapshot, const Hyper *hyper) {
    return solver_restore(study->solver, snapshot, hyper);
}

static Status take(const Study *study, Snapshot *snapshot, const Hyper *hyper) {
    return snapshot_take(snapshot, &study->solver->set, hyper);
}

const Procedure procedure_coupled = {evaluate, pass_through, restore, .take = take};
