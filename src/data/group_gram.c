#include "data/group_gram.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "data/block_vector.h"
#include "kernel/dense.h"
#include "kernel/vector.h"

enum { BLOCK_ROWS = 2040 };

/* Block s of a round goes to shard s. Inside a block, rows are sorted by group. */
typedef struct {
    GroupGrams *grams;
    Comm *comm;
    const GroupedRows *rows;
    int64_t width;   /* variables sent: own columns, and from the last shard y and ones */
    double *blocks;  /* by shard, by variable, by row */
    int64_t *counts; /* sent to each rank, then received */
    Column *column;  /* by own column, in the part in hand */
    int64_t *next;   /* likewise: its first entry not yet sent */
    int *edges;      /* where each group begins, in the block being filled */
    int place[BLOCK_ROWS];
    double root[BLOCK_ROWS]; /* of the row's weight */
} BlockDealer;

static Column column_at(const Shard *x, int64_t id) {
    int64_t held = shard_find(x, id);
    return held < 0 ? (Column){0} : shard_column(x, held);
}

static double value_at(Column column, int64_t row) {
    int64_t k = 0;
    for (int64_t high = column.length; k < high;) {
        int64_t middle = k + (high - k) / 2;
        if (column_row(column, middle) < row)
            k = middle + 1;
        else
            high = middle;
    }
    return k < column.length && column_row(column, k) == row ? column_value(column, k) : 0;
}

/* Collective. Each group's first row of positive weight, in the first block that has one. `block`
 * is scratch, one a group. */
static void choose_references(const BlockDealer *dealer, int64_t *block) {
    const GroupedRows *rows = dealer->rows;
    const GroupGrams *grams = dealer->grams;
    const Shard *own = rows->parts[0];
    for (int32_t g = 0; g < rows->groups; g++)
        block[g] = INT64_MAX;
    for (int64_t p = 0, row = 0; p < rows->part_count; p++)
        for (int64_t i = 0, count = shard_rows(rows->parts[p]); i < count; i++, row++)
            block[rows->group[row]] = rows->weight[row] > 0 ? own->block : block[rows->group[row]];
    comm_reduce_integers(dealer->comm, COMM_MIN, block, rows->groups);
    for (int64_t p = 0, row = 0; p < rows->part_count; p++)
        for (int64_t i = 0, count = shard_rows(rows->parts[p]); i < count; i++, row++) {
            int32_t g = rows->group[row];
            if (block[g] != own->block || rows->weight[row] == 0)
                continue;
            block[g] = -1;
            for (int64_t v = grams->first; v < grams->first + grams->count; v++)
                grams->reference[v * rows->groups + g] =
                    value_at(column_at(rows->parts[p], grams->id[v]), i);
            if (dealer->width > grams->count)
                grams->reference[(grams->size - 2) * rows->groups + g] = rows->y[row];
        }
    comm_reduce(dealer->comm, COMM_SUM, grams->reference, (int64_t)grams->size * rows->groups);
}

/* A counting sort of the rows first..first+count-1 by group. */
static void sort_block(BlockDealer *dealer, int64_t first, int count) {
    const GroupedRows *rows = dealer->rows;
    memset(dealer->edges, 0, ((size_t)rows->groups + 2) * sizeof(int));
    for (int i = 0; i < count; i++)
        dealer->edges[rows->group[first + i] + 2]++;
    for (int32_t g = 0; g < rows->groups; g++)
        dealer->edges[g + 2] += dealer->edges[g + 1];
    for (int i = 0; i < count; i++) {
        dealer->place[i] = dealer->edges[rows->group[first + i] + 1]++;
        dealer->root[dealer->place[i]] = sqrt(rows->weight[first + i]);
    }
}

VECTORISED static void weigh_column(const BlockDealer *dealer, const double *reference,
                                    double *column) {
    for (int32_t g = 0; g < dealer->rows->groups; g++)
        for (int i = dealer->edges[g]; i < dealer->edges[g + 1]; i++)
            column[i] = (column[i] - reference[g]) * dealer->root[i];
}

static void place_column(BlockDealer *dealer, int64_t j, int64_t first, int count, double *block) {
    Column column = dealer->column[j];
    int64_t k = dealer->next[j];
    if (!column.row && column.length > 0) {
        double cells[BLOCK_ROWS];
        column_values(column, first, count, cells);
        for (int i = 0; i < count; i++)
            block[dealer->place[i]] = cells[i];
        k += count;
    } else {
        memset(block, 0, (size_t)count * sizeof *block);
        for (; column.row && k < column.length && column.row[k] < first + count; k++)
            block[dealer->place[column.row[k] - first]] = column_value(column, k);
    }
    dealer->comm->meter->entries += k - dealer->next[j];
    dealer->next[j] = k;
}

