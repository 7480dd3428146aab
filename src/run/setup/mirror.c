/* Every rank of a place gets the bytes of the first team's Setup, and replaces each pointer in
 * them: with one into shared memory, or into its own Setup. */
#include "run/setup/mirror.h"

#include "data/sharing.h"

/* The shards that a problem may point to. The source's is the first, and is shared already. */
enum { SHARDS = 6, NO_SHARD = -1 };

typedef enum { TARGETS_NONE, TARGETS_OF_SOURCE, TARGETS_OF_RUN } TargetsOrigin;

/* What the first team tells of its Setup. */
typedef struct {
    Setup setup;
    int parts[MAX_PARTS], training; /* among the shards */
    TargetsOrigin targets[MAX_PARTS];
    int64_t target_count, training_columns, rows[MAX_PARTS];
    bool is_wide, is_blank; /* the second if y is left at 0, and has a loss to suit that */
} Outline;

typedef struct {
    Sharers *place;
    const Source *source;
    Setup *setup;
    bool gives; /* this rank is of the first team, and its Setup stays as it is */
    Outline told;
} Mirror;

static Shard *own_shard(Setup *setup, int index) {
    Shard *const shards[SHARDS] = {NULL,
                                   &setup->inputs.wide.x,
                                   &setup->inputs.validation.x,
                                   &setup->inputs.test.x,
                                   &setup->training,
                                   &setup->compressed};
    return shards[index];
}

static const Shard *shard_at(const Mirror *mirror, int index) {
    return index == NO_SHARD ? NULL
           : index == 0      ? &mirror->source->data.x
                             : own_shard(mirror->setup, index);
}

static int shard_index(const Mirror *mirror, const Shard *shard) {
    int index = SHARDS - 1;
    while (index != NO_SHARD && shard_at(mirror, index) != shard)
        index--;
    return index;
}

static Outline outline(const Mirror *mirror) {
    const Setup *setup = mirror->setup;
    const Inputs *inputs = &setup->inputs;
    const Dataset *files[MAX_PARTS] = {inputs->data, &inputs->validation, &inputs->test};
    Outline told = {*setup,
                    .training = shard_index(mirror, setup->problem.training),
                    .target_count = inputs->target_schema->target_count,
                    .training_columns = setup->problem.training->count,
                    .is_wide = inputs->data == &inputs->wide,
                    .is_blank = setup->plan.rows.loss != &setup->loss};
    for (int p = 0; p < MAX_PARTS; p++) {
        told.parts[p] = shard_index(mirror, setup->problem.parts[p]);
        told.rows[p] = files[p]->x.rows > 0 ? shard_rows(&files[p]->x) : 0;
        told.targets[p] = !inputs->targets[p]                                   ? TARGETS_NONE
                          : inputs->targets[p] == &mirror->source->data.targets ? TARGETS_OF_SOURCE
                                                                                : TARGETS_OF_RUN;
    }
    return told;
}

/* Collective over the place, like all below. */
static Status share_shards(Mirror *mirror) {
    for (int index = 1; index < SHARDS; index++) {
        if (own_shard(&mirror->told.setup, index)->rows == 0)
            continue;
        Shard *own = own_shard(mirror->setup, index);
        Shard view;
        TRY(shard_share(mirror->place, own, SHARE_COPY, &mirror->setup->inputs.shared, &view));
        if (!mirror->gives)
            *own = view;
    }
    return STATUS_OK;
}

static Status share_targets(Mirror *mirror) {
    Setup *setup = mirror->setup;
    const Targets **targets = mirror->told.setup.inputs.targets;
    Targets *views = POOL_NEW(&setup->pool, Targets, MAX_PARTS);
    TRY(comm_agree(&mirror->place->all));
    for (int p = 0; p < MAX_PARTS; p++) {
        TargetsOrigin origin = mirror->told.targets[p];
        if (origin == TARGETS_OF_RUN)
            TRY(targets_share(mirror->place, targets[p], SHARE_COPY, &setup->inputs.shared,
                              &views[p]));
        targets[p] = origin == TARGETS_OF_RUN      ? &views[p]
                     : origin == TARGETS_OF_SOURCE ? &mirror->source->data.targets
                                                   : NULL;
    }
    return STATUS_OK;
}

