#include "run/setup/refold.h"

static Rows rows_as_read(const Setup *setup) {
    Rows rows = setup->compressed.rows > 0 ? setup->uncompressed : setup->plan.rows;
    rows.block.comm = setup->comm;
    rows.block.owners = setup->inputs.data->x.owners;
    rows.loss = setup->plan.rows.loss;
    return rows;
}

/* Compressed rows stand for the origin's folds alone. */
static void undo_compression(Setup *setup) {
    const Inputs *inputs = &setup->inputs;
    const Shard *files[MAX_PARTS] = {&inputs->data->x, &inputs->validation.x, &inputs->test.x};
    Problem *problem = &setup->problem;
    problem->training = NULL;
    problem->rows = problem->all_rows = problem->part_count = 0;
    for (int p = 0; p < MAX_PARTS; p++)
        if (files[p]->rows > 0) {
            problem->parts[problem->part_count++] = files[p];
            problem->rows += shard_rows(files[p]);
            problem->all_rows += files[p]->rows;
        }
}

/* Returns the rows for the new plan. */
static Rows borrow(Setup *setup, const Setup *origin) {
    Pool empty = {.error = origin->comm->error};
    *setup = *origin;
    setup->borrows = true;
    setup->pool = empty;
    setup->training = setup->compressed = (Shard){.pool = empty};
    setup->own_few = (FewRows){0};
    setup->shared_few = NULL;
    setup->multiclass = (Multiclass){0};
    setup->problem.loss = &setup->loss;
    setup->problem.known.sums_at = NULL;
    if (origin->compressed.rows > 0)
        undo_compression(setup);
    Rows rows = rows_as_read(origin);
    rows.loss = rows.loss == &origin->loss ? &setup->loss : rows.loss;
    return rows;
}

Status refold_repeat(Setup *setup, const Setup *origin, const Settings *settings, int repeat) {
    CriterionSettings folding = setup_folding(origin, settings, repeat);
    Error *error = origin->comm->error;
    if (plan_make(&setup->plan, settings->criterion, borrow(setup, origin), &folding,
                  &setup->pool) != STATUS_OK)
        return error_prefix(error, "repeat %d", repeat + 1);
    if (setup->plan.scored != origin->plan.scored)
        return error_set(error, STATUS_BAD_INPUT,
                         "--fold-file names %d folds for repeat 1 and %d for repeat %d; all must "
                         "have the same number",
                         origin->plan.scored, setup->plan.scored, repeat + 1);
    return STATUS_OK;
}

/* Given folds may keep rows together for a reason, so each lies within one part. */
Status refold_draw_parts(Plan *parts, const Setup *origin, const Settings *settings, Pool *pool) {
    CriterionSettings folding = setup_folding(origin, settings, 0);
    if (folding.fold_of && origin->plan.scored < settings->outer_folds)
        return error_set(pool->error, STATUS_BAD_INPUT,
                         "--outer-folds %d makes its parts of whole folds of --fold-file, which "
                         "names only %d",
                         settings->outer_folds, origin->plan.scored);
    folding.group_of = folding.fold_of ? folding.fold_of : folding.group_of;
    folding.fold_of = NULL;
    folding.folds = settings->outer_folds;
    folding.is_outer = true;
    Rows rows = rows_as_read(origin);
    rows.test += rows.validation;
    rows.validation = 0;
    if (plan_make(parts, &criterion_cv, rows, &folding, pool) != STATUS_OK && parts->count > 0)
        error_prefix(pool->error, "--outer-folds");
    return pool->error->status;
}

Status refold_without_part(Setup *setup, const Setup *origin, const Settings *settings,
                           const Plan *parts, int part) {
    const Inner *fold = &parts->inner[part];
    Rows rows = borrow(setup, origin);
    int64_t count = setup->problem.rows;
    bool *withheld = POOL_NEW(&setup->pool, bool, rows.data);
    double *weight = pool_copy(&setup->pool, rows.weight, count, sizeof *weight);
    TRY(comm_agree(setup->comm));
    for (int64_t i = 0; i < rows.data; i++)
        withheld[i] = !inner_trains_on(fold, parts->group[i]);
    rows.withheld = withheld;
    rows.weight = weight;
    rows.has_test = true;
    CriterionSettings folding = setup_folding(origin, settings, 0);
    Plan *plan = &setup->plan;
    TRY(plan_make(plan, settings->criterion, rows, &folding, &setup->pool));

    /* A test file, the test share of a split and the later rows of a time series count for nothing.
     */
    for (int64_t i = 0; i < count; i++)
        if (plan->group[i] == plan->test_group && parts->group[i] != fold->validates)
            weight[i] = 0;
    plan_replace_rows(plan, plan->rows, plan->group);
    setup->inputs.fingerprint = random_mix(setup->inputs.fingerprint + (uint64_t)part + 1);
    return STATUS_OK;
}

/* Factors and blocks are listed by the columns that a rank holds. If they were read after the
 * origin was compressed, they fit these rows only once these are compressed too. */
Status refold_complete(Setup *setup, const Settings *settings) {
    Problem *problem = &setup->problem;
    const double *factor = problem->factor;
    const int64_t *block = problem->block;
    bool was_compressed = !problem->training;
    if (was_compressed) {
        problem->factor = NULL;
        problem->block = NULL;
    }
    TRY(setup_measure(setup, settings));
    if (was_compressed && (factor || block) && setup->compressed.rows == 0)
        return error_set(setup->comm->error, STATUS_BAD_INPUT,
                         "with factors or blocks on data this tall, either all columns of "
                         "--fold-file have rows that only train, or none has");
    problem->factor = factor;
    problem->block = block;
    return setup_open_outputs(setup);
}
