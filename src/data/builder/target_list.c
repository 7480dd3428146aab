#include "data/builder/target_list.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "data/block_vector.h"

enum { ROUND_ENTRIES = 1 << 20, LEAST_ROOM = 1 << 10 };

void target_list_add(TargetList *list, int64_t row, int64_t target, double value) {
    EntryList *entries = &list->entries;
    entries->pool = &list->pool;
    if (entries->count == entries->capacity &&
        (list->pool.error->status != STATUS_OK ||
         entry_list_reserve(entries, 2 * entries->count + LEAST_ROOM) != STATUS_OK))
        return;
    entry_list_append(entries, &(IndexedEntry){(uint32_t)row, (uint32_t)target, value}, 1);
}

/* ---- Labels ---- */

static int compare_labels(const void *left, const void *right) {
    double a = *(const double *)left, b = *(const double *)right;
    return (a > b) - (a < b);
}

/* Sorts the labels, and returns how many different ones then stand at the front. */
static int64_t keep_distinct(double *labels, int64_t count) {
    qsort(labels, (size_t)count, sizeof *labels, compare_labels);
    int64_t kept = 0;
    for (int64_t k = 0; k < count; k++)
        if (kept == 0 || labels[k] != labels[kept - 1])
            labels[kept++] = labels[k] == 0 ? 0 : labels[k];
    return kept;
}

void target_list_drop_repeats(TargetList *list, int64_t first) {
    EntryList *entries = &list->entries;
    int64_t rising = first + 1;
    while (rising < entries->count && entries->value[rising - 1] < entries->value[rising])
        rising++;
    if (rising < entries->count)
        entries->count = first + keep_distinct(entries->value + first, entries->count - first);
}

/* Only labels that are not known yet get sorted, as most entries repeat a few of them. */
static int64_t list_labels(const EntryList *entries, double *labels) {
    Schema known = {.target_numbers = labels};
    int64_t count = 0;
    for (int64_t k = 0; k < entries->count; k++) {
        if (schema_find_number(&known, entries->value[k]) < 0)
            labels[count++] = entries->value[k];
        if (count > 2 * known.target_count + LEAST_ROOM)
            known.target_count = count = keep_distinct(labels, count);
    }
    return keep_distinct(labels, count);
}

Status target_list_number_labels(TargetList *list, Comm *comm, Pool *pool, Schema *schema) {
    EntryList *entries = &list->entries;
    double *mine = pool_alloc_raw(&list->pool, entries->count, sizeof *mine);
    int64_t count = mine ? list_labels(entries, mine) : 0;
    void *all = NULL;
    TRY(comm_concatenate(comm, pool, mine, count, sizeof *mine, &all, &count));
    pool_free(&list->pool, mine);
    schema->target_count = keep_distinct(all, count);
    schema->target_numbers = POOL_RESIZE(pool, all, double, schema->target_count);
    schema->targets_are_labels = true;
    TRY(comm_agree(comm));
    for (int64_t k = 0; k < entries->count; k++) {
        entries->index[k] = (uint32_t)schema_find_number(schema, entries->value[k]);
        entries->value[k] = 1;
    }
    return STATUS_OK;
}

/* ---- On one rank ---- */

static void drop_zeros(EntryList *entries) {
    int64_t count = entries->count;
    entries->count = 0;
    for (int64_t k = 0; k < count; k++) {
        IndexedEntry entry = entry_list_at(entries, k);
        if (entry.value != 0)
            entry_list_append(entries, &entry, 1);
    }
}

static int compare_rows(const void *left, const void *right) {
    uint32_t a = ((const IndexedEntry *)left)->row, b = ((const IndexedEntry *)right)->row;
    return (a > b) - (a < b);
}

