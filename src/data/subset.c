#include "data/subset.h"

enum { MAX_STACKED = 3 };

typedef struct {
    const Shard *const *parts;
    int count;
    const int32_t *group;
    int32_t groups;
} Stack;

/* The smallest id that some part has not yet passed, or INT64_MAX. */
static int64_t next_id(const Stack *stack, const int64_t *next) {
    int64_t id = INT64_MAX;
    for (int p = 0; p < stack->count; p++)
        if (next[p] < stack->parts[p]->count && stack->parts[p]->id[next[p]] < id)
            id = stack->parts[p]->id[next[p]];
    return id;
}

/* Writes every entry and advances only past those kept, so `out` needs one spare place. */
static int64_t append_column(const Stack *stack, const Shard *part, int64_t column,
                             int64_t first_row, Shard *out, int64_t entries) {
    for (int64_t k = part->start[column]; k < part->start[column + 1]; k++) {
        int64_t row = first_row + part->row[k];
        out->row[entries] = (uint32_t)row;
        out->value[entries] = part->value[k];
        entries += stack->group[row] < stack->groups;
    }
    return entries;
}

static void fill(const Stack *stack, Shard *out) {
    int64_t next[MAX_STACKED] = {0};
    int64_t entries = 0;
    for (int64_t id = next_id(stack, next); id != INT64_MAX; id = next_id(stack, next)) {
        int64_t first_row = 0;
        for (int p = 0; p < stack->count; p++) {
            const Shard *part = stack->parts[p];
            if (next[p] < part->count && part->id[next[p]] == id)
                entries = append_column(stack, part, next[p]++, first_row, out, entries);
            first_row += part->rows;
        }
        out->id[out->count] = id;
        out->start[out->count + 1] = entries;
        out->count += entries > out->start[out->count];
    }
}

Status shard_stack(const Shard *const *parts, int count, const int32_t *group, int32_t groups,
                   Shard *out, Error *error) {
    *out = (Shard){.pool.error = error, .owners = parts[0]->owners};
    int64_t columns = 0;
    int64_t entries = 0;
    for (int p = 0; p < count; p++) {
        int64_t stored = parts[p]->count > 0 ? parts[p]->start[parts[p]->count] : 0;
        for (int64_t k = 0; k < stored; k++)
            entries += group[out->rows + parts[p]->row[k]] < groups;
        columns += parts[p]->count;
        out->rows += parts[p]->rows;
        out->columns = parts[p]->columns > out->columns ? parts[p]->columns : out->columns;
    }
    out->id = POOL_NEW(&out->pool, int64_t, columns + 1);
    out->start = POOL_NEW(&out->pool, int64_t, columns + 2);
    out->row = POOL_NEW(&out->pool, uint32_t, entries + 1);
    out->value = POOL_NEW(&out->pool, double, entries + 1);
    TRY(error->status);
    fill(&(Stack){parts, count, group, groups}, out);
    return STATUS_OK;
}
