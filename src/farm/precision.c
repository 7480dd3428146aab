#include "farm/precision.h"

#include <stdio.h>
#include <string.h>

#include "data/block_vector.h"

enum { TARGET_BITS = 30 };

static RowFloor top_bits(int64_t key) {
    return (RowFloor)((uint64_t)key >> (63U - 8 * sizeof(RowFloor)));
}

static int64_t key_of(double score, int64_t target, bool hit) {
    float rounded = (float)lesser(greater(score, -1e38), 1e38);
    uint32_t bits = 0;
    memcpy(&bits, &rounded, sizeof bits);
    uint64_t ascending = bits >> 31U ? ~bits : bits | 1U << 31U;
    uint64_t earlier = (UINT64_C(1) << TARGET_BITS) - 1 - (uint64_t)target;
    return (int64_t)(ascending << (TARGET_BITS + 1U) | earlier << 1U | hit);
}

static bool make_room(Contenders *list, int64_t more) {
    int64_t room = 2 * (list->count + more);
    Contender *larger = list->count + more > list->room
                            ? POOL_RESIZE(&list->pool, list->items, Contender, room)
                            : NULL;
    list->items = larger ? larger : list->items;
    list->room = larger ? room : list->room;
    return list->count + more <= list->room;
}

void contenders_prune(Contenders *list, const RowFloor *floors) {
    int64_t kept = 0;
    for (int64_t k = 0; k < list->count; k++)
        if (top_bits(list->items[k].key) >= floors[list->items[k].row])
            list->items[kept++] = list->items[k];
    list->count = kept;
}

void contenders_release(Contenders *list) {
    pool_release(&list->pool);
    *list = (Contenders){.pool = list->pool};
}

/* ---- A team's side ---- */

/* From a row of this rank's block to its number through all the files. */
static int64_t number_of_row(const Problem *problem, int64_t row) {
    const Shard *const *part = problem->parts;
    int64_t before = 0;
    for (; row >= shard_rows(*part); part++) {
        row -= shard_rows(*part);
        before += (*part)->rows;
    }
    return before + design_row((*part)->owners, (*part)->block, row);
}

Status contenders_collect(Contenders *list, const Setup *setup, const double *z, int64_t target,
                          int64_t floor) {
    const Rows *rows = &setup->plan.rows;
    Comm *comm = setup->comm;
    Contenders own = {.pool.error = comm->error};
    bool speaks = speaks_for_block(rows->block.owners, comm->rank);
    for (int64_t i = 0; speaks && i < setup->problem.rows; i++) {
        int64_t key =
            isnan(z[i]) || rows->weight[i] == 0 ? 0 : key_of(z[i], target, rows->y[i] > 0);
        if (key > floor && make_room(&own, 1))
            own.items[own.count++] = (Contender){number_of_row(&setup->problem, i), key};
    }
    void *all = NULL;
    int64_t count = 0;
    Status status =
        comm_concatenate(comm, &own.pool, own.items, own.count, sizeof(Contender), &all, &count);
    if (status == STATUS_OK && comm->rank == COMM_ROOT && count > 0 && make_room(list, count)) {
        memcpy(list->items + list->count, all, (size_t)count * sizeof(Contender));
        list->count += count;
    }
    contenders_release(&own);
    return status;
}

/* ---- The coordinator's side ---- */

/* By row of the block. */
static void sign_weights(const Plan *plan, int64_t rows, Pool *scratch, double *weight) {
    bool *validated = POOL_NEW(scratch, bool, plan_group_count(plan));
    for (int k = 0; validated && k < plan->scored; k++)
        validated[plan->inner[k].validates] = true;
    for (int64_t i = 0; validated && weight && i < rows; i++)
        weight[i] = plan->rows.weight[i] *
                    (plan->group[i] == plan->test_group ? -1 : validated[plan->group[i]]);
}

