#include "criterion/evaluate.h"

#include <string.h>

#include "criterion/score.h"
#include "solver/bundle/point.h"
#include "solver/sweeps/conjugate_residuals.h"

/* A column stays in the set while its gradient is above this share of its threshold. */
static const double NEARLY_ACTIVE = 0.9;

static int bundle_size(const Study *study, int first, int end) {
    return end - first < study->method->lanes ? end - first : study->method->lanes;
}

/* Collective. */
static void add_scores(const Study *study, const LaneVectors *seed, Outcome *outcome,
                       double *parts) {
    const Plan *plan = study->plan;
    const Bundle *bundle = &study->solver->bundle;
    int first = bundle->lane[0].inner;
    Scores scores = score_bundle(study->criterion, plan, bundle, seed);
    for (int l = 0; l < bundle->count && first + l < plan->scored; l++) {
        parts[first + l] = scores.value[l];
        outcome->value += scores.value[l];
    }
    outcome->accuracy += scores.accuracy;
    for (int k = 0; k < SKETCH_SUMS; k++)
        outcome->rows.sum[k] += scores.rows.sum[k];
    if (plan->test_group != NO_GROUP && plan->model >= first &&
        plan->model < first + bundle->count) {
        outcome->test_value = scores.test_value;
        outcome->test_accuracy = scores.test_accuracy;
    }
}

void outcome_note_solve(Outcome *outcome, const Convergence *convergence, int inner) {
    double gap = convergence->gap[inner];
    outcome->met &= convergence->met[inner];
    outcome->gap = gap <= outcome->gap || isnan(outcome->gap) ? outcome->gap : gap;
    outcome->decrement = greater(convergence->decrement[inner], outcome->decrement);
}

/* Collective. */
static void note_solutions(const Solver *solver, Outcome *outcome) {
    double *near = working_set_field(&solver->set, FIELD_NEAR, 0);
    int64_t support = working_set_largest_support(&solver->set, solver->bundle.lane[0].inner,
                                                  solver->bundle.count);
    outcome->support_size = greater((double)support, outcome->support_size);
    outcome->capped |= pace_is_spent(&solver->pace);
    for (int l = 0; l < solver->bundle.count; l++) {
        const Lane *lane = &solver->bundle.lane[l];
        outcome_note_solve(outcome, &solver->convergence, lane->inner);
        for (int64_t j = 0; j < solver->set.count; j++)
            near[j] += lane_pull(lane, j) > NEARLY_ACTIVE * lane->slope[j];
    }
}

/* Collective. */
static void describe_model(const WorkingSet *set, int inner, Outcome *outcome) {
    const double *coef = working_set_field(set, FIELD_COEF, inner);
    const double *variance = working_set_field(set, FIELD_VARIANCE, inner);
    bool standardize = set->problem->standardize;
    double least = INFINITY;
    double sums[2] = {0};
    for (int64_t j = 0; j < set->count; j++) {
        if (coef[j] == 0 || !(variance[j] > 0))
            continue;
        least = lesser(standardize ? 1 : variance[j], least);
        double size = fabs(coef[j]) * (standardize ? sqrt(variance[j]) : 1);
        sums[0] += set->member[j].factor * size * size;
        sums[1] += set->member[j].factor * size;
    }
    working_set_sum(set, sums, 2);
    outcome->coefficient_size = sums[1] > 0 ? sums[0] / sums[1] : 0;
    outcome->least_curvature =
        comm_total(set->sums, COMM_MIN, least) * lesser(set->problem->loss->max_curvature, 1);
}

Differentiation study_differentiation(const Study *study, Request request) {
    return (Differentiation){.pool.error = study->solver->comm->error,
                             .solver = study->solver,
                             .tolerance = request.jacobian_tolerance,
                             .alpha_only = request.alpha_only,
                             .by_column = request.by_block};
}

/* The sums so far are counted once, on one of the ranks that share the members. */
void study_add_block_slopes(const Study *study) {
    const WorkingSet *set = &study->solver->set;
    const double *by_column = working_set_field(set, FIELD_HYPERGRADIENT, 0);
    for (int b = 0; set->sums->rank != COMM_ROOT && b < study->blocks; b++)
        study->slopes[b] = 0;
    for (int64_t j = 0; j < set->count; j++)
        study->slopes[set->member[j].block] += by_column[j];
    working_set_sum(set, study->slopes, study->blocks);
}

/* Collective. By the inequality of Cauchy and Schwarz, in the metric of the Hessian's diagonal. */
static void add_sensitivity(const Bundle *bundle, const LaneVectors *seed, Outcome *outcome) {
    double square = 0;
    for (int l = 0; l < bundle->count; l++) {
        const Lane *lane = &bundle->lane[l];
        double size = 2 * loss_size(bundle->set->problem->loss, lane->loss);
        for (int64_t j = 0; seed->of[l] && j < bundle->set->count; j++)
            if (lane->coef[j] != 0)
                square += size * pow(seed->of[l][j] * lane_scale(lane, j), 2);
    }
    working_set_sum(bundle->set, &square, 1);
    outcome->sensitivity = hypot(outcome->sensitivity, sqrt(square));
}

