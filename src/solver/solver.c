#include "solver/solver.h"

#include <string.h>

#include "solver/bundle/buffers.h"
#include "solver/constants.h"
#include "solver/coupled/coupled.h"
#include "solver/working_set/growth.h"

/* Collective. Sharing a sweep of e entries saves e (1 - 1 / ranks) and costs one message; spreading
 * the members costs several more. Within a host the latency is taken as fixed, so that runs repeat
 * exactly. Jumps look at all members together. */
static Sharing choose_sharing(const Problem *problem, Comm *comm, Gather gather, bool whole) {
    if (comm->size == 1 || (gather == GATHER_ALWAYS && problem_row_blocks(problem) == 1))
        return (Sharing){INFINITY, INFINITY};
    double latency = comm->hosts > 1 ? comm_time_round(comm, SMALL_SWEEP_BYTES) : ONE_HOST_LATENCY;
    double round =
        gather == GATHER_NEVER ? 0 : latency * ENTRIES_PER_SECOND / (1 - 1.0 / comm->size);
    double lanes = lesser(problem->count, LANES);
    double spread_from = lesser(SPREAD_ROUNDS * round / (ENTRIES_A_MEMBER * lanes),
                                MOST_COPIED / (double)problem->count);
    return (Sharing){problem_row_blocks(problem) == 1 ? round : 0,
                     whole || !problem->penalty->convex ? (double)INFINITY : spread_from};
}

/* Collective. Ranks that hold all rows each evaluate the loss and branch on it, but the C library
 * picks its exp and log by processor. */
static bool losses_round_alike(Comm *comm, const Loss *loss) {
    if (loss->quadratic || loss->whole || comm->size == 1)
        return true;
    double y[LOSS_BLOCK];
    double z[LOSS_BLOCK];
    LossBlock points;
    uint64_t hash = 0;
    for (int block = 0; block < 32; block++) {
        for (int k = 0; k < LOSS_BLOCK; k++) {
            y[k] = k;
            z[k] = (block * LOSS_BLOCK + k) / 997.0;
        }
        loss->at_block(loss, y, z, LOSS_BLOCK, &points);
        for (int k = 0; k < LOSS_BLOCK; k++) {
            uint64_t bits[2];
            memcpy(bits, (double[]){points.value[k], loss->at(loss, 1, z[k]).value}, sizeof bits);
            hash = random_mix(hash + bits[0] + bits[1]);
        }
    }
    int64_t extremes[] = {(int64_t)(hash >> 1U), -(int64_t)(hash >> 1U)};
    comm_reduce_integers(comm, COMM_MAX, extremes, 2);
    return extremes[0] == -extremes[1];
}

static void start_levels(Solver *solver) {
    const Problem *problem = solver->problem;
    for (int k = 0; problem->intercept && k < problem->count; k++)
        solver->set.level[k] =
            problem->loss->first_intercept(problem->mean_target) - problem->mean_offset;
}

static Status measure_empty_models(Solver *solver) {
    const Hyper any = {.alpha = 1, .second = 1};
    bundle_set_damping(&solver->bundle, FIRST_DAMPING);
    for (int first = 0; first < solver->problem->count; first += LANES) {
        int left = solver->problem->count - first;
        TRY(bundle_load(&solver->bundle, &any, first, left < LANES ? left : LANES, FLOAT32));
        for (int l = 0; l < solver->bundle.count; l++) {
            solver->convergence.empty[first + l] = solver->bundle.lane[l].loss;
            if (!isfinite(solver->convergence.empty[first + l]))
                return error_set(solver->comm->error, STATUS_BAD_INPUT,
                                 "y has values too large to square; rescale it");
        }
        TRY(pace_pause(&solver->pace, PASSES_A_ROUND * bundle_product_work(&solver->bundle)));
    }
    return STATUS_OK;
}

