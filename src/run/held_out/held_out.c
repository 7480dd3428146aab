#include "run/held_out/held_out.h"

#include "data/block_vector.h"

typedef struct {
    int64_t id;
    double coef[]; /* by group */
} HeldColumn;

static size_t held_column_size(const HeldOut *held) {
    return sizeof(HeldColumn) + (size_t)plan_group_count(&held->run->setup.plan) * sizeof(double);
}

static HeldColumn *held_column(const HeldOut *held, const GroupModels *models, int64_t k) {
    return (HeldColumn *)(void *)(models->columns + (size_t)k * held_column_size(held));
}

void held_out_close(HeldOut *held) {
    pool_release(&held->pool);
}

/* ---- The models ---- */

/* Collective, like all below that return a Status. */
static Status begin(HeldOut *held, const Run *run, int outputs) {
    const Setup *setup = &run->setup;
    const Plan *plan = &setup->plan;
    *held = (HeldOut){{.error = run->comm->error},
                      run,
                      run_knows_rows(run) ? &plan->rows : &setup->uncompressed,
                      run_knows_rows(run) ? plan->group : setup->uncompressed_group,
                      .outputs = outputs};
    held->inner_of = POOL_NEW(&held->pool, int, plan_group_count(plan));
    held->models = POOL_NEW(&held->pool, GroupModels, outputs);
    TRY(comm_agree(run->comm));
    for (int32_t g = 0; g < plan_group_count(plan); g++)
        held->inner_of[g] = g == plan->test_group ? plan->model : -1;
    for (int k = 0; k < plan->scored; k++)
        held->inner_of[plan->inner[k].validates] = k;
    return STATUS_OK;
}

static void list_columns(const HeldOut *held, int first, GroupModels *models) {
    const WorkingSet *set = &held->run->solver.set;
    const double *coef = working_set_field(set, FIELD_COEF, first);
    int32_t groups = plan_group_count(&held->run->setup.plan);
    for (int64_t k = 0; k < set->count; k++) {
        HeldColumn *column = held_column(held, models, models->count);
        bool is_used = false;
        column->id = set->lookup[k].id;
        for (int32_t g = 0; g < groups; g++) {
            int inner = held->inner_of[g];
            column->coef[g] = inner < 0 ? 0 : coef[inner * set->count + set->lookup[k].index];
            is_used |= column->coef[g] != 0;
        }
        models->count += is_used;
    }
}

/* Over a team. The output's inner problems are the set's from `first` on. */
static Status take_output(HeldOut *held, int first, GroupModels *models) {
    const WorkingSet *set = &held->run->solver.set;
    int32_t groups = plan_group_count(&held->run->setup.plan);
    char *own = models->columns = pool_alloc_raw(&held->pool, set->count, held_column_size(held));
    models->intercept = POOL_NEW(&held->pool, double, groups);
    TRY(comm_agree(set->comm));
    for (int32_t g = 0; g < groups; g++)
        if (held->inner_of[g] < 0)
            models->intercept[g] = NAN;
        else if (!held->run->setup.loss.ignores_level)
            models->intercept[g] = working_set_intercept(set, first + held->inner_of[g]);
    list_columns(held, first, models);
    if (!set->spread)
        return STATUS_OK;
    TRY(comm_concatenate(set->comm, &held->pool, own, models->count, held_column_size(held),
                         (void **)&models->columns, &models->count));
    pool_free(&held->pool, own);
    return STATUS_OK;
}

/* Over a team, like the next. A class that a fold's training rows lack has a constant there. */
static Status take_class(HeldOut *held, const Batches *batches, int first_seat) {
    GroupModels *models = &held->models[seat_class(batches, first_seat)];
    TRY(take_output(held, first_seat, models));
    for (int32_t g = 0; g < plan_group_count(batches->plan); g++) {
        if (held->inner_of[g] < 0 || !seat_idles(batches, first_seat + held->inner_of[g]))
            continue;
        models->intercept[g] = batches->absent_score;
        for (int64_t k = 0; k < models->count; k++)
            held_column(held, models, k)->coef[g] = 0;
    }
    return STATUS_OK;
}

