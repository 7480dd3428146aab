/* Giving a problem many targets, or the words of its y, from the caller's arrays. */
#include <math.h>
#include <string.h>

#include "api/arrays.h"
#include "api/problem.h"
#include "data/builder/target_list.h"
#include "io/target_choice.h"
#include "run/setup/team.h"

#define TARGETS_NAME "lassotune_targets"

static const char *find_sparse_fault(const lassotune_targets *block) {
    const int64_t *start = block->row_start;
    for (int64_t i = 0; i < block->row_count; i++)
        if (start[i] < 0 || start[i + 1] < start[i])
            return "row_start falls or is negative";
    for (int64_t k = start[0]; k < start[block->row_count]; k++)
        if (!block->target_index || block->target_index[k] < 0 ||
            block->target_index[k] >= block->count)
            return "target_index is NULL, or reaches outside the targets";
    return NULL;
}

/* What is wrong with this rank's arguments, or NULL. The entries are checked once dealt. */
static const char *find_fault(const lassotune_targets *block, const Dataset *data) {
    if (data->y || data->schema.target_count > 0)
        return "the problem has a y or targets already";
    if (block->count < 1 || block->count > INT32_MAX)
        return "the block is NULL, or its count is not from 1 to 2147483647";
    for (int64_t k = 0; block->names && k < block->count; k++)
        if (!block->names[k])
            return "a name is NULL";
    if (block->row_count == 0)
        return NULL;
    if (block->row_count < 0 || block->first_row < 0 ||
        block->row_count > data->x.rows - block->first_row)
        return "first_row and row_count reach outside the design";
    if (block->row_start)
        return find_sparse_fault(block);
    return block->values ? NULL : "values is NULL";
}

/* Collective. */
static Status check_blocks(Comm *comm, const lassotune_targets *block, Dataset *data) {
    int64_t first = block->row_count > 0 ? block->first_row : 0;
    ArrayPart part = {data->x.rows, block->count, first, first + block->row_count};
    TRY(arrays_check_parts(comm, &data->pool, TARGETS_NAME, "rows", part));
    int64_t given = comm_total_integer(comm, COMM_SUM, block->row_count);
    if (given != data->x.rows)
        return error_set(comm->error, STATUS_BAD_INPUT,
                         TARGETS_NAME ": the ranks give %lld of the %lld rows", (long long)given,
                         (long long)data->x.rows);
    return STATUS_OK;
}

/* Returns whether all entries are 1. */
static bool list_entries(const lassotune_targets *block, TargetList *list) {
    const int64_t *start = block->row_start;
    bool are_ones = true;
    for (int64_t i = 0; i < block->row_count; i++) {
        int64_t first = start ? start[i] : i * block->count;
        for (int64_t k = first; k < (start ? start[i + 1] : first + block->count); k++) {
            double value = block->values ? block->values[k] : 1;
            are_ones &= value == 0 || value == 1;
            if (value != 0)
                target_list_add(list, block->first_row + i,
                                start ? block->target_index[k] : k - first, value);
        }
    }
    return are_ones;
}

static void name_targets(const lassotune_targets *block, Dataset *data) {
    Schema *schema = &data->schema;
    double *numbers = block->names ? NULL : POOL_NEW(&data->pool, double, block->count);
    schema->target_count = block->count;
    schema->target_numbers = numbers;
    schema->target_names = block->names ? POOL_NEW(&data->pool, const char *, block->count) : NULL;
    for (int64_t k = 0; numbers && k < block->count; k++)
        numbers[k] = (double)k;
    for (int64_t k = 0; block->names && schema->target_names && k < block->count; k++)
        schema->target_names[k] = pool_format(&data->pool, "%s", block->names[k]);
}

/* Collective. `made` has the first team's grid. */
static Status make_targets(Comm *comm, const lassotune_targets *block, Dataset *made,
                           uint64_t *hash) {
    TRY(check_blocks(comm, block, made));
    name_targets(block, made);
    TargetList list = {.pool.error = comm->error};
    bool are_ones = comm_total_integer(comm, COMM_MIN, list_entries(block, &list));
    made->schema.targets_are_labels = are_ones && !block->names;
    if (comm_agree(comm) == STATUS_OK)
        target_list_finish(&list, comm, TARGETS_NAME, made);
    pool_release(&list.pool);
    TRY(comm->error->status);
    *hash = many_targets_hash(comm, made);
    if (comm_total_integer(comm, COMM_MIN, (int64_t)(*hash >> 1U)) != (int64_t)(*hash >> 1U))
        error_set(comm->error, STATUS_BAD_INPUT, TARGETS_NAME ": the ranks give different names");
    target_names_check(comm->error, TARGETS_NAME, &made->schema);
    return comm_agree(comm);
}

/* Collective. The problem stays as it was unless the arguments are sound. */
static Status set_targets(Comm *comm, const lassotune_targets *block, Source *source) {
    Dataset *data = &source->data;
    const char *fault = source->path ? "the problem was read from a file" : find_fault(block, data);
    if (arrays_agree_on_fault(comm, TARGETS_NAME, fault) != STATUS_OK || fault)
        return comm->error->status;
    Dataset made = {.pool.error = comm->error,
                    .x = {.owners = data->x.owners, .rows = data->x.rows}};
    comm_broadcast(comm, &made.x.owners, sizeof made.x.owners, COMM_ROOT);
    made.x.block = block_of_rank(made.x.owners, comm->rank);
    uint64_t hash = 0;
    if (make_targets(comm, block, &made, &hash) == STATUS_OK) {
        data->targets = made.targets;
        made.targets = (Targets){0};
        schema_take_targets(&data->schema, &made.schema);
        pool_adopt(&data->pool, &made.pool);
        source->fingerprint = random_mix(source->fingerprint + hash);
        teams_share_targets(comm, source);
    }
    dataset_release(&made);
    return comm->error->status;
}

lassotune_status lassotune_problem_set_targets(lassotune_problem *problem,
                                               const lassotune_targets *block) {
    lassotune_context *context = problem->context;
    error_clear(&context->error);
    return (lassotune_status)set_targets(&context->comm, block ? block : &(lassotune_targets){0},
                                         &problem->source);
}

static const char *find_label_fault(const Source *source, const char *const *words, int64_t count) {
    const Dataset *data = &source->data;
    if (source->path || !words || count < 1)
        return "there are no words, or the problem was read from a file";
    for (int64_t k = 0; k < count; k++)
        if (!words[k] || (k > 0 && strcmp(words[k - 1], words[k]) >= 0))
            return "the words are not distinct and in byte order";
    for (int64_t i = 0; data->y && i < shard_rows(&data->x); i++)
        if (data->y[i] < 0 || data->y[i] >= (double)count || data->y[i] != floor(data->y[i]))
            return "a value of y is no position among the words";
    return NULL;
}

lassotune_status lassotune_problem_set_labels(lassotune_problem *problem, const char *const *words,
                                              int64_t count) {
    Comm *comm = &problem->context->comm;
    Dataset *data = &problem->source.data;
    error_clear(comm->error);
    const char *fault = find_label_fault(&problem->source, words, count);
    if (arrays_agree_on_fault(comm, "the labels", fault) != STATUS_OK || fault)
        return (lassotune_status)comm->error->status;
    const char **copies = POOL_NEW(&data->pool, const char *, count);
    for (int64_t k = 0; copies && k < count; k++)
        copies[k] = pool_format(&data->pool, "%s", words[k]);
    if (comm_agree(comm) == STATUS_OK) {
        data->schema.labels = copies;
        data->schema.label_count = count;
    }
    return (lassotune_status)comm->error->status;
}
