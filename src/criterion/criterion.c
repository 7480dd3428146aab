#include "criterion/criterion.h"

#include "data/shuffle.h"
#include <string.h>

extern const Criterion criterion_holdout, criterion_sure;

const Criterion *criterion_at(int index) {
    static const Criterion *const table[] = {&criterion_cv, &criterion_holdout, &criterion_sure};
    return index >= 0 && (size_t)index < sizeof table / sizeof(Criterion *) ? table[index] : NULL;
}

const char *criterion_name(int index) {
    return criterion_at(index) ? criterion_at(index)->name : NULL;
}

Status plan_reserve(Plan *plan, int count, Pool *pool) {
    plan->inner = POOL_NEW(pool, Inner, count);
    plan->count = count;
    for (int k = 0; plan->inner && k < count; k++)
        plan->inner[k] =
            (Inner){.y = plan->rows.y, .train_below = plan->training_groups, .validates = NO_GROUP};
    return comm_agree(plan->rows.block.comm);
}

static Status shuffle(Plan *plan, Shuffle how, bool by_weight) {
    const Rows *rows = &plan->rows;
    int32_t classes = rows->classes > 0                       ? rows->classes
                      : rows->loss->classifies || rows->event ? 2
                                                              : 1;
    const double *class_of = rows->event ? rows->event : rows->y;
    how.strata = classes + by_weight + (rows->withheld != NULL);
    for (int64_t i = 0; i < rows->data; i++)
        plan->group[i] = row_is_withheld(rows, i)            ? how.strata - 1
                         : by_weight && rows->weight[i] == 0 ? classes
                         : classes > 1                       ? (int32_t)class_of[i]
                                                             : 0;
    return shuffle_rows(rows->block, how, plan->group);
}

Status plan_shuffle(Plan *plan, int32_t groups, const double *shares, uint64_t seed, Pool *pool) {
    Shuffle how = {.parts = groups, .shares = shares, .seed = seed};
    double *weight = POOL_NEW(pool, double, groups);
    TRY(comm_agree(plan->rows.block.comm));
    TRY(shuffle(plan, how, false));
    for (int64_t i = 0; i < plan->rows.data; i++)
        weight[plan->group[i]] += row_is_withheld(&plan->rows, i) ? 0 : plan->rows.weight[i];
    plan_sum(plan, COMM_SUM, weight, groups);
    for (int32_t g = 0; g < groups; g++)
        if (weight[g] == 0)
            return shuffle(plan, how, true);
    return STATUS_OK;
}

static Status plan_one_fit(Plan *plan, const CriterionSettings *settings, Pool *pool) {
    (void)settings;
    return plan_reserve(plan, 1, pool);
}

const Criterion criterion_none = {.name = "none", .mean_loss = true, .plan = plan_one_fit};

void score_validation_loss(const Plan *plan, Terms *terms) {
    const Loss *loss = plan->rows.loss;
    LossBlock *at = &terms->at;
    double y[LOSS_BLOCK];
    for (int k = 0; k < terms->count; k++)
        y[k] = plan->rows.y[terms->row[k]];
    loss->at_block(loss, y, terms->z, terms->count, at);
    for (int k = 0; k < terms->count; k++) {
        int64_t row = terms->row[k];
        double share = loss->reported_factor * plan->rows.weight[row] /
                       (plan->group_weight[plan->group[row]] * plan->scored);
        at->value[k] *= share;
        at->slope[k] *= share;
    }
}

static int64_t all_rows(const Plan *plan) {
    return plan->rows.data + plan->rows.validation + plan->rows.test;
}

/* Each inner problem's sum over its training groups, until the next call. Their first groups left
 * out ascend, so this takes linear time. Sums run from both ends, as a difference could lose a
 * small weight. */
