#include "run/setup/setup.h"

#include <string.h>

#include "criterion/outputs.h"
#include "data/subset.h"
#include "run/setup/blocks.h"
#include "run/setup/class_list.h"
#include "run/setup/limits.h"
#include "run/setup/new_labels.h"
#include "run/setup/offsets.h"
#include "run/setup/spread.h"

void setup_close(Setup *setup) {
    batches_close(&setup->multiclass.batches);
    if (!setup->borrows)
        inputs_close(&setup->inputs);
    pool_release(&setup->training.pool);
    few_rows_release(&setup->own_few);
    pool_release(&setup->pool);
}

/* Collective, like all below. */
static Status check_targets(Comm *comm, const Loss *loss, const Shard *x, const double *y,
                            const char *what) {
    int64_t i = 0;
    int64_t rows = shard_rows(x);
    while (i < rows && !loss_unmet_need(loss, y[i]))
        i++;
    int64_t row = design_row(x->owners, x->block, i);
    if (i < rows)
        error_set(comm->error, STATUS_BAD_INPUT, "%s: row %lld has y = %g, and --loss %s needs %s",
                  what, (long long)row + 1, y[i], loss->name, loss_unmet_need(loss, y[i]));
    return comm_agree_first(comm, row);
}

static Status choose_targets(Setup *setup, const Settings *settings) {
    const Dataset *data = setup->inputs.data;
    if (!data->y)
        error_set(setup->comm->error, STATUS_BAD_INPUT, "the data has no targets to fit");
    else if (!settings->loss->classifies && !loss_has_classes(settings->loss) &&
             data->schema.label_count > 0)
        error_set(setup->comm->error, STATUS_BAD_INPUT,
                  "y holds words, such as '%s': use --loss logistic, multiclass or multinomial, or "
                  "choose "
                  "another column with --target",
                  data->schema.labels[0]);
    TRY(comm_agree(setup->comm));
    if (loss_has_classes(settings->loss))
        return class_list_make(&setup->class_list, setup->comm, data, &setup->pool);
    if (!settings->loss->classifies)
        return STATUS_OK;
    TRY(classes_choose(&setup->classes, setup->comm, data, settings->positive, &setup->pool));
    TRY(class_list_collect(&setup->labels, setup->comm, data, &setup->pool));
    setup->labels.count = setup->labels.count <= MAX_CLASSES ? setup->labels.count : 0;
    return STATUS_OK;
}

/* A loss of the residual takes the offsets from y, after which nothing needs to know of them. */
static Status stack_offsets(Setup *setup, const int64_t *count, double *y) {
    Problem *problem = &setup->problem;
    if (!setup->inputs.offsets[OFFSETS_OF_DATA])
        return STATUS_OK;
    double *offset = setup->loss.of_residual ? NULL : POOL_NEW(&setup->pool, double, problem->rows);
    TRY(comm_agree(setup->comm));
    for (int64_t p = 0, row = 0; p < MAX_PARTS; p++)
        for (int64_t i = 0; i < count[p]; i++, row++)
            if (offset)
                offset[row] = setup->inputs.offsets[p][i];
            else
                y[row] -= setup->inputs.offsets[p][i];
    problem->offset = offset;
    return STATUS_OK;
}

/* Not collective. NULL if DATA has no such values. */
static const double *stack_values(Setup *setup, const int64_t *count, const double *const *values) {
    if (!values[0] || count[0] == setup->problem.rows)
        return values[0];
    double *stacked = POOL_NEW(&setup->pool, double, setup->problem.rows);
    for (int64_t p = 0, row = 0; stacked && p < MAX_PARTS; p++)
        for (int64_t i = 0; i < count[p]; i++)
            stacked[row++] = values[p][i];
    return stacked;
}

static Status apply_targets(Setup *setup, const Loss *loss, const Shard *x, double *y,
                            const char *what) {
    if (loss_has_classes(loss))
        return class_list_apply(&setup->class_list, setup->comm, x, y, what);
    return loss->classifies ? classes_apply(&setup->classes, setup->comm, x, y, what)
                            : check_targets(setup->comm, loss, x, y, what);
}