static Status gather_weights(const Setup *shared, Pool *scratch, double *all) {
    const Problem *problem = &shared->problem;
    double *own = POOL_NEW(scratch, double, problem->rows);
    sign_weights(&shared->plan, problem->rows, scratch, own);
    TRY(comm_agree(shared->comm));
    for (int p = 0; p < problem->part_count; p++) {
        const Shard *part = problem->parts[p];
        TRY(blocks_gather(shared->comm, part->owners, own, sizeof *own, 0, part->rows, all));
        own += shard_rows(part);
        all += part->rows;
    }
    return STATUS_OK;
}

Status leaderboard_open(Leaderboard *board, const Setup *shared, Pool *pool) {
    *board = (Leaderboard){0};
    if (!shared->loss.classifies || shared->plan.scored == 0)
        return STATUS_OK;
    int64_t rows = shared->problem.all_rows;
    Pool scratch = {.error = shared->comm->error};
    double *weight = POOL_NEW(&scratch, double, rows);
    Status status = gather_weights(shared, &scratch, weight);
    if (status == STATUS_OK && shared->comm->rank == COMM_ROOT)
        *board = (Leaderboard){rows, pool_copy(pool, weight, rows, sizeof *weight),
                               .best = POOL_NEW(pool, int64_t, rows * RANKED),
                               .row_floor = POOL_NEW(pool, RowFloor, rows)};
    pool_release(&scratch);
    return status;
}

static void find_floor(Leaderboard *board) {
    int64_t least = INT64_MAX;
    for (int64_t i = 0; i < board->rows; i++) {
        int64_t last = board->best[i * RANKED + RANKED - 1];
        board->row_floor[i] = top_bits(last);
        least = board->weight[i] != 0 && last < least ? last : least;
    }
    board->floor = least;
    board->added = 0;
}

/* Finding the floor reads every row, so it waits until about as much has been added. */
void leaderboard_add(Leaderboard *board, const Contender *items, int64_t count) {
    for (const Contender *item = items; item < items + count; item++) {
        int64_t *best = board->best + item->row * RANKED;
        int place = RANKED;
        for (; place > 0 && best[place - 1] < item->key; place--)
            if (place < RANKED)
                best[place] = best[place - 1];
        if (place < RANKED)
            best[place] = item->key;
    }
    board->added += count;
    if (board->rows > 0 && board->added >= board->rows / 2)
        find_floor(board);
}

void leaderboard_save(const Leaderboard *board, Record *record) {
    if (board->rows > 0)
        record_put_matrix(record, "targets/best", ITEM_INTEGER, board->best, board->rows, RANKED);
}

bool leaderboard_load(Leaderboard *board, const Record *record) {
    int64_t count = 0;
    const int64_t *best = record_array(record, "targets/best", ITEM_INTEGER, &count);
    if (count != board->rows * RANKED)
        return false;
    if (count > 0) {
        memcpy(board->best, best, (size_t)count * sizeof *best);
        find_floor(board);
    }
    return true;
}

static void store_precisions(const Leaderboard *board, double sign, const char *folder,
                             Record *record) {
    double hits[RANKED] = {0};
    double total = 0;
    for (int64_t i = 0; i < board->rows; i++) {
        const int64_t *best = board->best + i * RANKED;
        double weight = best[0] != 0 ? greater(sign * board->weight[i], 0) : 0;
        total += weight;
        for (int place = 0; place < RANKED; place++)
            hits[place] += weight * (double)(best[place] % 2);
    }
    double sum = 0;
    for (int k = 1; total > 0 && k <= RANKED; k++) {
        char key[64];
        (void)snprintf(key, sizeof key, "%s/%d", folder, k);
        sum += hits[k - 1];
        if (k % 2 == 1)
            record_put_real(record, key, sum / (total * k));
    }
}

void leaderboard_store(const Leaderboard *board, Record *record) {
    store_precisions(board, 1, "summary/precision_at", record);
    store_precisions(board, -1, "summary/test_precision_at", record);
}
