/* --path: the model's own inner problem at alphas evenly in log, each started from the last. All
 * alphas of a column's own keep their ratio to the shared one. */
#include "run/store/extras.h"
#include "run/tuning/evaluation.h"

typedef struct {
    double alpha, intercept;
    Coefficient *coef; /* by position */
    int64_t count;
} PathPoint;

typedef struct {
    Pool pool;
    Run *run;
    const Hyper *chosen;
    double *own_alpha;
    PathPoint *point;
    int64_t done;
    int missed; /* fits that fell short of --tol */
} AlphaPath;

/* Collective, like the next two. */
static Status solve_at(AlphaPath *path, double alpha, Goal goal) {
    Run *run = path->run;
    Hyper hyper = *path->chosen;
    hyper.alpha = alpha;
    hyper.second = settings_second_at(&run->settings, alpha, hyper.second);
    hyper.own_alpha = path->own_alpha;
    for (int64_t k = 0; k < hyper.own_count; k++)
        path->own_alpha[k] = path->chosen->own_alpha[k] * (alpha / path->chosen->alpha);
    return run->settings.method->solve(&run->solver, &hyper, run->setup.plan.model, 1, goal);
}

static Status add_point(AlphaPath *path, double from, double alpha) {
    Run *run = path->run;
    double distance = log(from / alpha);
    for (int legs = run_legs(run, path->chosen, distance), leg = 1; leg < legs; leg++)
        TRY(solve_at(path, from * exp(-distance * leg / legs),
                     run_passing_goal(run, path->chosen)));
    TRY(solve_at(path, alpha, (Goal){.gap = run->settings.tolerance}));
    const WorkingSet *set = &run->solver.set;
    int model = run->setup.plan.model;
    PathPoint *point = &path->point[path->done++];
    *point = (PathPoint){.alpha = alpha, .intercept = working_set_intercept(set, model)};
    path->missed += !run->solver.convergence.met[model];
    TRY(working_set_list(set, working_set_field(set, FIELD_COEF, model), &path->pool, &point->coef,
                         &point->count));
    for (int64_t k = 0; k < point->count; k++)
        point->coef[k].id += run->setup.inputs.shift;
    return STATUS_OK;
}

/* The last point is the reported model itself. */
static Status follow(AlphaPath *path, const Record *record) {
    Run *run = path->run;
    int64_t last = run->settings.path_points - 1;
    PathPoint end = {.alpha = path->chosen->alpha,
                     .intercept = record_number(record, "model/intercept")};
    const int64_t *indices = record_array(record, "model/coef/indices", ITEM_INTEGER, &end.count);
    const double *values = record_array(record, "model/coef/values", ITEM_REAL, &end.count);
    end.coef = POOL_NEW(&path->pool, Coefficient, end.count);
    TRY(comm_agree(run->comm));
    for (int64_t k = 0; k < end.count; k++)
        end.coef[k] = (Coefficient){indices[k], values[k]};
    TRY(snapshot_restore(&run->starts.empty, &run->solver.set, path->chosen));
    double top = run->alpha_max > 0 ? run->alpha_max : end.alpha;
    for (int64_t k = 0; k < last; k++)
        TRY(add_point(path, k > 0 ? path->point[k - 1].alpha : top,
                      top * pow(end.alpha / top, (double)k / (double)last)));
    path->point[path->done++] = end;
    return STATUS_OK;
}

static void put_points(const AlphaPath *path, Record *record) {
    int64_t total = 0;
    for (int64_t k = 0; k < path->done; k++)
        total += path->point[k].count;
    double *alpha = record_put_vector(record, "path/alpha", ITEM_REAL, NULL, path->done);
    double *intercept = record_put_vector(record, "path/intercept", ITEM_REAL, NULL, path->done);
    int64_t *indptr = record_put_vector(record, "path/indptr", ITEM_INTEGER, NULL, path->done + 1);
    int64_t *indices = record_put_vector(record, "path/indices", ITEM_INTEGER, NULL, total);
    double *values = record_put_vector(record, "path/values", ITEM_REAL, NULL, total);
    for (int64_t k = 0; alpha && intercept && indptr && indices && values && k < path->done; k++) {
        const PathPoint *point = &path->point[k];
        alpha[k] = point->alpha;
        intercept[k] = point->intercept;
        indptr[k + 1] = indptr[k] + point->count;
        for (int64_t j = 0; j < point->count; j++) {
            indices[indptr[k] + j] = point->coef[j].id;
            values[indptr[k] + j] = point->coef[j].value;
        }
    }
}

Status path_store(Run *run, const Hyper *chosen, Record *record) {
    AlphaPath path = {.pool.error = run->comm->error, .run = run, .chosen = chosen};
    path.point = POOL_NEW(&path.pool, PathPoint, run->settings.path_points);
    path.own_alpha = POOL_NEW(&path.pool, double, chosen->own_count);
    Status status = follow(&path, record);
    if (status == STATUS_OK || status == STATUS_STOPPED)
        put_points(&path, record);
    pool_release(&path.pool);
    if (path.missed > 0) {
        record_put_flag(record, "summary/converged", false);
        comm_warn(run->comm,
                  "%d of the fits of --path did not converge; raise --max-epochs or --tol",
                  path.missed);
    }
    TRY(comm_agree(run->comm));
    return status;
}