/* Test rows with a new label get a known one and no weight, and the result counts them as wrong. */
static Status set_aside_new_labels(Setup *setup, double *y, double *weight) {
    const Dataset *test = &setup->inputs.test;
    const Labels *labels = setup->loss.classifies ? &setup->labels : &setup->class_list;
    KnownLabels known = {labels->numbers, labels->count};
    if (known.count == 0)
        return STATUS_OK;
    NewLabels found = new_labels_count(setup->comm, test, known);
    if (found.is_other_coding)
        return error_set(setup->comm->error, STATUS_BAD_INPUT,
                         "--test: %lld of %lld rows have a label that the training data lacks, so "
                         "its labels seem to be coded in another way",
                         (long long)found.rows, (long long)test->x.rows);
    if (setup->loss.classifies && known.count != 2) /* --positive makes any other label negative */
        return STATUS_OK;
    if (found.rows > 0)
        comm_warn(
            setup->comm,
            "--test: %lld rows have a label that the training data lacks; they count as wrong "
            "in the accuracy, and are left out of the other figures",
            (long long)found.rows);
    for (int64_t i = 0; i < shard_rows(&test->x); i++)
        if (!label_is_known(known, y[i])) {
            y[i] = known.values[0];
            weight[i] = 0;
        }
    setup->new_test_labels = (double)found.rows / (double)test->x.rows;
    return STATUS_OK;
}

/* Puts the files one above the other. */
static Status stack_rows(Setup *setup, const Settings *settings, Rows *rows) {
    const Inputs *inputs = &setup->inputs;
    const Dataset *parts[] = {inputs->data, &inputs->validation, &inputs->test};
    const char *const names[] = {"the data", "--val", "--test"};
    Problem *problem = &setup->problem;
    int64_t count[MAX_PARTS] = {0};
    for (int p = 0; p < MAX_PARTS; p++)
        if (parts[p]->x.rows > 0) {
            problem->parts[problem->part_count++] = &parts[p]->x;
            problem->rows += count[p] = shard_rows(&parts[p]->x);
            problem->all_rows += parts[p]->x.rows;
        }
    double *y = POOL_NEW(&setup->pool, double, problem->rows);
    double *weight = POOL_NEW(&setup->pool, double, problem->rows);
    problem->survival =
        (Survival){stack_values(setup, count, inputs->events),
                   stack_values(setup, count, inputs->strata), weight, settings->efron};
    bool blank = setup_has_many_targets(setup);
    TRY(blank ? comm_agree(setup->comm) : choose_targets(setup, settings));
    const Shard *x = &inputs->data->x;
    *rows = (Rows){{setup->comm, x->owners, x->block, x->rows},
                   count[0],
                   count[1],
                   count[2],
                   parts[1]->x.rows > 0,
                   parts[2]->x.rows > 0,
                   y,
                   weight,
                   blank ? loss_named("squared") : &setup->loss,
                   .classes = (int32_t)setup->class_list.count,
                   .event = problem->survival.event};
    for (int64_t i = 0; i < problem->rows; i++)
        weight[i] = inputs->weights && i < rows->data ? inputs->weights[i] : 1;
    for (int p = 0; p < MAX_PARTS; y += count[p++]) {
        if (blank)
            continue;
        if (count[p] > 0)
            memcpy(y, parts[p]->y, (size_t)count[p] * sizeof *y);
        if (parts[p] == &inputs->test && parts[p]->x.rows > 0)
            TRY(set_aside_new_labels(setup, y, weight + problem->rows - count[p]));
        if (parts[p]->x.rows > 0)
            TRY(apply_targets(setup, &setup->loss, &parts[p]->x, y, names[p]));
    }
    return stack_offsets(setup, count, y - problem->rows);
}

CriterionSettings setup_folding(const Setup *setup, const Settings *settings, int repeat) {
    CriterionSettings folding = settings->folding;
    folding.repeat = repeat;
    if (setup->inputs.folds)
        folding.fold_of = setup->inputs.folds + repeat * shard_rows(&setup->inputs.data->x);
    folding.group_of = setup->inputs.groups;
    folding.probe = setup->inputs.probe;
    return folding;
}

