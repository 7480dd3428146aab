#include "solver/probe.h"

#include <float.h>

#include "kernel/vector.h"
#include "solver/bundle/hessian.h"
#include "solver/constants.h"
#include "solver/working_set/growth.h"

/* By lane. `weight` is the inverse of the diagonal, or 0 for a member that is held. */
typedef struct {
    Bundle *bundle;
    LaneVectors weight, residual, direction, product, move;
    double square[LANES]; /* of the residual, weighted */
} Probe;

/* The probe drops what alpha sets, and keeps a ridge beside that. */
static double kept_ridge(const Lane *lane, int64_t j) {
    return lane->slope[j] > 0 ? greater(lane->bend[j], 0) : 0;
}

static void start_lane(Probe *probe, int l) {
    const Lane *lane = &probe->bundle->lane[l];
    for (int64_t j = 0; j < probe->bundle->set->count; j++) {
        bool held = lane->nonnegative && lane->coef[j] == 0 && lane->gradient[j] >= 0;
        double curvature = lane->copies[j] * lane->curvature[j];
        probe->weight.of[l][j] =
            held || !(curvature > 0) ? 0 : 1 / (curvature + kept_ridge(lane, j));
        probe->residual.of[l][j] = -lane->gradient[j] - kept_ridge(lane, j) * lane->coef[j];
    }
}

/* Collective, like all below. Sets about the size of each lane's X times its direction. */
static void turn_directions(Probe *probe, double *size) {
    const WorkingSet *set = probe->bundle->set;
    double square[LANES] = {0};
    for (int l = 0; l < probe->bundle->count; l++)
        for (int64_t j = 0; j < set->count; j++)
            square[l] +=
                probe->residual.of[l][j] * probe->residual.of[l][j] * probe->weight.of[l][j];
    working_set_sum(set, square, probe->bundle->count);
    for (int l = 0; l < probe->bundle->count; l++) {
        double keep = probe->square[l] > 0 ? square[l] / probe->square[l] : 0;
        for (int64_t j = 0; j < set->count; j++)
            probe->direction.of[l][j] = probe->residual.of[l][j] * probe->weight.of[l][j] +
                                        keep * probe->direction.of[l][j];
        probe->square[l] = square[l];
        size[l] = square[l] > 0 ? sqrt(square[l]) : 1;
    }
}

/* A lane whose residual is down to rounding stays, as it would only drift along dependent columns.
 * Returns whether any has moved. */
static bool step(Probe *probe) {
    const Bundle *bundle = probe->bundle;
    int64_t count = bundle->set->count;
    double size[LANES] = {0};
    double curvature[LANES] = {0};
    turn_directions(probe, size);
    hessian_multiply(bundle, bundle->precision, &probe->direction, size, &probe->product);
    for (int l = 0; l < bundle->count; l++) {
        for (int64_t j = 0; j < count; j++)
            probe->product.of[l][j] += kept_ridge(&bundle->lane[l], j) * probe->direction.of[l][j];
        curvature[l] = vector_dot(probe->direction.of[l], probe->product.of[l], count);
    }
    working_set_sum(bundle->set, curvature, bundle->count);
    double rounding = FLOAT32_ROUNDING * (bundle->precision == FLOAT32 ? 0.1 : DBL_EPSILON);
    bool any = false;
    for (int l = 0; l < bundle->count; l++) {
        bool moves = probe->square[l] > rounding * bundle->lane[l].loss && curvature[l] > 0;
        double length = moves ? probe->square[l] / curvature[l] : 0;
        vector_add(probe->move.of[l], length, probe->direction.of[l], count);
        vector_add(probe->residual.of[l], -length, probe->product.of[l], count);
        any |= moves;
    }
    return any;
}

static Status descend(Solver *solver, Pool *pool) {
    Bundle *bundle = &solver->bundle;
    Probe probe = {bundle,
                   bundle_new_vectors(bundle, pool),
                   bundle_new_vectors(bundle, pool),
                   bundle_new_vectors(bundle, pool),
                   bundle_new_vectors(bundle, pool),
                   .move = bundle_new_vectors(bundle, pool)};
    TRY(comm_agree(solver->comm));
    bundle_differentiate(bundle);
    hessian_focus(bundle, NULL);
    for (int l = 0; l < bundle->count; l++)
        start_lane(&probe, l);
    double work = bundle_product_work(bundle);
    double free_steps =
        lesser(NEGLIGIBLE_WORK / (work * bundle_speedup(bundle)), (double)bundle->set->total);
    for (int k = 0; k < PROBE_STEPS + free_steps && step(&probe); k++)
        TRY(pace_pause(&solver->pace, work));
    for (int l = 0; l < bundle->count; l++) {
        Lane *lane = &bundle->lane[l];
        for (int64_t j = 0; j < bundle->set->count; j++)
            lane->coef[j] =
                greater(lane->coef[j] + probe.move.of[l][j], lane->nonnegative ? 0 : -DBL_MAX);
    }
    bundle_refresh(bundle, false);
    return STATUS_OK;
}

Status probe_solve(Solver *solver, const Hyper *hyper, int first, int count, Goal goal) {
    (void)goal;
    TRY(working_set_require_all(&solver->set));
    /* Full damping makes the model lie above Huber's loss, so its step cannot overshoot. */
    bundle_set_damping(&solver->bundle, 1);
    TRY(bundle_load(&solver->bundle, hyper, first, count, FLOAT32));
    Pool pool = {.error = solver->comm->error};
    Status status = descend(solver, &pool);
    pool_release(&pool);
    return status;
}