static Status sort_rows(EntryList *entries, int64_t first, int64_t end) {
    int64_t rising = first + 1;
    while (rising < end && entries->row[rising - 1] <= entries->row[rising])
        rising++;
    if (rising >= end)
        return STATUS_OK;
    IndexedEntry *sorted = pool_alloc_raw(entries->pool, end - first, sizeof *sorted);
    if (!sorted)
        return STATUS_FAILURE;
    for (int64_t k = first; k < end; k++)
        sorted[k - first] = entry_list_at(entries, k);
    qsort(sorted, (size_t)(end - first), sizeof *sorted, compare_rows);
    EntryList place = *entries;
    place.count = first;
    entry_list_append(&place, sorted, end - first);
    pool_free(entries->pool, sorted);
    return STATUS_OK;
}

static Status order_target(EntryList *entries, int64_t first, int64_t end, const char *name,
                           const Shard *x) {
    TRY(sort_rows(entries, first, end));
    for (int64_t k = first; k < end; k++) {
        bool repeats = k > first && entries->row[k] == entries->row[k - 1];
        if (repeats || isinf(entries->value[k]))
            return error_set(entries->pool->error, STATUS_BAD_INPUT,
                             "%s: counting from 0, target %" PRIu32 " of row %" PRId64 " is %s",
                             name, entries->index[k],
                             design_row(x->owners, x->block, entries->row[k]),
                             repeats ? "listed twice" : "infinite");
    }
    return STATUS_OK;
}

/* The list's arrays become those of the targets. */
static void adopt_entries(TargetList *list, int64_t *start, Dataset *data) {
    const EntryList *entries = &list->entries;
    Targets *targets = &data->targets;
    pool_release(&targets->pool);
    *targets = (Targets){list->pool, data->schema.target_count, shard_rows(&data->x),
                         .row = entries->row, .value = entries->value};
    targets->start = start;
    pool_free(&targets->pool, entries->index);
    int64_t ones = 0;
    while (ones < entries->count && entries->value[ones] == 1)
        ones++;
    if (ones == entries->count) {
        pool_free(&targets->pool, targets->value);
        targets->value = NULL;
    } else if (entries->count == targets->count * targets->rows) {
        pool_free(&targets->pool, targets->row);
        targets->row = NULL;
    }
    *list = (TargetList){.pool.error = list->pool.error};
}

Status target_list_pack(TargetList *list, const char *name, Dataset *data) {
    EntryList *entries = &list->entries;
    entries->pool = &list->pool;
    int64_t count = data->schema.target_count;
    int64_t *start = POOL_NEW(&list->pool, int64_t, count + 1);
    TRY(list->pool.error->status);
    drop_zeros(entries);
    TRY(entry_list_reserve(entries, entries->count));
    TRY(entry_list_sort(entries));
    for (int64_t k = 0; k < entries->count; k++)
        start[entries->index[k] + 1]++;
    for (int64_t target = 0; target < count; target++) {
        start[target + 1] += start[target];
        TRY(order_target(entries, start[target], start[target + 1], name, &data->x));
    }
    adopt_entries(list, start, data);
    return STATUS_OK;
}

/* ---- Between ranks ---- */

/* Lays out the entries first..end-1 for the exchange: each goes to every rank of its block. */
static void address_entries(const EntryList *entries, int64_t first, int64_t end, Owners owners,
                            int64_t *counts, int64_t *next, IndexedEntry *sent) {
    uint32_t blocks = (uint32_t)owners.row_blocks;
    int holders = owners.first + owners.count;
    for (int64_t k = first; k < end; k++)
        counts[rank_at(owners, (int)(entries->row[k] % blocks), 0)]++;
    for (int rank = 0; rank < holders; rank++) {
        counts[rank] = counts[rank_at(owners, block_of_rank(owners, rank), 0)];
        next[rank] = rank > 0 ? next[rank - 1] + counts[rank - 1] : 0;
    }
    for (int64_t k = first; k < end; k++) {
        IndexedEntry entry = entry_list_at(entries, k);
        int block = (int)(entry.row % blocks);
        entry.row /= blocks;
        for (int shard = 0; shard < column_shards(owners); shard++)
            sent[next[rank_at(owners, block, shard)]++] = entry;
        for (int rank = 0; block == 0 && rank < owners.first; rank++)
            sent[next[rank]++] = entry;
    }
}

