#include "criterion/batches.h"

#include <string.h>

/* On the alpha of an idle seat, so that it admits no column. */
static const double IDLE_RATIO = 1e6;

void batches_close(Batches *batches) {
    for (int b = 0; batches->solution && b < batches->count; b++)
        snapshot_release(&batches->solution[b]);
    pool_release(&batches->pool);
}

/* Collective. weight[classes] is room for each class's training weight. */
static Status find_absent(Batches *batches, const Problem *problem, int inner, double *weight) {
    const Plan *plan = batches->plan;
    plan_weigh_classes(plan, problem, inner, weight);
    int present = 0;
    int last = 0;
    for (int k = 0; k < batches->classes; k++) {
        batches->absent[(int64_t)k * plan->count + inner] = weight[k] == 0 && problem->intercept;
        batches->work[k / batches->per_batch] += sqrt(weight[k] + 1.0 / batches->classes);
        present += weight[k] > 0;
        last = weight[k] > 0 ? k : last;
    }
    batches->stand_in[inner] = present < batches->classes ? last : -1;
    return present > 1 ? STATUS_OK
                       : plan_refuse(plan, inner, batches->pool.error,
                                     "only one class in its training rows");
}

static void make_seats(Batches *batches, int64_t rows) {
    double *shared = NULL;
    for (int s = 0; s < batches->seats; s++) {
        int inner = seat_inner(batches, s);
        if (inner == 0)
            shared = POOL_NEW(&batches->pool, double, rows);
        batches->target[s] =
            batches->stand_in[inner] < 0 ? shared : POOL_NEW(&batches->pool, double, rows);
        batches->seat[s] = batches->plan->inner[inner];
        batches->seat[s].y = batches->target[s];
    }
}

/* Seats that the last batch leaves over keep what they had. */
static void write_targets(Batches *batches, int64_t rows, int batch) {
    const Plan *plan = batches->plan;
    batches->first_class = batch * batches->per_batch;
    int left = batches->classes - batches->first_class;
    batches->used = (left < batches->per_batch ? left : batches->per_batch) * plan->count;
    for (int s = 0; s < batches->used; s++) {
        double positive = seat_idles(batches, s) ? batches->stand_in[seat_inner(batches, s)]
                                                 : seat_class(batches, s);
        bool written = s > 0 && batches->target[s] == batches->target[s - 1];
        for (int64_t i = 0; !written && i < rows; i++)
            batches->target[s][i] = plan->rows.y[i] == positive;
    }
}

Status batches_open(Batches *batches, const Plan *plan, Problem *problem) {
    Comm *comm = plan->rows.block.comm;
    int classes = plan->rows.classes;
    int per_batch = (int)lesser(greater(floor((double)LANES / plan->count), 1), classes);
    *batches = (Batches){.pool.error = comm->error,
                         .plan = plan,
                         .classes = classes,
                         .per_batch = per_batch,
                         .count = (classes + per_batch - 1) / per_batch,
                         .seats = per_batch * plan->count,
                         .absent_score = -log(2 * (double)problem->training_rows)};
    Pool *pool = &batches->pool;
    batches->seat = POOL_NEW(pool, Inner, batches->seats);
    batches->absent = POOL_NEW(pool, bool, (int64_t)classes * plan->count);
    batches->stand_in = POOL_NEW(pool, int, plan->count);
    batches->empty = POOL_NEW(pool, double, (int64_t)batches->count * batches->seats);
    batches->solution = POOL_NEW(pool, Snapshot, batches->count);
    batches->work = POOL_NEW(pool, double, batches->count);
    batches->target = POOL_NEW(pool, double *, batches->seats);
    batches->ratio = POOL_NEW(pool, double, batches->seats);
    double *weight = POOL_NEW(pool, double, classes);
    TRY(comm_agree(comm));
    for (int inner = 0; inner < plan->count; inner++)
        TRY(find_absent(batches, problem, inner, weight));
    make_seats(batches, problem->rows);
    TRY(comm_agree(comm));
    write_targets(batches, problem->rows, 0);
    problem->inner = batches->seat;
    problem->count = batches->seats;
    problem->mean_target = 1.0 / classes;
    return STATUS_OK;
}

Status batches_share(Batches *batches, ClassTeams teams) {
    batches->teams = teams;
    return class_teams_open(&batches->teams, batches->count, batches->seats, batches->work,
                            &batches->pool);
}

Status batches_begin(Batches *batches, Solver *solver, int batch) {
    write_targets(batches, solver->problem->rows, batch);
    TRY(solver_start_empty(solver));
    memcpy(batches->empty + (int64_t)batch * batches->seats, solver->convergence.empty,
           (size_t)batches->seats * sizeof(double));
    return STATUS_OK;
}

Status batches_seat(Batches *batches, Solver *solver, int batch, const Snapshot *solution,
                    const Hyper *hyper, Hyper *seated) {
    write_targets(batches, solver->problem->rows, batch);
    memcpy(solver->convergence.empty, batches->empty + (int64_t)batch * batches->seats,
           (size_t)batches->seats * sizeof(double));
    for (int s = 0; s < batches->seats; s++)
        batches->ratio[s] = s >= batches->used || seat_idles(batches, s) ? IDLE_RATIO
                            : hyper->class_ratio ? hyper->class_ratio[seat_class(batches, s)]
                                                 : 1;
    *seated = *hyper;
    seated->inner_ratio = batches->ratio;
    return solver_restore(solver, solution, seated);
}

Status batches_keep(Batches *batches, const Solver *solver, const Hyper *seated) {
    snapshot_take(&batches->solution[batches->first_class / batches->per_batch], &solver->set,
                  seated);
    return comm_agree(solver->comm);
}
