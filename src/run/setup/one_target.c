#include "run/setup/one_target.h"

#include "run/setup/target_values.h"

static double flat_score(const Setup *setup, int side) {
    const Problem *problem = &setup->problem;
    double half_a_row = 0.5 / (double)problem->training_rows;
    double mean = side < 0 ? half_a_row : side > 0 ? 1 - half_a_row : problem->mean_target;
    return problem->intercept ? setup->loss.first_intercept(mean) - problem->mean_offset : 0;
}

static bool has_rows(const Plan *plan, const Inner *inner) {
    return inner->training_weight > 0 &&
           (inner->validates == NO_GROUP || plan->group_weight[inner->validates] > 0);
}

/* The scored inner problems come first, and only the reported model can follow them. */
static Status set_aside_flat_folds(OneTarget *one, const int *side) {
    Setup *setup = one->setup;
    Plan *plan = &setup->plan;
    FlatModels *flat = &one->flat;
    int live = 0;
    for (int k = 0; k < plan->scored; k++) {
        if (!has_rows(plan, &plan->inner[k]))
            continue;
        if (side[k] == 0)
            plan->inner[live++] = plan->inner[k];
        else
            flat->score[plan->inner[k].validates] = flat_score(setup, side[k]);
        flat->folds += side[k] != 0;
    }
    if (plan->scored > 0 && live + flat->folds == 0)
        return error_set(setup->comm->error, STATUS_BAD_INPUT,
                         "its holes leave no rows to train on beside others to validate on");
    flat->whole = side[plan->model] != 0 || (plan->scored > 0 && live == 0);
    flat->intercept = flat_score(setup, side[plan->model]);
    if (flat->whole && plan->test_group != NO_GROUP)
        flat->score[plan->test_group] = flat->intercept;
    int dropped = plan->scored - live;
    if (plan->count > plan->scored)
        plan->inner[live] = plan->inner[plan->count - 1];
    plan->model -= plan->model >= plan->scored ? dropped : 0;
    plan->judged -= plan->judged >= plan->scored ? dropped : 0;
    plan->scored = live;
    setup->problem.count = plan->count -= dropped;
    if (dropped > 0 || setup->has_holes)
        setup->problem.known.sums_at = NULL;
    return STATUS_OK;
}

/* Collective. */
static Status take_target(OneTarget *one, const Setup *shared, const Settings *settings,
                          int64_t target) {
    Setup *setup = one->setup;
    int64_t count = setup->problem.rows;
    double *y = POOL_NEW(&setup->pool, double, count);
    double *weight = POOL_NEW(&setup->pool, double, count);
    TRY(comm_agree(setup->comm));
    TargetValues values = {target, one->positive, y, weight, 0};
    TRY(target_values_read(&values, &shared->inputs, &shared->plan, &setup->loss));
    setup->has_holes = values.holes > 0;
    if (setup->has_holes && !settings->criterion->mean_loss)
        return error_set(setup->comm->error, STATUS_BAD_INPUT,
                         "it has holes, and --criterion %s needs all rows",
                         settings->criterion->name);
    Rows rows = shared->plan.rows;
    rows.y = y;
    rows.weight = weight;
    rows.loss = &setup->loss;
    return plan_retarget(&setup->plan, rows, &setup->pool);
}

Status one_target_open(OneTarget *one, const Setup *shared, const Settings *settings,
                       int64_t target) {
    Setup *setup = one->setup;
    Pool empty = {.error = shared->comm->error};
    *setup = *shared;
    setup->borrows = true;
    setup->pool = empty;
    setup->training = setup->compressed = (Shard){.pool = empty};
    setup->problem.loss = &setup->loss;
    one->flat.score = POOL_NEW(&setup->pool, double, plan_group_count(&setup->plan));
    TRY(take_target(one, shared, settings, target));
    for (int32_t g = 0; g < plan_group_count(&setup->plan); g++)
        one->flat.score[g] = NAN;
    if (!(setup->plan.inner[setup->plan.model].training_weight > 0))
        return error_set(empty.error, STATUS_BAD_INPUT, "it has no value on any training row");
    int *side = NULL;
    TRY(plan_find_one_sided(&setup->plan, &setup->pool, &side));
    TRY(setup_measure(setup, settings));
    return set_aside_flat_folds(one, side);
}

void one_target_flat_values(const OneTarget *one, double *validation, double *test) {
    const Plan *plan = &one->setup->plan;
    const Loss *loss = &one->setup->loss;
    double sums[2] = {0};
    for (int64_t i = 0; i < one->setup->problem.rows; i++) {
        int32_t group = plan->group[i];
        double z = one->flat.score[group] + problem_offset(&one->setup->problem, i);
        if (!isnan(z) && plan->rows.weight[i] > 0)
            sums[group == plan->test_group] += loss->reported_factor *
                                               loss->at(loss, plan->rows.y[i], z).value *
                                               plan->rows.weight[i] / plan->group_weight[group];
    }
    plan_sum(plan, COMM_SUM, sums, 2);
    *validation = sums[0];
    *test = sums[1];
}
