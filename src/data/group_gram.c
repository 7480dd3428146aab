#include "data/group_gram.h"

#include <math.h>
#include <string.h>

#include "kernel/dense.h"

enum { BLOCK_ROWS = 2040 };

/* Block r of a round goes to rank r. Inside a block, rows are sorted by group. */
typedef struct {
    GroupGrams *grams;
    Comm *comm;
    const GroupedRows *rows;
    int64_t width;       /* variables sent: own columns, and from the last rank y and ones */
    double *blocks;      /* by rank, by variable, by row */
    int64_t *counts;     /* sent to each rank, then received */
    int64_t *next, *end; /* by own column: its entries not yet sent */
    int *edges;          /* where each group begins, in the block being filled */
    int place[BLOCK_ROWS];
    double root[BLOCK_ROWS]; /* of the row's weight */
} Dealer;

static double value_at(const Shard *x, int64_t id, int64_t row) {
    int64_t column = shard_find(x, id);
    int64_t k = column < 0 ? 0 : x->start[column];
    int64_t end = column < 0 ? 0 : x->start[column + 1];
    for (int64_t high = end; k < high;) {
        int64_t middle = k + (high - k) / 2;
        if (x->row[middle] < row)
            k = middle + 1;
        else
            high = middle;
    }
    return k < end && x->row[k] == row ? x->value[k] : 0;
}

/* `found` is zeroed scratch, one a group. */
static void choose_references(const GroupedRows *rows, int *found, double *reference) {
    const Shard *own = rows->parts[0];
    int64_t row = 0;
    for (int p = 0; p < rows->part_count; p++)
        for (int64_t i = 0; i < rows->parts[p]->rows; i++, row++) {
            int32_t g = rows->group[row];
            if (found[g] || rows->weight[row] == 0)
                continue;
            found[g] = 1;
            for (int64_t j = 0; j < own->count; j++)
                reference[j * rows->groups + g] = value_at(rows->parts[p], own->id[j], i);
            reference[own->count * rows->groups + g] = rows->y[row];
        }
}

