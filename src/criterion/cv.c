/* K-fold cross-validation: one inner problem a fold, and one more on all rows for the final model.
 */
#include "criterion/criterion.h"

enum { MAX_FOLDS = 100000 };

/* Collective, like all below. */
static int64_t count_categories(const Plan *plan, const double *category) {
    double largest = 0;
    for (int64_t i = 0; i < plan->rows.data; i++)
        largest = greater(category[i], largest);
    plan_sum(plan, COMM_MAX, &largest, 1);
    return (int64_t)largest + 1;
}

static int64_t count_tuned_rows(const Plan *plan) {
    double withheld = 0;
    for (int64_t i = 0; i < plan->rows.data; i++)
        withheld += row_is_withheld(&plan->rows, i);
    if (plan->rows.withheld)
        plan_sum(plan, COMM_SUM, &withheld, 1);
    return plan->rows.block.rows - (int64_t)withheld;
}

/* The groups are the folds that occur, in their order, after one for any rows that only train. */
static Status take_given_folds(Plan *plan, const double *fold_of, Pool *pool) {
    int64_t span = count_categories(plan, fold_of) + 1;
    double *group = POOL_NEW(pool, double, span);
    TRY(comm_agree(plan->rows.block.comm));
    for (int64_t i = 0; i < plan->rows.data; i++)
        if (!row_is_withheld(&plan->rows, i))
            group[(int64_t)fold_of[i] + 1] = 1;
    plan_sum(plan, COMM_MAX, group, span);
    plan->first_scored_group = group[0] > 0;
    plan->training_groups = 0;
    for (int64_t k = 0; k < span; k++)
        group[k] = group[k] > 0 ? plan->training_groups++ : NO_GROUP;
    for (int64_t i = 0; i < plan->rows.data; i++)
        plan->group[i] = (int32_t)group[(int64_t)fold_of[i] + 1];
    pool_free(pool, group);
    if (plan->training_groups < 2)
        return error_set(pool->error, STATUS_BAD_INPUT,
                         "--fold-file names only one fold; at least 2 are needed");
    return STATUS_OK;
}

/* Collective. Of so many groups, those that are not withheld; 0 after a failure. */
static int64_t count_tuned_groups(const Plan *plan, const double *group_of, int64_t groups,
                                  Pool *pool) {
    double *is_tuned = POOL_NEW(pool, double, groups);
    if (comm_agree(plan->rows.block.comm) != STATUS_OK)
        return 0;
    for (int64_t i = 0; i < plan->rows.data; i++)
        if (!row_is_withheld(&plan->rows, i))
            is_tuned[(int64_t)group_of[i]] = 1;
    plan_sum(plan, COMM_MAX, is_tuned, groups);
    int64_t count = 0;
    for (int64_t g = 0; g < groups; g++)
        count += is_tuned[g] > 0;
    pool_free(pool, is_tuned);
    return count;
}

static Status draw_folds(Plan *plan, const CriterionSettings *settings, Pool *pool) {
    const double *group_of = settings->group_of;
    int64_t blocks = settings->folds + settings->time_series;
    int64_t groups = group_of ? count_categories(plan, group_of) : 0;
    int64_t units =
        group_of ? count_tuned_groups(plan, group_of, groups, pool) : count_tuned_rows(plan);
    TRY(pool->error->status);
    uint64_t seed = settings->seed + (uint64_t)settings->repeat;
    if (units < blocks)
        return error_set(pool->error, STATUS_BAD_INPUT,
                         "--%s %lld needs at least %lld %s, and the data has %lld",
                         settings->is_outer ? "outer-folds" : "folds", (long long)settings->folds,
                         (long long)blocks, group_of ? "groups" : "rows", (long long)units);
    plan->training_groups = (int32_t)blocks;
    OwnRows own = plan->rows.block;
    if (settings->time_series) {
        own.rows = units; /* withheld rows are the last */
        split_in_order(own, plan->training_groups, plan->group);
        return STATUS_OK;
    }
    if (!group_of)
        return plan_shuffle(plan, plan->training_groups, NULL, seed, pool);
    for (int64_t i = 0; i < plan->rows.data; i++)
        plan->group[i] = row_is_withheld(&plan->rows, i) ? NO_GROUP : (int32_t)group_of[i];
    GroupDeal deal = {(int32_t)groups, plan->training_groups, settings->repeat > 0 ? seed : 0};
    return split_groups(own, deal, plan->group);
}

/* A time series is cut into K + 1 blocks, and fold k trains on those before block k + 1. */
static Status plan_folds(Plan *plan, const CriterionSettings *settings, Pool *pool) {
    TRY(settings->fold_of ? take_given_folds(plan, settings->fold_of, pool)
                          : draw_folds(plan, settings, pool));
    if (plan->training_groups > MAX_FOLDS)
        return error_set(pool->error, STATUS_BAD_INPUT, "%d folds are more than the limit of %d",
                         plan->training_groups, MAX_FOLDS);
    int unscored = settings->time_series + plan->first_scored_group;
    int folds = plan->training_groups - unscored;
    TRY(plan_reserve(plan, folds + 1, pool));
    plan->scored = plan->judged = plan->model = folds;
    for (int k = 0; k < plan->scored; k++) {
        plan->inner[k].validates = k + unscored;
        if (settings->time_series)
            plan->inner[k].train_below = k + 1;
    }
    return STATUS_OK;
}

const Criterion criterion_cv = {.name = "cv",
                                .label = "cross-validated",
                                .options = "folds fold-file groups time-series repeats",
                                .ignored = "rule",
                                .has_folds = true,
                                .mean_loss = true,
                                .plan = plan_folds,
                                .score = score_validation_loss};