static Status take_classes(HeldOut *held, Run *run, const Hyper *hyper) {
    Batches *batches = &run->study.multiclass->batches;
    for (int b = batches_next(batches, -1); b < batches->count; b = batches_next(batches, b)) {
        Hyper seated;
        TRY(batches_seat(batches, &run->solver, b, &batches->solution[b], hyper, &seated));
        for (int seat = 0; seat < batches->used; seat += batches->plan->count)
            TRY(take_class(held, batches, seat));
    }
    return STATUS_OK;
}

Status held_out_open(HeldOut *held, Run *run, const Hyper *hyper) {
    bool by_class = run->study.multiclass != NULL;
    TRY(begin(held, run, by_class ? run->study.classes : problem_outputs(&run->setup.problem)));
    Status status = by_class ? take_classes(held, run, hyper) : STATUS_OK;
    for (int k = 0; !by_class && status == STATUS_OK && k < held->outputs; k++)
        status = take_output(held, k * run->setup.plan.count, &held->models[k]);
    return comm_agree(run->comm);
}

/* ---- The scores ---- */

/* One of the files, whose rows are the problem's from `first` on. */
typedef struct {
    const Shard *x;
    int64_t first;
    const double *offset; /* or NULL */
} HeldPart;

static HeldPart part_at(const HeldOut *held, int part) {
    const Inputs *inputs = &held->run->setup.inputs;
    const Shard *const shards[] = {&inputs->data->x, &inputs->validation.x, &inputs->test.x};
    const int64_t first[] = {0, held->rows->data, held->rows->data + held->rows->validation};
    return (HeldPart){shards[part], first[part], inputs->offsets[part]};
}

const Dataset *held_out_file(const HeldOut *held) {
    const Inputs *inputs = &held->run->setup.inputs;
    return held->rows->has_validation ? &inputs->validation : inputs->data;
}

/* In the next two, z begins at the row `first`. */
static void add_dense(Column column, const double *coef, const int32_t *group, int64_t first,
                      int64_t end, double *z) {
    double cells[STRETCH];
    for (int64_t row = first; row < end; row += STRETCH) {
        int64_t count = end - row < STRETCH ? end - row : STRETCH;
        column_values(column, row, count, cells);
        for (int64_t i = 0; i < count; i++)
            z[row - first + i] += coef[group[row + i]] * cells[i];
    }
}

static void add_sparse(Column column, const double *coef, const int32_t *group, int64_t first,
                       int64_t end, double *z) {
    int64_t k = 0;
    for (int64_t high = first > 0 ? column.length : 0; k < high;) {
        int64_t middle = (k + high) / 2;
        if (column.row[middle] < first)
            k = middle + 1;
        else
            high = middle;
    }
    for (; k < column.length && column.row[k] < end; k++)
        z[column.row[k] - first] += coef[group[column.row[k]]] * column_value(column, k);
}

static int64_t stretch_end(Stretches stretches, int64_t first, const Shard *x) {
    return first + stretches.length < shard_rows(x) ? first + stretches.length : shard_rows(x);
}

/* Adds this rank's part of X b, stretch after stretch. */
static void add_products(const HeldOut *held, const GroupModels *models, HeldPart part,
                         Stretches stretches, double *z) {
    for (int64_t k = 0; k < models->count; k++) {
        const HeldColumn *used = held_column(held, models, k);
        int64_t j = shard_find(part.x, used->id);
        if (j < 0)
            continue;
        Column column = shard_column(part.x, j);
        for (int64_t s = 0; s < stretches.count; s++) {
            int64_t first = stretches.first + s * stretches.spacing;
            (column.row ? add_sparse : add_dense)(column, used->coef, held->group + part.first,
                                                  first, stretch_end(stretches, first, part.x),
                                                  z + s * stretches.length);
        }
    }
}

static void add_constants(const HeldOut *held, const double *intercept, HeldPart part,
                          Stretches stretches, double *z) {
    for (int64_t s = 0; s < stretches.count; s++) {
        int64_t first = stretches.first + s * stretches.spacing;
        for (int64_t i = first, end = stretch_end(stretches, first, part.x); i < end; i++)
            z[s * stretches.length + i - first] +=
                intercept[held->group[part.first + i]] + (part.offset ? part.offset[i] : 0);
    }
}

static Stretches whole_block(HeldPart part) {
    return (Stretches){.length = shard_rows(part.x), .count = 1};
}