/* Column ids may start at -1, so an array by id starts that far before its pointer. */
static void move_to_id(Problem *problem, int64_t id) {
    problem->groups.of = problem->groups.of ? problem->groups.of + id : NULL;
    problem->limits.lower_of = problem->limits.lower_of ? problem->limits.lower_of + id : NULL;
    problem->limits.upper_of = problem->limits.upper_of ? problem->limits.upper_of + id : NULL;
}

static Status share_vectors(Mirror *mirror) {
    Setup *told = &mirror->told.setup;
    Inputs *inputs = &told->inputs;
    Plan *plan = &told->plan;
    Problem *problem = &told->problem;
    const int64_t *rows = mirror->told.rows;
    int64_t columns = mirror->told.training_columns;
    const SharedArray arrays[] = {
        SHARED_ARRAY(inputs->weights, rows[0]),
        SHARED_ARRAY(inputs->folds, rows[0] * inputs->fold_lists),
        SHARED_ARRAY(inputs->groups, rows[0]),
        SHARED_ARRAY(inputs->probe, rows[0]),
        SHARED_ARRAY(inputs->offsets[0], rows[0]),
        SHARED_ARRAY(inputs->offsets[1], rows[1]),
        SHARED_ARRAY(inputs->offsets[2], rows[2]),
        SHARED_ARRAY(inputs->factor, columns),
        SHARED_ARRAY(inputs->file_factor, columns),
        SHARED_ARRAY(plan->rows.y, problem->rows),
        SHARED_ARRAY(plan->rows.weight, problem->rows),
        SHARED_ARRAY(plan->group, problem->rows),
        SHARED_ARRAY(told->uncompressed.y, rows[0] + rows[1] + rows[2]),
        SHARED_ARRAY(told->uncompressed.weight, rows[0] + rows[1] + rows[2]),
        SHARED_ARRAY(plan->group_weight, plan_group_count(plan)),
        SHARED_ARRAY(plan->inner, plan->count),
        SHARED_ARRAY(plan->perturbation.probe, plan->rows.data),
        SHARED_ARRAY(plan->perturbation.y, problem->rows),
        SHARED_ARRAY(problem->offset, problem->rows),
        SHARED_ARRAY(problem->survival.event, problem->rows),
        SHARED_ARRAY(problem->survival.stratum, problem->rows),
        SHARED_ARRAY(problem->block, columns),
        SHARED_ARRAY(problem->groups.of, told->columns),
        SHARED_ARRAY(problem->groups.size, problem->groups.count),
        SHARED_ARRAY(problem->limits.lower_of, told->columns),
        SHARED_ARRAY(problem->limits.upper_of, told->columns),
        SHARED_ARRAY(told->joint.y, told->joint.count * told->joint.rows),
        SHARED_ARRAY(told->joint.tallies, told->joint.count),
        SHARED_ARRAY(told->classes.positive, told->classes.count),
        SHARED_ARRAY(told->labels.numbers, told->labels.count),
        SHARED_ARRAY(told->blocks.numbers, told->blocks.count),
        SHARED_ARRAY(told->class_list.numbers, told->class_list.count)};
    move_to_id(problem, -inputs->shift);
    TRY(comm_share(mirror->place, arrays, sizeof arrays / sizeof *arrays, SHARE_COPY,
                   &mirror->setup->inputs.shared));
    move_to_id(problem, inputs->shift);
    return STATUS_OK;
}

/* ---- On the other teams; not collective ---- */

static void take_inputs(Mirror *mirror) {
    Setup *setup = mirror->setup;
    Inputs *inputs = &setup->inputs;
    Inputs own = *inputs;
    *inputs = mirror->told.setup.inputs;
    inputs->pool = (Pool){.error = setup->comm->error};
    inputs->shared = own.shared;
    inputs->comm = setup->comm;
    inputs->wide = own.wide;
    inputs->own = own.own;
    inputs->validation = own.validation;
    inputs->test = own.test;
    inputs->data = mirror->told.is_wide ? &inputs->wide : &mirror->source->data;
    inputs->target_schema = pool_copy(
        &setup->pool, &(Schema){.target_count = mirror->told.target_count}, 1, sizeof(Schema));
}