Status solver_start_empty(Solver *solver) {
    for (int64_t k = 0; k < solver->problem->count * solver->set.count; k++)
        working_set_field(&solver->set, FIELD_COEF, 0)[k] = 0;
    start_levels(solver);
    return measure_empty_models(solver);
}

Status solver_open(Solver *solver, const Problem *problem, Comm *comm, Gather gather, bool whole,
                   int64_t max_sweeps) {
    *solver = (Solver){.pool.error = comm->error,
                       .problem = problem,
                       .comm = comm,
                       .pace = {.comm = comm, .max_sweeps = max_sweeps}};
    solver->convergence = (Convergence){POOL_NEW(&solver->pool, double, problem->count),
                                        POOL_NEW(&solver->pool, double, problem->count),
                                        POOL_NEW(&solver->pool, double, problem->count),
                                        POOL_NEW(&solver->pool, bool, problem->count)};

    Sharing sharing = choose_sharing(problem, comm, gather, whole);
    if (!losses_round_alike(comm, problem->loss))
        sharing.dealt_from = 0;
    TRY(working_set_open(&solver->set, problem, comm, sharing));
    TRY(bundle_open(&solver->bundle, &solver->set));
    sweeper_open(&solver->sweeper, &solver->bundle, &solver->pace, &solver->convergence);
    solver->strategy.gram = (Gram){.pool.error = comm->error, .bundle = &solver->bundle};
    return scanner_open(&solver->scanner, &solver->set);
}

void solver_close(Solver *solver) {
    coupled_close(solver->coupled);
    cycle_close(&solver->cycle);
    scanner_close(&solver->scanner);
    gram_close(&solver->strategy.gram);
    sweeper_close(&solver->sweeper);
    bundle_close(&solver->bundle);
    working_set_close(&solver->set);
    pool_release(&solver->pool);
}

Status solver_restore(Solver *solver, const Snapshot *snapshot, const Hyper *hyper) {
    WorkingSet *set = &solver->set;
    double needed = snapshot->partial ? comm_total(solver->comm, COMM_SUM, (double)snapshot->count)
                                      : (double)snapshot->count;
    if (!solver->problem->penalty->keeps_all &&
        (double)set->total > GROWTH * (needed + LEAST_ADMISSION) * 1.5) {
        gram_close(&solver->strategy.gram);
        sweeper_close(&solver->sweeper);
        sweeper_open(&solver->sweeper, &solver->bundle, &solver->pace, &solver->convergence);
        pool_release(&solver->bundle.buffers->pool);
        *solver->bundle.buffers = (Buffers){.pool = solver->bundle.buffers->pool};
        TRY(working_set_clear(set));
    }
    return snapshot_restore(snapshot, set, hyper);
}

Status solver_admit_unpenalised(Solver *solver) {
    const Catalog *catalog = &solver->set.catalog;
    if (!catalog->factor)
        return STATUS_OK;
    int64_t *columns = POOL_NEW(&solver->pool, int64_t, catalog->count);
    int64_t count = 0;
    for (int64_t j = 0; columns && j < catalog->count; j++)
        if (catalog->factor[j] == 0 && !solver->set.owned[j])
            columns[count++] = j;
    Status status = working_set_add(&solver->set, columns, count);
    pool_free(&solver->pool, columns);
    return status;
}

Status solver_scan_empty_model(Solver *solver, int inner, ScanPeak *peak) {
    const Hyper unit = {.alpha = 1, .second = 1};

    solver->pace.sweeps = 0;
    TRY(solver_admit_unpenalised(solver));
    TRY(bundle_load(&solver->bundle, &unit, inner, 1, FLOAT64));
    TRY(refine_on_set(&solver->sweeper, &solver->strategy, (Goal){.gap = 1e-10}));
    solver->strategy.factored = false; /* which says nothing of the solves to come */
    peak->loss = solver->bundle.lane[0].loss;
    peak->mass = solver->bundle.lane[0].mass;
    return scan_peak(&solver->scanner, &solver->bundle, peak);
}