static Status deal_round(Comm *comm, const EntryList *entries, int64_t first, int64_t end,
                         Owners owners, Pool *scratch, TargetList *block) {
    int64_t *counts = POOL_NEW(scratch, int64_t, comm->size);
    int64_t *received = POOL_NEW(scratch, int64_t, comm->size);
    IndexedEntry *sent = pool_alloc_raw(
        scratch, (end - first) * (column_shards(owners) + owners.first), sizeof *sent);
    TRY(comm_agree(comm));
    address_entries(entries, first, end, owners, counts, received, sent);
    IndexedEntry *entry = NULL;
    TRY(comm_exchange(comm, scratch, sent, counts, sizeof *sent, (void **)&entry, received));
    for (int rank = 0; rank < comm->size; rank++)
        for (int64_t k = 0; k < received[rank]; k++, entry++)
            target_list_add(block, entry->row, entry->index, entry->value);
    return STATUS_OK;
}

static Status deal_entries(TargetList *list, Comm *comm, Owners owners) {
    TargetList block = {.pool.error = comm->error};
    int64_t count = list->entries.count;
    int64_t step = ROUND_ENTRIES / column_shards(owners) + LEAST_ROOM;
    int64_t most = comm_total_integer(comm, COMM_MAX, count);
    Status status = STATUS_OK;
    for (int64_t first = 0; status == STATUS_OK && first < most; first += step) {
        Pool scratch = {.error = comm->error};
        status = deal_round(comm, &list->entries, first < count ? first : count,
                            first + step < count ? first + step : count, owners, &scratch, &block);
        pool_release(&scratch);
    }
    pool_release(&list->pool);
    *list = block;
    return status;
}

Status target_list_finish(TargetList *list, Comm *comm, const char *name, Dataset *data) {
    Owners owners = data->x.owners;
    if (comm->size > 1)
        TRY(deal_entries(list, comm, owners));
    if (comm->rank < owners.first + owners.count)
        target_list_pack(list, name, data);
    return comm_agree(comm);
}

static void list_block(const Dataset *from, const int64_t *gone, int64_t gone_count,
                       TargetList *list) {
    const Targets *targets = &from->targets;
    for (int64_t target = 0; target < targets->count; target++)
        for (int64_t k = targets->start[target]; k < targets->start[target + 1]; k++) {
            int64_t row =
                design_row(from->x.owners, from->x.block, targets_row(targets, target, k));
            int64_t before = sorted_rank(gone, gone_count, row);
            if (before == gone_count || gone[before] != row)
                target_list_add(list, row - before, target, targets_value(targets, k));
        }
}

Status targets_copy(Comm *comm, const Dataset *from, LeftOut gone, Dataset *to) {
    TargetList list = {.pool.error = comm->error};
    void *rows = NULL;
    int64_t count = comm->rank == COMM_ROOT ? gone.count : 0;
    TRY(comm_concatenate(comm, &list.pool, gone.rows, count, sizeof *gone.rows, &rows, &count));
    if (from->targets.count > 0 && speaks_for_block(from->x.owners, comm->rank))
        list_block(from, rows, count, &list);
    pool_free(&list.pool, rows);
    schema_take_targets(&to->schema, &from->schema);
    Status status = target_list_finish(&list, comm, "the targets", to);
    pool_release(&list.pool);
    return status;
}

Status targets_gather(Comm *comm, const Dataset *data, Dataset *whole) {
    *whole = (Dataset){.pool.error = comm->error,
                       .x = {.owners = owners_on(comm->size, false), .rows = data->x.rows}};
    return targets_copy(comm, data, (LeftOut){0}, whole);
}