/* `first_y` is where the first team has its y. */
static void take_plan(Setup *setup, const Plan *told, const double *first_y) {
    Plan *plan = &setup->plan;
    *plan = *told;
    plan->rows.block.comm = setup->comm;
    plan->rows.block.owners.first = 0;
    plan->rows.loss = &setup->loss;
    plan->group_weight =
        pool_copy(&setup->pool, told->group_weight, plan_group_count(plan), sizeof(double));
    plan->scratch = POOL_NEW(&setup->pool, double, plan->count + plan->training_groups);
    plan->inner = pool_copy(&setup->pool, told->inner, plan->count, sizeof(Inner));
    for (int k = 0; plan->inner && k < plan->count; k++)
        plan->inner[k].y = plan->inner[k].y == first_y ? plan->rows.y : plan->perturbation.y;
}

static void take_problem(const Mirror *mirror, const Settings *settings) {
    Setup *setup = mirror->setup;
    Problem *problem = &setup->problem;
    *problem = mirror->told.setup.problem;
    for (int p = 0; p < MAX_PARTS; p++)
        problem->parts[p] = shard_at(mirror, mirror->told.parts[p]);
    problem->training = shard_at(mirror, mirror->told.training);
    problem->group = setup->plan.group;
    problem->weight = problem->survival.weight = setup->plan.rows.weight;
    setup->plan.rows.event = problem->survival.event;
    problem->factor = setup->inputs.factor;
    problem->inner = setup->plan.inner;
    problem->count = setup->plan.count;
    problem->loss = &setup->loss;
    problem->penalty = settings->penalty;
}

static Labels without_words(Labels labels, Pool *pool) {
    return (Labels){labels.count, NULL,
                    labels.numbers ? labels.numbers : POOL_NEW(pool, double, labels.count)};
}

static void take_the_rest(Setup *setup, const Setup *told, const Settings *settings) {
    setup->columns = told->columns;
    setup->uncompressed = told->uncompressed;
    setup->loss = *settings->loss;
    setup->loss.parameter = told->loss.parameter;
    setup->classes = told->classes;
    setup->joint = told->joint;
    setup->labels = without_words(told->labels, &setup->pool);
    setup->blocks = without_words(told->blocks, &setup->pool);
    setup->class_list = without_words(told->class_list, &setup->pool);
    setup->trained_rows = told->trained_rows;
    setup->validated_rows = told->validated_rows;
    setup->new_test_labels = told->new_test_labels;
    setup->has_genotypes = told->has_genotypes;
    setup->has_covariates = told->has_covariates;
}

/* Collective over the place. */
static Status mirror_place(Mirror *mirror, const Settings *settings) {
    if (mirror->gives)
        mirror->told = outline(mirror);
    comm_broadcast(&mirror->place->all, &mirror->told, sizeof mirror->told, COMM_ROOT);
    const double *first_y = mirror->told.setup.plan.rows.y;
    TRY(share_shards(mirror));
    TRY(share_targets(mirror));
    TRY(share_vectors(mirror));
    if (mirror->gives)
        return STATUS_OK;
    take_inputs(mirror);
    take_plan(mirror->setup, &mirror->told.setup.plan, first_y);
    if (mirror->told.is_blank)
        mirror->setup->plan.rows.loss = loss_named("squared");
    take_problem(mirror, settings);
    take_the_rest(mirror->setup, &mirror->told.setup, settings);
    return STATUS_OK;
}

Status setup_mirror(Setup *setup, Team *team, const Source *source, const Settings *settings) {
    if (team->count == 1)
        return comm_agree(team->everyone);
    bool takes = team->comm && team->index > 0;
    if (takes)
        *setup = (Setup){.pool.error = team->comm->error, .comm = team->comm};
    TRY(comm_agree(team->everyone));
    if (team->place.all.size > 1)
        mirror_place(&(Mirror){&team->place, source, setup, .gives = !takes}, settings);
    TRY(comm_agree(team->everyone));
    if (takes)
        setup_open_outputs(setup);
    return comm_agree(team->everyone);
}