/* `first` counts in the part, which begins at row `offset`. */
static void fill_block(BlockDealer *dealer, int64_t offset, int64_t first, int count,
                       double *block) {
    const GroupedRows *rows = dealer->rows;
    const double *reference = dealer->grams->reference + dealer->grams->first * rows->groups;
    sort_block(dealer, offset + first, count);
    for (int64_t j = 0; j < dealer->grams->count;
         j++, block += BLOCK_ROWS, reference += rows->groups) {
        place_column(dealer, j, first, count, block);
        weigh_column(dealer, reference, block);
    }
    if (dealer->width == dealer->grams->count)
        return;
    for (int i = 0; i < count; i++)
        block[dealer->place[i]] = rows->y[offset + first + i];
    weigh_column(dealer, reference, block);
    memcpy(block + BLOCK_ROWS, dealer->root, (size_t)count * sizeof *block);
}

static int block_rows(const Shard *part, int64_t first) {
    int64_t left = shard_rows(part) - first;
    return left < 0 ? 0 : left < BLOCK_ROWS ? (int)left : BLOCK_ROWS;
}

static Status add_round(BlockDealer *dealer, const Shard *part, int64_t offset, int64_t first,
                        Pool *pool) {
    Comm *comm = dealer->comm;
    GroupGrams *grams = dealer->grams;
    int shards = column_shards(part->owners);
    int64_t shard = shard_of_rank(part->owners, comm->rank);
    for (int64_t s = 0; s < shards; s++)
        fill_block(dealer, offset, first + s * BLOCK_ROWS, block_rows(part, first + s * BLOCK_ROWS),
                   dealer->blocks + s * dealer->width * BLOCK_ROWS);
    void *received = NULL;
    if (shards > 1)
        TRY(comm_exchange(comm, pool, dealer->blocks, dealer->counts, sizeof(double), &received,
                          dealer->counts + comm->size));
    const double *block = received ? received : dealer->blocks;
    first += shard * BLOCK_ROWS;
    sort_block(dealer, offset + first, shard < 0 ? 0 : block_rows(part, first));
    for (int64_t g = 0; g < dealer->rows->groups; g++)
        dense_add_gram(grams->gram + g * grams->size * grams->size, grams->size,
                       block + dealer->edges[g], dealer->edges[g + 1] - dealer->edges[g],
                       BLOCK_ROWS);
    pool_free(pool, received);
    return STATUS_OK;
}

static Status add_part(BlockDealer *dealer, const Shard *part, int64_t offset, Pool *pool) {
    for (int64_t j = 0; j < dealer->grams->count; j++) {
        dealer->column[j] = column_at(part, dealer->grams->id[dealer->grams->first + j]);
        dealer->next[j] = 0;
    }
    int64_t most = rows_of_block(part->owners, 0, part->rows);
    for (int64_t first = 0; first < most;
         first += (int64_t)column_shards(part->owners) * BLOCK_ROWS)
        TRY(add_round(dealer, part, offset, first, pool));
    return STATUS_OK;
}

/* The ranks' lists come shard by shard, and each shard's once for every row block. */
Status group_grams_list(GroupGrams *grams, Comm *comm, const Shard *x, Pool *pool) {
    *grams = (GroupGrams){0};
    int64_t total = 0;
    TRY(comm_concatenate(comm, pool, x->id, x->count, sizeof *x->id, (void **)&grams->id, &total));
    int64_t *id = grams->id;
    int64_t listed = 0;
    for (int64_t first = 0, end = 0; first < total; first = end) {
        int shard = shard_of_rank(x->owners, owner_of(x->owners, id[first]));
        while (end < total && shard_of_rank(x->owners, owner_of(x->owners, id[end])) == shard)
            end++;
        qsort(id + first, (size_t)(end - first), sizeof *id, sorted_compare);
        int64_t before = listed;
        for (int64_t k = first; k < end; k++)
            if (listed == before || id[k] != id[listed - 1])
                id[listed++] = id[k];
        grams->first += shard < shard_of_rank(x->owners, comm->rank) ? listed - before : 0;
        grams->count += shard == shard_of_rank(x->owners, comm->rank) ? listed - before : 0;
    }
    grams->size = (int)listed + 2;
    return STATUS_OK;
}

Status group_grams_sum(GroupGrams *grams, Comm *comm, const GroupedRows *rows, Pool *kept,
                       Pool *pool) {
    const Shard *x = rows->parts[0];
    int shards = column_shards(x->owners);
    BlockDealer dealer = {.grams = grams,
                          .comm = comm,
                          .rows = rows,
                          .width = grams->count +
                                   (shard_of_rank(x->owners, comm->rank) == shards - 1 ? 2 : 0)};
    int64_t elements = (int64_t)rows->groups * grams->size * grams->size;
    grams->gram = POOL_NEW(kept, double, elements);
    grams->reference = POOL_NEW(kept, double, (int64_t)grams->size * rows->groups);
    dealer.counts = POOL_NEW(pool, int64_t, 2 * (int64_t)comm->size);
    dealer.blocks = POOL_NEW(pool, double, shards *dealer.width *BLOCK_ROWS);
    dealer.column = POOL_NEW(pool, Column, grams->count);
    dealer.next = POOL_NEW(pool, int64_t, grams->count);
    dealer.edges = POOL_NEW(pool, int, (int64_t)rows->groups + 2);
    int64_t *block = POOL_NEW(pool, int64_t, rows->groups);
    TRY(comm_agree(comm));
    for (int s = 0; s < shards; s++)
        dealer.counts[rank_at(x->owners, x->block, s)] = dealer.width * BLOCK_ROWS;
    choose_references(&dealer, block);
    int64_t offset = 0;
    for (int p = 0; p < rows->part_count; offset += shard_rows(rows->parts[p++]))
        TRY(add_part(&dealer, rows->parts[p], offset, pool));
    comm_reduce(comm, COMM_SUM, grams->gram, elements);
    return STATUS_OK;
}