/* With one row block, a slice that was gathered has no peers. */
static Status add_block_products(HeldOut *held, double *z) {
    const Setup *setup = &held->run->setup;
    TRY(take_output(held, 0, held->models));
    for (int p = held->rows->has_validation; p < MAX_PARTS; p++) {
        HeldPart part = part_at(held, p);
        if (part.x->rows > 0)
            add_products(held, held->models, part, whole_block(part), z + part.first);
    }
    int64_t first = held_out_first_row(held);
    comm_reduce(problem_row_blocks(&setup->problem) == 1 ? setup->comm
                                                         : held->run->solver.set.slice.peers,
                COMM_SUM, z + first, setup->problem.rows - first);
    return STATUS_OK;
}

static Status score_block(HeldOut *held, const Run *run, const double *constant, Pool *pool,
                          double **z) {
    int32_t groups = plan_group_count(&run->setup.plan);
    TRY(begin(held, run, 1));
    *z = POOL_NEW(pool, double, run->setup.problem.rows);
    double *intercept = POOL_NEW(&held->pool, double, groups);
    TRY(comm_agree(run->comm));
    if (run->solver.problem)
        TRY(add_block_products(held, *z));
    for (int32_t g = 0; g < groups; g++)
        intercept[g] = run->solver.problem && held->inner_of[g] >= 0 ? held->models->intercept[g]
                       : constant                                    ? constant[g]
                                                                     : (double)NAN;
    for (int p = 0; p < MAX_PARTS; p++) {
        HeldPart part = part_at(held, p);
        if (part.x->rows > 0)
            add_constants(held, intercept, part, whole_block(part), *z + part.first);
    }
    return STATUS_OK;
}

Status held_out_scores(Run *run, const double *constant, Pool *pool, double **z) {
    HeldOut held;
    Status status = score_block(&held, run, constant, pool, z);
    held_out_close(&held);
    return status;
}

/* `own` has the vectors of this rank's block. */
static void describe_rows(const HeldOut *held, HeldPart part, Stretches stretches,
                          const double *const *targets, int target_count, HeldRows own) {
    int32_t test_group = held->run->setup.plan.test_group;
    for (int64_t s = 0; s < stretches.count; s++) {
        int64_t first = stretches.first + s * stretches.spacing;
        for (int64_t i = first, end = stretch_end(stretches, first, part.x); i < end; i++) {
            int64_t at = s * stretches.length + i - first;
            int32_t group = held->group[part.first + i];
            own.fold[at] = group == test_group ? 0 : held->inner_of[group] + 1;
            own.weight[at] = held->rows->weight[part.first + i];
            for (int t = 0; t < target_count; t++)
                own.y[t * own.length + at] = targets[t][i];
        }
    }
}

static HeldRows vectors_from(double *start, int64_t length, int target_count) {
    return (HeldRows){length, start, start + length, start + 2 * length,
                      start + (2 + target_count) * length};
}

/* Every rank writes what it alone knows into zeros, and one sum joins it all. */
Status held_out_gather(const HeldOut *held, Stretches stretches, const double *const *targets,
                       int target_count, Pool *pool, HeldRows *rows) {
    const Run *run = held->run;
    HeldPart part = part_at(held, held->rows->has_validation);
    int64_t of_block = stretches.count * stretches.length;
    int64_t length = of_block * part.x->owners.row_blocks;
    int64_t total = (2 + target_count + held->outputs) * length;
    double *all = POOL_NEW(pool, double, total);
    TRY(comm_agree(run->comm));
    *rows = vectors_from(all, length, target_count);
    HeldRows own = vectors_from(all + part.x->block * of_block, length, target_count);
    bool speaks = speaks_for_block(part.x->owners, run->setup.comm->rank);
    if (speaks && run->team.index == 0)
        describe_rows(held, part, stretches, targets, target_count, own);
    for (int k = 0; k < held->outputs; k++) {
        add_products(held, &held->models[k], part, stretches, own.z + k * length);
        if (speaks && held->models[k].intercept)
            add_constants(held, held->models[k].intercept, part, stretches, own.z + k * length);
    }
    comm_reduce(run->comm, COMM_SUM, all, total);
    return STATUS_OK;
}