static const double *training_totals(const Plan *plan, const double *by_group) {
    double *by_inner = plan->scratch;
    double *after = by_inner + plan->count;
    int32_t groups = plan->training_groups;
    after[groups - 1] = 0;
    for (int32_t g = groups - 1; g > 0; g--)
        after[g - 1] = after[g] + by_group[g];
    double before = 0;
    for (int32_t k = 0, g = 0; k < plan->count; k++) {
        const Inner *inner = &plan->inner[k];
        bool gap = inner->validates != NO_GROUP && inner->validates < inner->train_below;
        for (; g < (gap ? inner->validates : inner->train_below); g++)
            before += by_group[g];
        by_inner[k] = before + (gap ? after[inner->validates] : 0);
    }
    return by_inner;
}

static void weigh(Plan *plan) {
    for (int32_t g = 0; g < plan_group_count(plan); g++)
        plan->group_weight[g] = 0;
    for (int64_t i = 0; i < all_rows(plan); i++)
        plan->group_weight[plan->group[i]] += plan->rows.weight[i];
    plan_sum(plan, COMM_SUM, plan->group_weight, plan_group_count(plan));
    const double *totals = training_totals(plan, plan->group_weight);
    for (int k = 0; k < plan->count; k++)
        plan->inner[k].training_weight = totals[k];
}

void plan_replace_rows(Plan *plan, Rows rows, int32_t *group) {
    plan->rows = rows;
    plan->group = group;
    for (int k = 0; k < plan->count; k++)
        plan->inner[k].y = rows.y;
    weigh(plan);
}

void plan_weigh_classes(const Plan *plan, const Problem *problem, int inner, double *weight) {
    memset(weight, 0, (size_t)plan->rows.classes * sizeof *weight);
    for (int64_t i = 0; i < problem->rows; i++)
        weight[(int)plan->rows.y[i]] += problem_row_share(problem, &plan->inner[inner], i);
    plan_sum(plan, COMM_SUM, weight, plan->rows.classes);
}

Status plan_refuse(const Plan *plan, int inner, Error *error, const char *cause) {
    if (plan->scored > 1 && plan->inner[inner].validates != NO_GROUP)
        return error_set(error, STATUS_BAD_INPUT, "fold %d of %d has %s", inner + 1, plan->scored,
                         cause);
    return error_set(error, STATUS_BAD_INPUT, "the model has %s", cause);
}

/* Without a count, or with one class, the best intercept is infinite. Without an event, the
 * loss is 0. */
Status plan_find_one_sided(const Plan *plan, Pool *pool, int **side) {
    const Loss *loss = plan->rows.loss;
    int64_t groups = plan_group_count(plan);
    double *by_sign = POOL_NEW(pool, double, 2 * groups);
    *side = POOL_NEW(pool, int, plan->count);
    TRY(comm_agree(plan->rows.block.comm));
    if (!loss->classifies && !loss->counts && !loss->of_times)
        return STATUS_OK;
    const double *y = loss->of_times ? plan->rows.event : plan->rows.y;
    for (int64_t i = 0; i < all_rows(plan); i++)
        by_sign[(y[i] > 0 ? 0 : groups) + plan->group[i]] += plan->rows.weight[i];
    plan_sum(plan, COMM_SUM, by_sign, 2 * groups);
    for (int lacked = 0; lacked <= loss->classifies; lacked++) {
        const double *totals = training_totals(plan, by_sign + lacked * groups);
        for (int k = 0; k < plan->count; k++)
            (*side)[k] += totals[k] == 0 ? 2 * lacked - 1 : 0;
    }
    return STATUS_OK;
}

Status plan_refuse_one_sided(const Plan *plan, Pool *pool) {
    int *side = NULL;
    TRY(plan_find_one_sided(plan, pool, &side));
    for (int k = 0; k < plan->count; k++)
        if (side[k] != 0)
            return plan_refuse(
                plan, k, pool->error,
                plan->rows.loss->of_times ? "no event in its training rows"
                : plan->rows.loss->counts
                    ? "no count above 0 in its training rows"
                    : "only one class in its training rows, and a classifier needs both");
    return STATUS_OK;
}