/* A counting sort of the rows first..first+count-1 by group. */
static void sort_block(Dealer *dealer, int64_t first, int count) {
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

static void weigh_column(const Dealer *dealer, const double *reference, double *column) {
    for (int32_t g = 0; g < dealer->rows->groups; g++)
        for (int i = dealer->edges[g]; i < dealer->edges[g + 1]; i++)
            column[i] = (column[i] - reference[g]) * dealer->root[i];
}

/* `first` counts in the part, which begins at row `offset`. */
static void fill_block(Dealer *dealer, const Shard *part, int64_t offset, int64_t first, int count,
                       double *block) {
    const GroupedRows *rows = dealer->rows;
    int64_t own = rows->parts[0]->count;
    sort_block(dealer, offset + first, count);
    for (int64_t j = 0; j < own; j++, block += BLOCK_ROWS) {
        memset(block, 0, (size_t)count * sizeof *block);
        int64_t k = dealer->next[j];
        for (; k < dealer->end[j] && part->row[k] < first + count; k++)
            block[dealer->place[part->row[k] - first]] = part->value[k];
        dealer->comm->meter->entries += k - dealer->next[j];
        dealer->next[j] = k;
        weigh_column(dealer, dealer->grams->reference + j * rows->groups, block);
    }
    if (dealer->width == own)
        return;
    for (int i = 0; i < count; i++)
        block[dealer->place[i]] = rows->y[offset + first + i];
    weigh_column(dealer, dealer->grams->reference + own * rows->groups, block);
    memcpy(block + BLOCK_ROWS, dealer->root, (size_t)count * sizeof *block);
}

static int block_rows(const Shard *part, int64_t first) {
    int64_t left = part->rows - first;
    return left < 0 ? 0 : left < BLOCK_ROWS ? (int)left : BLOCK_ROWS;
}

static Status add_round(Dealer *dealer, const Shard *part, int64_t offset, int64_t first,
                        Pool *pool) {
    Comm *comm = dealer->comm;
    GroupGrams *grams = dealer->grams;
    for (int64_t r = 0; r < comm->size; r++)
        fill_block(dealer, part, offset, first + r * BLOCK_ROWS,
                   block_rows(part, first + r * BLOCK_ROWS),
                   dealer->blocks + r * dealer->width * BLOCK_ROWS);
    void *received = NULL;
    if (comm->size > 1)
        TRY(comm_exchange(comm, pool, dealer->blocks, dealer->counts, sizeof(double), &received,
                          dealer->counts + comm->size));
    const double *block = received ? received : dealer->blocks;
    first += (int64_t)comm->rank * BLOCK_ROWS;
    sort_block(dealer, offset + first, block_rows(part, first));
    for (int64_t g = 0; g < dealer->rows->groups; g++)
        dense_add_gram(grams->gram + g * grams->size * grams->size, grams->size,
                       block + dealer->edges[g], dealer->edges[g + 1] - dealer->edges[g],
                       BLOCK_ROWS);
    pool_free(pool, received);
    return STATUS_OK;
}

static Status add_part(Dealer *dealer, const Shard *part, int64_t offset, Pool *pool) {
    const Shard *own = dealer->rows->parts[0];
    for (int64_t j = 0; j < own->count; j++) {
        int64_t column = shard_find(part, own->id[j]);
        dealer->next[j] = column < 0 ? 0 : part->start[column];
        dealer->end[j] = column < 0 ? 0 : part->start[column + 1];
    }
    for (int64_t first = 0; first < part->rows; first += (int64_t)dealer->comm->size * BLOCK_ROWS)
        TRY(add_round(dealer, part, offset, first, pool));
    return STATUS_OK;
}

static Status number_variables(GroupGrams *grams, Comm *comm, int64_t own, int64_t *counts) {
    TRY(comm_agree(comm));
    comm_allgather(comm, &own, sizeof own, counts);
    *grams = (GroupGrams){.size = 2};
    for (int r = 0; r < comm->size; r++) {
        grams->first += r < comm->rank ? counts[r] : 0;
        grams->size += (int)counts[r];
    }
    return STATUS_OK;
}

Status group_grams_sum(GroupGrams *grams, Comm *comm, const GroupedRows *rows, Pool *pool) {
    int64_t own = rows->parts[0]->count;
    Dealer dealer = {.grams = grams,
                     .comm = comm,
                     .rows = rows,
                     .width = own + (comm->rank == comm->size - 1 ? 2 : 0)};
    dealer.counts = POOL_NEW(pool, int64_t, 2 * (int64_t)comm->size);
    TRY(number_variables(grams, comm, own, dealer.counts));
    int64_t elements = (int64_t)rows->groups * grams->size * grams->size;
    grams->gram = POOL_NEW(pool, double, elements);
    grams->reference = POOL_NEW(pool, double, (own + 1) * rows->groups);
    dealer.blocks = POOL_NEW(pool, double, comm->size *dealer.width *BLOCK_ROWS);
    dealer.next = POOL_NEW(pool, int64_t, own);
    dealer.end = POOL_NEW(pool, int64_t, own);
    dealer.edges = POOL_NEW(pool, int, (int64_t)rows->groups + 2);
    TRY(comm_agree(comm));
    for (int r = 0; r < comm->size; r++)
        dealer.counts[r] = dealer.width * BLOCK_ROWS;
    choose_references(rows, dealer.edges, grams->reference);
    int64_t offset = 0;
    for (int p = 0; p < rows->part_count; offset += rows->parts[p++]->rows)
        TRY(add_part(&dealer, rows->parts[p], offset, pool));
    comm_reduce(comm, COMM_SUM, grams->gram, elements);
    return STATUS_OK;
}