static Status make_plan(Setup *setup, const Settings *settings) {
    CriterionSettings folding = setup_folding(setup, settings, 0);
    Rows rows = {0};
    Plan *plan = &setup->plan;
    TRY(stack_rows(setup, settings, &rows));
    TRY(plan_make(plan, settings->criterion, rows, &folding, &setup->pool));
    if (settings->criterion->has_folds && plan->scored * settings->repeats < 2)
        return error_set(setup->comm->error, STATUS_BAD_INPUT,
                         "--fold-file names only one fold; at least 2 are needed");
    if (folding.fold_of && settings->folds_given && folding.folds != plan->scored)
        comm_warn(setup->comm, "--fold-file names %d folds, so --folds is ignored", plan->scored);
    return STATUS_OK;
}

static void count_rows(Setup *setup) {
    const Plan *plan = &setup->plan;
    double counts[2] = {0};
    for (int64_t i = 0; i < setup->problem.rows; i++) {
        if (plan->rows.weight[i] == 0)
            continue;
        counts[0] += plan->group[i] < plan->training_groups;
        counts[1] +=
            plan->group[i] != plan->test_group && plan->group[i] >= plan->first_scored_group;
    }
    plan_sum(plan, COMM_SUM, counts, 2);
    setup->trained_rows = counts[0];
    setup->validated_rows = counts[1];
}

static bool trains_on_validation_file(const Plan *plan) {
    return plan->rows.has_validation && plan->training_groups > 1;
}

static GroupedRows grouped_rows(const Setup *setup) {
    const Plan *plan = &setup->plan;
    return (GroupedRows){setup->problem.parts,   setup->problem.part_count,
                         plan_group_count(plan), plan->group,
                         plan->rows.y,           plan->rows.weight};
}

/* A refit may train on columns that DATA lacks. And once factors or blocks have been read, the
 * columns must stay on their ranks. */
static bool may_compress(const Setup *setup, const Settings *settings) {
    const Problem *problem = &setup->problem;
    bool columns_move =
        problem->training != problem->parts[0] || problem->parts[0]->owners.row_blocks > 1;
    return settings->loss->quadratic && !settings->joint && !settings->method->cyclic &&
           settings->criterion->mean_loss && !trains_on_validation_file(&setup->plan) &&
           !((problem->factor || problem->block) && columns_move);
}

Status setup_compress_design(const Setup *shared, const Settings *settings, FewRows *few) {
    GroupedRows rows = grouped_rows(shared);
    return may_compress(shared, settings)
               ? compress_rows(shared->comm, &rows, shared->inputs.targets[0]->count, few)
               : STATUS_OK;
}

/* Collective. */
static Status compress_if_tall(Setup *setup, const Settings *settings) {
    GroupedRows rows = grouped_rows(setup);
    const FewRows *few = &setup->own_few;
    double *y = NULL;
    if (setup->shared_few && setup->shared_few->x.rows > 0 && !setup->has_holes) {
        few = setup->shared_few;
        y = POOL_NEW(&setup->pool, double, few->x.rows);
        TRY(compress_target(setup->comm, &rows, few, y));
    } else if (may_compress(setup, settings)) {
        TRY(compress_rows(setup->comm, &rows, 1, &setup->own_few));
    }
    if (few->x.rows == 0)
        return STATUS_OK;
    Problem *problem = &setup->problem;
    setup->compressed = few->x;
    setup->uncompressed = setup->plan.rows;
    setup->uncompressed_group = setup->plan.group;
    problem->parts[0] = &setup->compressed;
    problem->part_count = 1;
    problem->rows = problem->all_rows = few->x.rows;
    problem->training = NULL;
    problem->known = (ColumnFacts){0};
    plan_replace_rows(&setup->plan,
                      (Rows){{setup->comm, few->x.owners, 0, few->x.rows},
                             .data = few->x.rows,
                             .y = y ? y : few->y,
                             .weight = few->weight,
                             .loss = &setup->loss},
                      few->group);
    return STATUS_OK;
}

/* Scans read the first part itself if it holds just the training rows, and else a copy of those. A
 * packed shard is quicker to read whole than a plain copy would be, and outer folds train on other
 * rows of the same shard. */