/* ---- Another y ---- */

/* Collective. Writes each row's pull (see below), and by group the mean and the centred square. */
static void centre_target(Comm *comm, const GroupedRows *rows, int64_t count, double *pull,
                          double *mean, double *square) {
    Owners owners = rows->parts[0]->owners;
    for (int64_t i = 0; i < count; i++) {
        mean[rows->group[i]] += rows->weight[i] * rows->y[i];
        square[rows->group[i]] += rows->weight[i];
    }
    blocks_reduce(comm, owners, COMM_SUM, mean, rows->groups);
    blocks_reduce(comm, owners, COMM_SUM, square, rows->groups);
    for (int32_t g = 0; g < rows->groups; g++) {
        mean[g] = square[g] > 0 ? mean[g] / square[g] : 0;
        square[g] = 0;
    }
    for (int64_t i = 0; i < count; i++) {
        double distance = rows->y[i] - mean[rows->group[i]];
        pull[i] = rows->weight[i] * distance;
        square[rows->group[i]] += pull[i] * distance;
    }
    blocks_reduce(comm, owners, COMM_SUM, square, rows->groups);
}

/* Neighbouring rows add to different sums, which keeps them from waiting for each other. */
enum { PARTIAL_SUMS = 4 };

/* Each row's pull is its weight times its distance from its group's mean. */
typedef struct {
    const int32_t *group;
    const double *pull;
    double *total; /* of the pulls, by group */
} PartPulls;

/* Of the column less its references. A sparse one loses no digits if they are taken off at the end.
 */
static void add_products(Column column, PartPulls part, int32_t groups, const double *reference,
                         double *sums) {
    bool dense = !column.row && column.length > 0;
    for (int64_t first = 0; first < column.length; first += BLOCK_ROWS) {
        int64_t count = column.length - first < BLOCK_ROWS ? column.length - first : BLOCK_ROWS;
        double value[BLOCK_ROWS];
        column_values(column, first, count, value);
        for (int64_t k = 0; k < count; k++) {
            int64_t row = column_row(column, first + k);
            int64_t group = part.group[row];
            sums[group * PARTIAL_SUMS + (k & (PARTIAL_SUMS - 1))] +=
                (value[k] - (dense ? reference[group] : 0)) * part.pull[row];
        }
    }
    for (int64_t g = 0; !dense && g < groups; g++)
        sums[g * PARTIAL_SUMS] -= reference[g] * part.total[g];
}

static void add_part_products(const GroupGrams *grams, const Shard *x, PartPulls part,
                              int32_t groups, double *sums, double *products) {
    memset(part.total, 0, (size_t)groups * sizeof *part.total);
    for (int64_t i = 0; i < shard_rows(x); i++)
        part.total[part.group[i]] += part.pull[i];
    for (int64_t v = grams->first; v < grams->first + grams->count; v++) {
        memset(sums, 0, (size_t)groups * PARTIAL_SUMS * sizeof *sums);
        add_products(column_at(x, grams->id[v]), part, groups, grams->reference + v * groups, sums);
        for (int64_t k = 0; k < (int64_t)groups * PARTIAL_SUMS; k++)
            products[k / PARTIAL_SUMS * grams->size + v] += sums[k];
    }
}

Status group_products(const GroupGrams *grams, Comm *comm, const GroupedRows *rows, Pool *pool,
                      double **products) {
    int64_t groups = rows->groups;
    int64_t count = 0;
    for (int p = 0; p < rows->part_count; p++)
        count += shard_rows(rows->parts[p]);
    double *pull = POOL_NEW(pool, double, count);
    double *moments = POOL_NEW(pool, double, 3 * groups);
    double *sums = POOL_NEW(pool, double, groups *PARTIAL_SUMS);
    double *all = *products = POOL_NEW(pool, double, groups * grams->size);
    TRY(comm_agree(comm));
    centre_target(comm, rows, count, pull, moments, moments + groups);
    for (int64_t p = 0, first = 0; p < rows->part_count; first += shard_rows(rows->parts[p++]))
        add_part_products(grams, rows->parts[p],
                          (PartPulls){rows->group + first, pull + first, moments + 2 * groups},
                          rows->groups, sums, all);
    for (int64_t j = 0; j < rows->parts[0]->count; j++)
        comm->meter->entries += shard_column(rows->parts[0], j).length;
    comm_reduce(comm, COMM_SUM, all, groups * grams->size);
    for (int64_t g = 0; g < groups; g++) {
        all[(g + 1) * grams->size - 2] = moments[groups + g];
        all[(g + 1) * grams->size - 1] = moments[g];
    }
    return STATUS_OK;
}