/* Collective. An event is judged against the other rows of its fold, so it needs some. */
static Status check_validation_events(const Plan *plan, Pool *pool) {
    int64_t groups = plan_group_count(plan);
    double *count = POOL_NEW(pool, double, 2 * groups);
    TRY(comm_agree(plan->rows.block.comm));
    for (int64_t i = 0; i < all_rows(plan); i++) {
        count[plan->group[i]] += plan->rows.weight[i] > 0;
        count[groups + plan->group[i]] += plan->rows.weight[i] * plan->rows.event[i];
    }
    plan_sum(plan, COMM_SUM, count, 2 * groups);
    int idle = 0;
    for (const Inner *inner = plan->inner; inner < plan->inner + plan->scored; inner++)
        idle += count[inner->validates] < 2 || count[groups + inner->validates] == 0;
    if (idle > 0 && idle == plan->scored)
        return error_set(pool->error, STATUS_BAD_INPUT,
                         "no set of validation rows has an event beside another row, so all models "
                         "would score alike; use fewer folds, or more validation rows");
    if (idle > 0)
        comm_warn(plan->rows.block.comm,
                  "%d of %d folds have no event, or only one row, so they score all models alike",
                  idle, plan->scored);
    return STATUS_OK;
}

static Status check(const Plan *plan, Pool *pool) {
    for (int k = 0; k < plan->count; k++) {
        const Inner *inner = &plan->inner[k];
        if (!(inner->training_weight > 0 && isfinite(inner->training_weight)))
            return plan_refuse(plan, k, pool->error, "no training rows with a usable weight");
        if (inner->validates != NO_GROUP && plan->group_weight[inner->validates] == 0)
            return plan_refuse(plan, k, pool->error, "no validation rows with a positive weight");
    }
    TRY(plan_refuse_one_sided(plan, pool));
    return plan->rows.loss->of_times ? check_validation_events(plan, pool) : STATUS_OK;
}

/* Collective. */
static Status weigh_anew(Plan *plan, Pool *pool) {
    plan->group_weight = POOL_NEW(pool, double, plan_group_count(plan));
    plan->scratch = POOL_NEW(pool, double, plan->count + plan->training_groups);
    TRY(comm_agree(plan->rows.block.comm));
    weigh(plan);
    return STATUS_OK;
}

Status plan_retarget(Plan *plan, Rows rows, Pool *pool) {
    const double *blank = plan->rows.y;
    plan->rows = rows;
    plan->inner = pool_copy(pool, plan->inner, plan->count, sizeof(Inner));
    for (int k = 0; plan->inner && k < plan->count; k++) {
        const double *old = plan->inner[k].y;
        double *shaken = old == blank ? NULL : POOL_NEW(pool, double, all_rows(plan));
        for (int64_t i = 0; shaken && i < all_rows(plan); i++)
            shaken[i] = rows.y[i] + (old[i] - blank[i]);
        plan->inner[k].y = shaken ? shaken : rows.y;
    }
    return weigh_anew(plan, pool);
}

Status plan_make(Plan *plan, const Criterion *criterion, Rows rows,
                 const CriterionSettings *settings, Pool *pool) {
    *plan =
        (Plan){.rows = rows, .training_groups = 1, .test_group = NO_GROUP, .value_scale.terms = 1};
    plan->group = POOL_NEW(pool, int32_t, all_rows(plan));
    TRY(comm_agree(plan->rows.block.comm));
    for (int64_t i = rows.data + rows.validation; i < all_rows(plan); i++)
        plan->group[i] = NO_GROUP;
    TRY(criterion->plan(plan, settings, pool));
    for (int64_t i = 0; i < all_rows(plan); i++)
        if (plan->group[i] == NO_GROUP || (i < rows.data && row_is_withheld(&rows, i)))
            plan->group[i] = plan_group_count(plan) - 1;
    if (plan->rows.has_test)
        plan->test_group = plan_group_count(plan) - 1;
    TRY(weigh_anew(plan, pool));
    return check(plan, pool);
}