static Status choose_training_shard(Setup *setup, const Settings *settings) {
    const Plan *plan = &setup->plan;
    Problem *problem = &setup->problem;
    bool others = false;
    for (int64_t i = 0; i < plan->rows.data; i++)
        others |= plan->group[i] >= plan->training_groups;
    bool copies = trains_on_validation_file(plan) ||
                  (others && !problem->parts[0]->kind && settings->outer_folds == 0);
    problem->training = copies ? &setup->training : problem->parts[0];
    if (copies)
        shard_stack(problem->parts, 1 + trains_on_validation_file(plan), plan->group,
                    plan->training_groups, &setup->training, setup->comm->error);
    setup->columns = problem->training->columns + setup->inputs.shift;
    return comm_agree(setup->comm);
}

/* Sums are taken about the largest y, which makes a constant y fit with no rounding at all. Every
 * inner problem starts from the same mean. */
static void measure_targets(Setup *setup) {
    Problem *problem = &setup->problem;
    const double *y = setup->plan.rows.y;
    double largest = -INFINITY;
    for (int64_t i = 0; i < problem->rows; i++)
        largest = problem_trains_on(problem, i) ? greater(y[i], largest) : largest;
    plan_sum(&setup->plan, COMM_MAX, &largest, 1);
    double sums[4] = {0};
    for (int64_t i = 0; i < problem->rows; i++)
        if (problem_trains_on(problem, i)) {
            sums[0]++;
            sums[1] += problem->weight[i];
            sums[2] += problem->weight[i] * (y[i] - largest);
            sums[3] += problem->weight[i] * (y[i] - largest) * (y[i] - largest);
        }
    plan_sum(&setup->plan, COMM_SUM, sums, 4);
    problem->training_rows = (int64_t)sums[0];
    double below = sums[2] / sums[1];
    problem->mean_target = largest + below;
    double square = sums[3] / sums[1] - below * below +
                    (problem->intercept ? 0 : problem->mean_target * problem->mean_target);
    double scale = sqrt(loss_square_unit(problem->loss, square));
    problem->scale = isnormal(scale) ? scale : 1;
}

/* It only tells the intercept where to start. */
static void measure_offsets(Setup *setup) {
    Problem *problem = &setup->problem;
    double sums[2] = {0};
    for (int64_t i = 0; i < problem->rows; i++)
        if (problem_trains_on(problem, i) && problem->offset[i] > NO_EXPOSURE) {
            sums[0] += problem->weight[i];
            sums[1] += problem->weight[i] * problem->offset[i];
        }
    plan_sum(&setup->plan, COMM_SUM, sums, 2);
    problem->mean_offset = sums[0] > 0 ? sums[1] / sums[0] : 0;
}

/* A loss of counts is exact only for means within some 26 powers of ten. Without an intercept,
 * offsets are measured from 0. */
static Status check_range_of_counts(Setup *setup) {
    static const double WIDEST = 1e20;
    const Problem *problem = &setup->problem;
    const double *y = setup->plan.rows.y;
    double none = problem->intercept ? -(double)INFINITY : 0;
    enum { COUNT, OFFSET, MINUS_OFFSET, KINDS };
    double most[KINDS] = {0, none, none};
    for (int64_t i = 0; i < problem->rows; i++) {
        if (problem->weight[i] == 0)
            continue;
        most[COUNT] = greater(y[i], most[COUNT]);
        most[OFFSET] = greater(problem_offset(problem, i), most[OFFSET]);
        if (y[i] > 0)
            most[MINUS_OFFSET] = greater(-problem_offset(problem, i), most[MINUS_OFFSET]);
    }
    plan_sum(&setup->plan, COMM_MAX, most, KINDS);
    if (most[COUNT] > WIDEST)
        return error_set(setup->comm->error, STATUS_BAD_INPUT,
                         "y reaches %g, and --loss %s takes counts up to %g; rescale y",
                         most[COUNT], setup->loss.name, WIDEST);
    if (most[OFFSET] + most[MINUS_OFFSET] > log(WIDEST))
        return error_set(setup->comm->error, STATUS_BAD_INPUT,
                         "the offsets run from %g to %g, so expected counts differ by more than a "
                         "factor of %g; --offset takes logarithms, and --exposure times or sizes",
                         0 - most[MINUS_OFFSET], most[OFFSET], WIDEST);
    return STATUS_OK;
}

