/* The bcd solver: runs the plain cycle until the goal is met, and hands the solution to the working
 * set. */
#include "solver/solver.h"

enum { EPOCHS_BETWEEN_CHECKS = 10 };

static void start_from_set(Solver *solver, int inner) {
    Cycle *cycle = &solver->cycle;
    const WorkingSet *set = &solver->set;
    const double *coef = working_set_field(set, FIELD_COEF, inner);
    int64_t rows = solver->problem->rows;
    for (int64_t j = 0; j < set->count; j++) {
        int64_t column = shard_find(solver->problem->training, set->member[j].id);
        if (column >= 0) {
            cycle->coef[column] = coef[j];
            cycle_move(cycle, column, coef[j], cycle->z);
        }
    }
    comm_reduce(solver->comm, COMM_SUM, cycle->z, rows);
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
    *sums = (Optimality){comm_total(cycle->comm, COMM_MAX, sums->worst),
                         parts[0],
                         parts[1],
                         parts[2],
                         parts[3],
                         parts[4]};
    return parts[5] + sums->jumps;
}

/* Collective. */
static bool goal_reached(Solver *solver, int inner, Goal goal) {
    const Cycle *cycle = &solver->cycle;
    const Problem *problem = solver->problem;
    Optimality sums = {0};
    double decrement = sum_optimality(cycle, &sums);
    double totals[2] = {0}; /* the loss and its gap */
    for (int64_t i = solver->comm->rank; i < problem->rows; i += solver->comm->size) {
        double z = cycle->z[i] + cycle->z[problem->rows];
        totals[0] += cycle->share[i] * problem->loss->at(cycle->inner->y[i], z).value;
        totals[1] += cycle->share[i] *
                     problem->loss->dual_gap(cycle->inner->y[i], z, optimality_shrink(&sums));
    }
    comm_reduce(solver->comm, COMM_SUM, totals, 2);
    solver->gap[inner] = optimality_gap(&sums, totals[1], solver->empty[inner]);
    return solver->gap[inner] <= goal.gap || decrement <= goal.decrement * totals[0];
}

static Status admit_support(Solver *solver) {
    const Shard *x = solver->problem->training;
    int64_t *columns = solver->scanner.candidate;
    int64_t count = 0;
    for (int64_t j = 0; j < x->count; j++)
        if (solver->cycle.coef[j] != 0 && !solver->set.holds[j])
            columns[count++] = j;
    return working_set_change(&solver->set, columns, count, NULL);
}

static Status hand_to_set(Solver *solver, int inner) {
    TRY(admit_support(solver));
    WorkingSet *set = &solver->set;
    double *coef = working_set_field(set, FIELD_COEF, inner);
    for (int64_t j = 0; j < set->count; j++) {
        int64_t column = shard_find(solver->problem->training, set->member[j].id);
        coef[j] = column >= 0 ? solver->cycle.coef[column] : 0;
    }
    comm_reduce(solver->comm, COMM_SUM, coef, set->count);
    set->level[inner] += solver->cycle.z[solver->problem->rows] - working_set_intercept(set, inner);
    return STATUS_OK;
}

Status solver_run_epoch(Solver *solver) {
    const double message = 1e5;
    TRY(cycle_run_epoch(&solver->cycle));
    solver->sweeps++;
    return solver_pause(solver, (5 * solver->scanner.work + message) * solver->comm->size);
}

static Status run(Solver *solver, const Hyper *hyper, int inner, Goal goal) {
    TRY(cycle_open(&solver->cycle, &solver->set.moments, solver->comm, hyper, inner));
    start_from_set(solver, inner);
    solver->sweeps = 0;
    while (true) {
        bool last = solver->sweeps >= solver->max_sweeps;
        if (last || solver->sweeps % EPOCHS_BETWEEN_CHECKS == 0) {
            bool reached = solver->met[inner] = goal_reached(solver, inner, goal);
            /* Also in mid-solve, so that a checkpoint finds the progress made. */
            TRY(hand_to_set(solver, inner));
            if (reached || last)
                break;
        }
        TRY(solver_run_epoch(solver));
    }
    TRY(bundle_load(&solver->bundle, hyper, inner, 1, false));
    bundle_differentiate(&solver->bundle);
    return STATUS_OK;
}

static Status solve(Solver *solver, const Hyper *hyper, int first, int count, Goal goal) {
    (void)count;
    Phase resume = meter_enter(solver->comm->meter, PHASE_SWEEP);
    Status status = run(solver, hyper, first, goal);
    meter_enter(solver->comm->meter, resume);
    return status;
}

const Method method_bcd = {.name = "bcd", .lanes = 1, .solve = solve};
