/* --path: the model's own inner problem at alphas evenly in log, each started from the last. All
 * alphas of a column's own keep their ratio to the shared one. */
#include "run/store/extras.h"
#include "run/tuning/evaluation.h"

typedef struct {
    double intercept;
    Coefficient *coef; /* by position */
    int64_t count;
} PathModel;

typedef struct {
    Pool pool;
    Run *run;
    const Hyper *chosen;
    double *own_alpha;
    int outputs;
    double *alpha;    /* by point */
    PathModel *model; /* by point, and within one by output */
    int64_t done;
    int missed; /* fits that fell short of --tol */
} AlphaPath;

/* Collective, like the next three. */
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

/* A softmax leaves the sum of its intercepts open, which is made 0 as in the reported model. */
static Status list_models(AlphaPath *path, PathModel *models) {
    const Setup *setup = &path->run->setup;
    const WorkingSet *set = &path->run->solver.set;
    double mean = 0;
    for (int k = 0; k < path->outputs; k++) {
        int seat = k * setup->plan.count + setup->plan.model;
        PathModel *model = &models[k];
        model->intercept = setup->loss.ignores_level ? 0 : working_set_intercept(set, seat);
        mean += model->intercept / path->outputs;
        TRY(working_set_list(set, working_set_field(set, FIELD_COEF, seat), &path->pool,
                             &model->coef, &model->count));
        for (int64_t j = 0; j < model->count; j++)
            model->coef[j].id += setup->inputs.shift;
    }
    for (int k = 0; setup->loss.one_output_a_class && k < path->outputs; k++)
        models[k].intercept -= mean;
    return STATUS_OK;
}

static Status add_point(AlphaPath *path, double from, double alpha) {
    Run *run = path->run;
    double distance = log(from / alpha);
    for (int legs = run_legs(run, path->chosen, distance), leg = 1; leg < legs; leg++)
        TRY(solve_at(path, from * exp(-distance * leg / legs),
                     run_passing_goal(run, path->chosen)));
    TRY(solve_at(path, alpha, (Goal){.gap = run->settings.tolerance}));
    path->missed += !run->solver.convergence.met[run->setup.plan.model];
    path->alpha[path->done] = alpha;
    return list_models(path, path->model + path->outputs * path->done++);
}

/* Not collective. NULL unless the result has the layout of classes or of targets. */
static const int64_t *reported_outputs(const Record *record) {
    int64_t count = 0;
    const int64_t *classes = record_array(record, "model/coef/classes", ITEM_INTEGER, &count);
    return classes ? classes : record_array(record, "model/coef/targets", ITEM_INTEGER, &count);
}

/* Not collective. Its coefficients come output by output. */
static void add_reported_point(AlphaPath *path, const Record *record) {
    int64_t count = 0;
    const double *intercepts = record_array(record, "model/intercepts", ITEM_REAL, &count);
    const int64_t *indices = record_array(record, "model/coef/indices", ITEM_INTEGER, &count);
    const double *values = record_array(record, "model/coef/values", ITEM_REAL, &count);
    const int64_t *output = reported_outputs(record);
    Coefficient *coef = POOL_NEW(&path->pool, Coefficient, count);
    PathModel *models = path->model + path->outputs * path->done;
    for (int64_t k = 0, j = 0; coef && k < path->outputs; k++) {
        models[k] = (PathModel){
            intercepts ? intercepts[k] : record_number(record, "model/intercept"), coef + j, 0};
        for (; j < count && (!output || output[j] == k); j++, models[k].count++)
            coef[j] = (Coefficient){indices[j], values[j]};
    }
    path->alpha[path->done++] = path->chosen->alpha;
}

/* Collective. The last point is the reported model itself. */
static Status follow(AlphaPath *path, const Record *record) {
    Run *run = path->run;
    int64_t last = run->settings.path_points - 1;
    double end = path->chosen->alpha;
    TRY(comm_agree(run->comm));
    TRY(snapshot_restore(&run->starts.empty, &run->solver.set, path->chosen));
    double top = run->alpha_max > 0 ? run->alpha_max : end;
    for (int64_t k = 0; k < last; k++)
        TRY(add_point(path, k > 0 ? path->alpha[k - 1] : top,
                      top * pow(end / top, (double)k / (double)last)));
    add_reported_point(path, record);
    return STATUS_OK;
}

static void put_points(const AlphaPath *path, Record *record) {
    bool has_outputs = record_find(record, "model/intercepts") != NULL;
    int64_t models = path->done * path->outputs;
    int64_t total = 0;
    for (int64_t m = 0; m < models; m++)
        total += path->model[m].count;
    record_put_vector(record, "path/alpha", ITEM_REAL, path->alpha, path->done);
    double *intercept =
        has_outputs ? record_put_matrix(record, "path/intercepts", ITEM_REAL, NULL, path->done,
                                        path->outputs)
                    : record_put_vector(record, "path/intercept", ITEM_REAL, NULL, path->done);
    int64_t *indptr = record_put_vector(record, "path/indptr", ITEM_INTEGER, NULL, path->done + 1);
    int64_t *indices = record_put_vector(record, "path/indices", ITEM_INTEGER, NULL, total);
    double *values = record_put_vector(record, "path/values", ITEM_REAL, NULL, total);
    int64_t *output =
        has_outputs ? record_put_vector(record, "path/outputs", ITEM_INTEGER, NULL, total) : NULL;
    for (int64_t m = 0, e = 0; intercept && indptr && indices && values && m < models; m++) {
        const PathModel *model = &path->model[m];
        intercept[m] = model->intercept;
        for (int64_t j = 0; j < model->count; j++, e++) {
            indices[e] = model->coef[j].id;
            values[e] = model->coef[j].value;
            if (output)
                output[e] = m % path->outputs;
        }
        indptr[m / path->outputs + 1] = e;
    }
}

Status path_store(Run *run, const Hyper *chosen, Record *record) {
    AlphaPath path = {.pool.error = run->comm->error, .run = run, .chosen = chosen};
    path.outputs = problem_outputs(&run->setup.problem);
    path.alpha = POOL_NEW(&path.pool, double, run->settings.path_points);
    path.model = POOL_NEW(&path.pool, PathModel, run->settings.path_points * path.outputs);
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
