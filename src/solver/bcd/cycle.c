#include "solver/bcd/cycle.h"

#include "solver/bcd/constants.h"

void cycle_close(Cycle *cycle) {
    pool_release(&cycle->pool);
}

/* With squared loss the intercept follows each coefficient exactly, which centres the column. */
static void measure_column(Cycle *cycle, const Moments *moments, const ColumnSums *sums,
                           const Hyper *hyper, int inner, int64_t j) {
    const Problem *problem = cycle->problem;
    double factor = problem_factor(problem, j);
    Moment moment = moment_of(moments, sums, inner);
    double mean = moment.mean + sums->shift;
    double variance = moment.variance;
    if (isinf(factor) || problem_column_square(problem, mean, variance) == 0)
        return;
    double alpha = hyper_alpha_of(hyper, problem->training->id[j]) *
                   hyper_block_ratio(hyper, problem_block(problem, j)) *
                   hyper_inner_ratio(hyper, inner);
    cycle->shape[j] = problem_shape(problem, alpha, hyper->second, factor, variance);
    cycle->centre[j] = problem->intercept && problem->loss->quadratic ? mean : 0;
    double off_centre = mean - cycle->centre[j];
    cycle->bound[j] = problem->loss->max_curvature * (variance + off_centre * off_centre);
}

Status cycle_open(Cycle *cycle, Moments *moments, Comm *comm, const Hyper *hyper, int inner) {
    const Problem *problem = moments->catalog->problem;
    int64_t columns = problem->training->count;
    cycle_close(cycle);
    *cycle = (Cycle){.pool.error = comm->error,
                     .problem = problem,
                     .inner = &problem->inner[inner],
                     .comm = comm,
                     .tracker = cycle->tracker};
    cycle->share = POOL_NEW(&cycle->pool, double, problem->rows);
    cycle->z = POOL_NEW(&cycle->pool, double, problem->rows + 1);
    cycle->coef = POOL_NEW(&cycle->pool, double, columns);
    cycle->shape = POOL_NEW(&cycle->pool, Shape, columns);
    cycle->centre = POOL_NEW(&cycle->pool, double, columns);
    ColumnSums *sums = pool_alloc(&cycle->pool, 1, moments->size);
    cycle->bound = POOL_NEW(&cycle->pool, double, columns);
    TRY(comm_agree(comm));
    double entries =
        comm_total(comm, COMM_SUM, columns > 0 ? (double)problem->training->start[columns] : 0);
    cycle->epoch_work = WORK_AN_ENTRY * entries + WORK_A_MESSAGE * comm->size;
    for (int64_t i = 0; i < problem->rows; i++)
        cycle->share[i] = problem_row_share(problem, cycle->inner, i);
    for (int64_t j = 0; j < columns; j++) {
        moments_sum_block(moments, j, sums);
        measure_column(cycle, moments, sums, hyper, inner, j);
    }
    return STATUS_OK;
}

double cycle_gradient(const Cycle *cycle, int64_t column) {
    const Shard *x = cycle->problem->training;
    double sum = 0;
    if (column == INTERCEPT_STEP) {
        for (int64_t i = 0; i < cycle->problem->rows; i++)
            sum += cycle->share[i] * cycle_loss_at(cycle, cycle->z, i).slope;
        return sum;
    }
    for (int64_t k = x->start[column]; k < x->start[column + 1]; k++)
        sum +=
            x->value[k] * cycle->share[x->row[k]] * cycle_loss_at(cycle, cycle->z, x->row[k]).slope;
    cycle->comm->meter->entries += x->start[column + 1] - x->start[column];
    return sum;
}

void cycle_move(const Cycle *cycle, int64_t column, double move, double *z) {
    const Shard *x = cycle->problem->training;
    if (column == INTERCEPT_STEP) {
        z[cycle->problem->rows] += move;
        return;
    }
    for (int64_t k = x->start[column]; k < x->start[column + 1]; k++)
        z[x->row[k]] += move * x->value[k];
    z[cycle->problem->rows] -= move * cycle->centre[column];
}

static void step_column(Cycle *cycle, int64_t j) {
    double bound = cycle->bound[j];
    double before = cycle->coef[j];
    double after = shape_prox(cycle->shape[j], bound, before - cycle_gradient(cycle, j) / bound);
    if (before == 0 && after == 0)
        return;
    Step step = {.column = j, .move = after - before};
    if (cycle->tracker) {
        double inverse = after == 0 ? 0 : 1 / (bound + shape_curvature(cycle->shape[j], after));
        step.along = bound * inverse;
        for (int k = 0; k < MAX_SHARED; k++)
            step.across[k] = -inverse * shape_sensitivity(cycle->shape[j],
                                                          cycle->problem->penalty->power[k], after);
        cycle->tracker->step(cycle->tracker, cycle, &step);
    }
    cycle->coef[j] = after;
    cycle_move(cycle, j, step.move, cycle->z);
}

static void step_intercept(Cycle *cycle) {
    Step step = {.column = INTERCEPT_STEP};
    if (cycle->problem->intercept)
        step.move = -cycle_gradient(cycle, INTERCEPT_STEP) / cycle->problem->loss->max_curvature;
    if (cycle->tracker)
        cycle->tracker->step(cycle->tracker, cycle, &step);
    cycle_move(cycle, INTERCEPT_STEP, step.move, cycle->z);
}

void cycle_follow(Cycle *cycle, Tracker *tracker) {
    cycle->tracker = tracker;
}

Status cycle_run_epoch(Cycle *cycle, Pace *pace) {
    const Shard *x = cycle->problem->training;
    Comm *comm = cycle->comm;
    for (int rank = x->owners.first; rank < comm->size; rank++) {
        for (int64_t j = 0; rank == comm->rank && j < x->count; j++)
            if (cycle->bound[j] > 0)
                step_column(cycle, j);
        comm_broadcast(comm, cycle->z, (cycle->problem->rows + 1) * (int64_t)sizeof(double), rank);
        if (cycle->tracker && cycle->tracker->turn)
            cycle->tracker->turn(cycle->tracker, cycle, rank);
    }
    step_intercept(cycle);
    TRY(comm_agree(comm));
    pace->sweeps++;
    return pace_pause(pace, cycle->epoch_work);
}