static void choose_loss_parameter(Setup *setup, const Settings *settings) {
    Loss *loss = &setup->loss;
    loss->parameter = settings->loss_parameter;
    if (loss->parameter_name && isnan(loss->parameter))
        loss->parameter = loss->parameter_in_spreads * spread_of_targets(&setup->plan);
}

static Status measure_y(Setup *setup, const Settings *settings) {
    if (setup->loss.counts)
        TRY(check_range_of_counts(setup));
    choose_loss_parameter(setup, settings);
    measure_targets(setup);
    return STATUS_OK;
}

/* Joint targets share one loss, whose default parameter is the mean of their own. */
static Status measure_joint_targets(Setup *setup, const Settings *settings) {
    const JointTargets *joint = &setup->joint;
    double parameter = 0;
    double scale = 0;
    for (int k = joint->count - 1; k >= 0; k--) {
        setup->plan.rows.y = joint_y(joint, k);
        TRY(measure_y(setup, settings));
        parameter += setup->loss.parameter / joint->count;
        scale = greater(setup->problem.scale, scale);
    }
    setup->loss.parameter = isnan(settings->loss_parameter) ? parameter : settings->loss_parameter;
    setup->problem.scale = scale;
    return STATUS_OK;
}

Status setup_measure(Setup *setup, const Settings *settings) {
    Problem *problem = &setup->problem;
    count_rows(setup);
    if (!setup_has_many_targets(setup) || setup->borrows)
        TRY(compress_if_tall(setup, settings));
    if (!problem->training)
        TRY(choose_training_shard(setup, settings));
    problem->group = setup->plan.group;
    problem->weight = problem->survival.weight = setup->plan.rows.weight;
    problem->training_groups = setup->plan.training_groups;
    problem->inner = setup->plan.inner;
    problem->count = setup->plan.count;
    TRY((setup->joint.count > 0 ? measure_joint_targets : measure_y)(setup, settings));
    if (problem->offset)
        measure_offsets(setup);
    return STATUS_OK;
}

Status setup_open_outputs(Setup *setup) {
    if (setup->joint.count > 0)
        return joint_seat(&setup->joint, &setup->inputs, &setup->plan, &setup->problem,
                          &setup->pool);
    const Labels *classes = &setup->class_list;
    if (setup->loss.one_output_a_class)
        return outputs_seat_classes(&setup->problem, &setup->plan, classes->words, classes->numbers,
                                    &setup->pool);
    return classes->count > 0 ? multiclass_open(&setup->multiclass, &setup->plan, &setup->problem)
                              : STATUS_OK;
}

Status setup_open(Setup *setup, Comm *comm, const Source *source, const Settings *settings) {
    *setup = (Setup){.pool.error = comm->error, .comm = comm, .loss = *settings->loss};
    setup->loss.parameter = settings->loss_parameter;
    Problem *problem = &setup->problem;
    *problem = (Problem){.loss = &setup->loss,
                         .penalty = settings->penalty,
                         .intercept = settings->intercept,
                         .nonnegative = settings->nonnegative,
                         .standardize = settings->standardize};
    TRY(inputs_open(&setup->inputs, comm, source, settings));
    setup->has_genotypes = source->data.schema.variants != NULL;
    setup->has_covariates = source->data.schema.covariates > 0;
    TRY(make_plan(setup, settings));
    if (settings->joint)
        TRY(joint_read(&setup->joint, &setup->inputs, settings, &setup->loss, &setup->plan,
                       &setup->pool));
    TRY(setup_measure(setup, settings));
    TRY(inputs_read_factors(&setup->inputs, settings, problem->training));
    problem->factor = setup->inputs.factor;
    TRY(blocks_open(&setup->blocks, &setup->inputs, settings,
                    trains_on_validation_file(&setup->plan) ? problem->training
                                                            : &setup->inputs.data->x,
                    problem));
    TRY(column_groups_open(&problem->groups, &setup->inputs, settings, setup->columns));
    TRY(limits_open(&problem->limits, &setup->inputs, settings, setup->columns));
    return setup_open_outputs(setup);
}
