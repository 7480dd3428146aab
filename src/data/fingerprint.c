/* The fingerprint is a sum of hashes, so the order of the terms cannot matter. A column's hash is
 * that of its position plus the sum over its entries. Checkpoints hold it: it must never change. */
#include <math.h>
#include <stdlib.h>

#include "data/block_vector.h"
#include "data/dataset.h"
#include "data/entry_hash.h"

enum { HASH_BLOCK = 1024 };

/* Of a plain shard with whole columns. The sums are differences of running totals, since a loop
 * over each short column would mostly mispredict its end. */
static uint64_t plain_hash(const Shard *x) {
    uint64_t total = 0;
    uint64_t running[HASH_BLOCK] = {0};
    uint64_t sum = 0;
    uint64_t before_column = 0;
    for (int64_t j = 0, first = 0; j < x->count; first += HASH_BLOCK) {
        int64_t left = x->start[x->count] - first;
        for (int64_t k = 0; k < (left < HASH_BLOCK ? left : HASH_BLOCK); k++)
            running[k] = sum += entry_hash(x->row[first + k], x->value[first + k]);
        for (; j < x->count && x->start[j + 1] <= first + HASH_BLOCK; j++) {
            uint64_t after_column = running[x->start[j + 1] - 1 - first];
            total += random_mix((uint64_t)x->id[j] + after_column - before_column);
            before_column = after_column;
        }
    }
    return total;
}

/* Column j's sum, where j goes up from 0. `sums` keeps those that were found along with it. */
static uint64_t next_sum(const Shard *x, int64_t j, uint64_t sums[HASHED_TOGETHER]) {
    if (j % HASHED_TOGETHER == 0)
        shard_hash_entries(x, j, x->count - j < HASHED_TOGETHER ? x->count - j : HASHED_TOGETHER,
                           sums);
    return sums[j % HASHED_TOGETHER];
}

typedef struct {
    int64_t column;
    uint64_t sum;
} Partial;

static uint64_t combine(Partial *partials, int64_t count) {
    qsort(partials, (size_t)count, sizeof *partials, sorted_compare);
    uint64_t total = 0;
    for (int64_t k = 0; k < count;) {
        int64_t column = partials[k].column;
        uint64_t sum = (uint64_t)column;
        for (; k < count && partials[k].column == column; k++)
            sum += partials[k].sum;
        total += random_mix(sum);
    }
    return total;
}

/* Collective. The blocks' sums meet at each column's owner. */
static uint64_t grid_hash(Comm *comm, const Shard *x, Pool *pool) {
    int64_t *sent = POOL_NEW(pool, int64_t, comm->size);
    int64_t *next = POOL_NEW(pool, int64_t, comm->size);
    Partial *partials = POOL_NEW(pool, Partial, x->count);
    if (comm_agree(comm) != STATUS_OK)
        return 0;
    for (int64_t j = 0; j < x->count; j++)
        sent[owner_of(x->owners, x->id[j])]++;
    for (int r = 1; r < comm->size; r++)
        next[r] = next[r - 1] + sent[r - 1];
    uint64_t sums[HASHED_TOGETHER];
    for (int64_t j = 0; j < x->count; j++)
        partials[next[owner_of(x->owners, x->id[j])]++] = (Partial){x->id[j], next_sum(x, j, sums)};
    Partial *arrived = NULL;
    if (comm_exchange(comm, pool, partials, sent, sizeof *partials, (void **)&arrived, next) !=
        STATUS_OK)
        return 0;
    pool_free(pool, partials);
    int64_t count = 0;
    for (int r = 0; r < comm->size; r++)
        count += next[r];
    return combine(arrived, count);
}

/* Collective. This rank's terms. */
static uint64_t shard_hash(Comm *comm, const Shard *x) {
    uint64_t total = 0;
    if (x->owners.row_blocks > 1) {
        Pool pool = {.error = comm->error};
        total = grid_hash(comm, x, &pool);
        pool_release(&pool);
    } else if (x->kind) {
        uint64_t sums[HASHED_TOGETHER];
        for (int64_t j = 0; j < x->count; j++)
            total += random_mix((uint64_t)x->id[j] + next_sum(x, j, sums));
    } else {
        total = plain_hash(x);
    }
    return total;
}

/* Collective. In halves, because a signed sum must not overflow. */
static uint64_t sum_over_ranks(Comm *comm, uint64_t mine) {
    int64_t halves[2] = {(int64_t)(mine >> 32U), (int64_t)(mine & UINT32_MAX)};
    comm_reduce_integers(comm, COMM_SUM, halves, 2);
    return ((uint64_t)halves[0] << 32U) + (uint64_t)halves[1];
}

uint64_t targets_hash(Owners owners, int block, const double *y, int64_t count) {
    uint64_t sum = 0;
    for (int64_t i = 0; i < count; i++) /* -0 is 0 */
        sum += entry_hash((uint64_t)design_row(owners, block, i), y[i] == 0 ? 0 : y[i]);
    return sum;
}

static uint64_t text_hash(uint64_t hash, const char *text) {
    for (; *text; text++)
        hash = random_mix(hash + (unsigned char)*text);
    return random_mix(hash + 1);
}

uint64_t many_targets_hash(Comm *comm, const Dataset *data) {
    const Targets *targets = &data->targets;
    const Schema *schema = &data->schema;
    const Shard *x = &data->x;
    bool speaks = speaks_for_block(x->owners, comm->rank);
    uint64_t names = 0;
    uint64_t entries = 0;
    for (int64_t target = 0; target < schema->target_count; target++) {
        names = schema->target_names ? text_hash(names, schema->target_names[target])
                                     : entry_hash(names, schema->target_numbers[target]);
        if (!speaks)
            continue;
        for (int64_t k = targets->start[target]; k < targets->start[target + 1]; k++) {
            int64_t row = design_row(x->owners, x->block, targets_row(targets, target, k));
            double value = targets_value(targets, k);
            entries += entry_hash((uint64_t)(target * x->rows + row), isnan(value) ? 0 : value);
        }
    }
    return names + sum_over_ranks(comm, entries);
}

uint64_t dataset_fingerprint(Comm *comm, const Dataset *data) {
    const Shard *x = &data->x;
    uint64_t hash = random_mix(sum_over_ranks(comm, shard_hash(comm, x)));
    hash = random_mix(hash + (uint64_t)x->rows);
    hash = random_mix(hash + (uint64_t)x->columns);
    bool speaks = data->y && speaks_for_block(x->owners, comm->rank);
    uint64_t targets = speaks ? targets_hash(x->owners, x->block, data->y, shard_rows(x)) : 0;
    hash = random_mix(hash + sum_over_ranks(comm, targets));
    return data->targets.count > 0 ? random_mix(hash + many_targets_hash(comm, data)) : hash;
}
