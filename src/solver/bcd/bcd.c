#include "solver/bcd/bcd.h"

#include "solver/bcd/constants.h"
#include "solver/bundle/point.h"
#include "solver/working_set/growth.h"

static void start_from_set(const Bcd *bcd, int inner) {
    Cycle *cycle = bcd->cycle;
    const WorkingSet *set = bcd->bundle->set;
    const double *coef = working_set_field(set, FIELD_COEF, inner);
    int64_t rows = bcd->cycle->problem->rows;
    for (int64_t j = 0; j < set->count; j++) {
        int64_t column = shard_find(bcd->cycle->problem->training, set->member[j].id);
        if (column >= 0) {
            cycle->coef[column] = coef[j];
            cycle_move(cycle, column, coef[j], cycle->z);
        }
    }
    comm_reduce(bcd->pace->comm, COMM_SUM, cycle->z, rows);
    cycle->z[rows] = working_set_intercept(set, inner);
}

/* Collective. Returns the decrement. */
static double sum_optimality(const Cycle *cycle, Optimality *sums) {
    double decrement = 0;
    for (int64_t j = 0; j < cycle->problem->training->count; j++) {
        if (cycle->bound[j] == 0)
            continue;
        double gradient = cycle_gradient(cycle, j);
        double v = least_subgradient(cycle->shape[j], cycle->coef[j], gradient);
        optimality_add(sums, cycle->shape[j], cycle->coef[j], gradient, cycle->bound[j]);
        decrement += v * v / (2 * cycle->bound[j]);
    }
    if (cycle->problem->intercept && cycle->comm->rank == COMM_ROOT)
        optimality_add(sums, (Shape){0}, 0, cycle_gradient(cycle, INTERCEPT_STEP),
                       cycle->problem->loss->max_curvature);
    double parts[] = {sums->absolute,    sums->alignment, sums->ridge,
                      sums->unpenalised, sums->jumps,     decrement};
    comm_reduce(cycle->comm, COMM_SUM, parts, sizeof parts / sizeof *parts);
    *sums = (Optimality){.worst = comm_total(cycle->comm, COMM_MAX, sums->worst),
                         .absolute = parts[0],
                         .alignment = parts[1],
                         .ridge = parts[2],
                         .unpenalised = parts[3],
                         .jumps = parts[4]};
    return parts[5] + sums->jumps;
}

/* Collective. */
static bool goal_reached(const Bcd *bcd, int inner, Goal goal) {
    const Cycle *cycle = bcd->cycle;
    const Problem *problem = bcd->cycle->problem;
    Optimality sums = {0};
    double decrement = sum_optimality(cycle, &sums);
    double totals[2] = {0}; /* the loss and its gap */
    for (int64_t i = bcd->pace->comm->rank; i < problem->rows; i += bcd->pace->comm->size) {
        double z = cycle->z[i] + cycle->z[problem->rows] + problem_offset(problem, i);
        totals[0] +=
            cycle->share[i] * problem->loss->at(problem->loss, cycle->inner->y[i], z).value;
        double gap = 0;
        problem->loss->dual_gaps(problem->loss, &cycle->inner->y[i], &z,
                                 &(double){optimality_shrink(&sums)}, 1, &gap);
        totals[1] += cycle->share[i] * gap;
    }
    comm_reduce(bcd->pace->comm, COMM_SUM, totals, 2);
    bcd->convergence->gap[inner] = optimality_gap(&sums, totals[1], bcd->convergence->empty[inner]);
    bcd->convergence->decrement[inner] = decrement > 0 ? decrement / totals[0] : 0;
    return bcd->convergence->gap[inner] <= goal.gap || decrement <= goal.decrement * totals[0];
}

static Status admit_support(const Bcd *bcd) {
    WorkingSet *set = bcd->bundle->set;
    const Shard *x = set->problem->training;
    Pool scratch = {.error = set->comm->error};
    int64_t *columns = POOL_NEW(&scratch, int64_t, x->count);
    int64_t count = 0;
    for (int64_t j = 0; columns && j < x->count; j++)
        if (bcd->cycle->coef[j] != 0 && !set->held[j])
            columns[count++] = j;
    Status status = working_set_add(set, columns, count);
    pool_release(&scratch);
    return status;
}

static Status hand_to_set(const Bcd *bcd, int inner) {
    TRY(admit_support(bcd));
    WorkingSet *set = bcd->bundle->set;
    double *coef = working_set_field(set, FIELD_COEF, inner);
    for (int64_t j = 0; j < set->count; j++) {
        int64_t column = shard_find(bcd->cycle->problem->training, set->member[j].id);
        coef[j] = column >= 0 ? bcd->cycle->coef[column] : 0;
    }
    comm_reduce(bcd->pace->comm, COMM_SUM, coef, set->count);
    set->level[inner] +=
        bcd->cycle->z[bcd->cycle->problem->rows] - working_set_intercept(set, inner);
    return STATUS_OK;
}

Status bcd_solve(const Bcd *bcd, const Hyper *hyper, int inner, Goal goal) {
    TRY(cycle_open(bcd->cycle, &bcd->bundle->set->moments, bcd->pace->comm, hyper, inner));
    start_from_set(bcd, inner);
    bcd->pace->sweeps = 0;
    while (true) {
        bool last = pace_is_spent(bcd->pace);
        if (last || bcd->pace->sweeps % EPOCHS_BETWEEN_CHECKS == 0) {
            bool reached = bcd->convergence->met[inner] = goal_reached(bcd, inner, goal);
            /* Also in mid-solve, so that a checkpoint finds the progress made. */
            TRY(hand_to_set(bcd, inner));
            if (reached || last)
                break;
        }
        TRY(cycle_run_epoch(bcd->cycle, bcd->pace));
    }
    TRY(bundle_load(bcd->bundle, hyper, inner, 1, FLOAT64));
    bundle_differentiate(bcd->bundle);
    return STATUS_OK;
}