Status study_differentiate(const Study *study, Differentiation *work, Outcome *outcome) {
    add_sensitivity(&study->solver->bundle, &work->seed, outcome);
    Meter *meter = study->solver->comm->meter;
    Phase resume = meter_enter(meter, PHASE_JACOBIAN);
    Status status = study->hypergrad->finish(work);
    meter_enter(meter, resume);
    TRY(status);
    working_set_sum(&study->solver->set, work->gradient, MAX_SHARED);
    for (int k = 0; k < MAX_SHARED; k++)
        outcome->gradient[k] += work->gradient[k];
    return STATUS_OK;
}

static Status evaluate_bundle(const Study *study, Differentiation *work, const Hyper *hyper,
                              Request request, int first, Outcome *outcome, double *parts) {
    int count = bundle_size(study, first, study->plan->count);
    int scored = bundle_size(study, first, study->plan->scored);
    bool differentiated = request.jacobian_tolerance > 0 && scored > 0;
    if (differentiated && study->hypergrad->begin)
        TRY(study->hypergrad->begin(work));
    TRY(study->method->solve(study->solver, hyper, first, count, request.goal));
    note_solutions(study->solver, outcome);
    for (int l = 0; differentiated && l < scored; l++)
        work->seed.of[l] = POOL_NEW(&work->pool, double, study->solver->set.count);
    if (differentiated) {
        TRY(comm_agree(study->solver->comm));
        /* Damping adds most to the least curvatures, which weigh most in a Jacobian. */
        double tolerance = request.jacobian_tolerance;
        bundle_use_true_hessian(&study->solver->bundle,
                                is_reported(tolerance) ? tolerance * tolerance : tolerance);
    }
    add_scores(study, differentiated ? &work->seed : NULL, outcome, parts);
    return differentiated ? study_differentiate(study, work, outcome) : STATUS_OK;
}

static Status evaluate_together(const Study *study, const Hyper *hyper, Request request,
                                Outcome *outcome, double *parts) {
    Solver *solver = study->solver;
    memset(working_set_field(&solver->set, FIELD_HYPERGRADIENT, 0), 0,
           (size_t)solver->set.count * sizeof(double));
    memset(working_set_field(&solver->set, FIELD_NEAR, 0), 0,
           (size_t)solver->set.count * sizeof(double));
    for (int first = 0; first < study->plan->count; first += study->method->lanes) {
        Differentiation work = study_differentiation(study, request);
        Status status = evaluate_bundle(study, &work, hyper, request, first, outcome, parts);
        cycle_follow(&solver->cycle, NULL);
        pool_release(&work.pool);
        TRY(status);
    }
    if (request.by_block)
        study_add_block_slopes(study);
    if (request.model_gap > 0) {
        TRY(study->method->solve(
            solver, hyper, study->plan->model, 1,
            (Goal){.gap = request.model_gap, .refines = true, .reported = true, .nearness = 1}));
        note_solutions(solver, outcome);
        add_scores(study, NULL, outcome, parts);
    }
    outcome->model_gap = solver->convergence.gap[study->plan->model];
    outcome->intercept = working_set_intercept(&solver->set, study->plan->model);
    return STATUS_OK;
}

Status study_evaluate(const Study *study, const Hyper *hyper, Request request, Outcome *outcome,
                      double *parts) {
    const Solver *solver = study->solver;
    double unknown = request.jacobian_tolerance > 0 ? 0 : NAN;
    *outcome = (Outcome){
        .gradient = {unknown, unknown}, .test_value = NAN, .test_accuracy = NAN, .met = true};
    for (int k = 0; k < study->blocks + study->classes; k++)
        study->slopes[k] = 0;
    double before = solver->pace.work;
    TRY((study->procedure ? study->procedure->evaluate : evaluate_together)(study, hyper, request,
                                                                            outcome, parts));
    if (solver->pace.work > before) /* a team may have had no batch */
        outcome->work = (solver->pace.work - before) * bundle_speedup(&solver->bundle);
    describe_model(&solver->set, study->plan->model, outcome);
    if (study->procedure && study->procedure->join)
        study->procedure->join(study, outcome, parts);
    return STATUS_OK;
}

Status study_probe(const Study *study, const Hyper *hyper, Outcome *outcome, double *parts) {
    Study probing = *study;
    probing.method = &(Method){.lanes = study->method->lanes, .solve = study->method->probe};
    return study_evaluate(&probing, hyper, (Request){0}, outcome, parts);
}

Status study_pass_through(const Study *study, const Hyper *hyper, Goal goal) {
    if (study->procedure)
        return study->procedure->pass_through(study, hyper, goal);
    int end = study->plan->count;
    for (int first = 0; first < end; first += study->method->lanes)
        TRY(study->method->solve(study->solver, hyper, first, bundle_size(study, first, end),
                                 goal));
    return STATUS_OK;
}

Status study_restore(const Study *study, const Snapshot *snapshot, const Hyper *hyper) {
    return study->procedure ? study->procedure->restore(study, snapshot, hyper)
                            : solver_restore(study->solver, snapshot, hyper);
}

Status study_take(const Study *study, Snapshot *snapshot, const Hyper *hyper) {
    return study->procedure ? study->procedure->take(study, snapshot, hyper)
                            : snapshot_take(snapshot, &study->solver->set, hyper);
}
