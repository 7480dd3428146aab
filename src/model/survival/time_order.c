#include "model/survival/time_order.h"

#include <string.h>

#include "comm/stretches.h"

static int compare_timed_rows(const void *left, const void *right) {
    const TimedRow *a = left;
    const TimedRow *b = right;
    if (a->stratum != b->stratum)
        return compare_numbers(a->stratum, b->stratum);
    if (a->time != b->time)
        return compare_numbers(a->time, b->time);
    if (a->is_censored != b->is_censored)
        return a->is_censored ? 1 : -1;
    return a->rank != b->rank ? compare_numbers(a->rank, b->rank) : (int)a->row - (int)b->row;
}

static TimedRow timed_row(const LossRows *rows, int64_t i) {
    const Survival *survival = &rows->survival;
    int64_t place = rows->place[i];
    return (TimedRow){survival->stratum ? survival->stratum[place] : 0,
                      rows->y[0][place],
                      survival->weight[place],
                      rows->comm->rank,
                      (uint32_t)i & INT32_MAX,
                      survival->event[place] == 0};
}

static Status sort_rows(TimeOrder *order, const LossRows *rows, Pool *pool, Pool *scratch,
                        Sortable *list) {
    Comm *comm = order->comm;
    bool is_alone = comm->size == 1;
    TimedRow *own = POOL_NEW(scratch, TimedRow, rows->count);
    order->sent = POOL_NEW(pool, int64_t, comm->size);
    order->received = POOL_NEW(pool, int64_t, comm->size);
    order->own_rows = is_alone ? 0 : rows->count;
    order->own_row = POOL_NEW(pool, uint32_t, order->own_rows);
    order->parcel = POOL_NEW(pool, double, order->own_rows * rows->width);
    TRY(comm_agree(comm));
    for (int64_t i = 0; i < rows->count; i++)
        own[i] = timed_row(rows, i);
    *list = (Sortable){own, rows->count, sizeof *own, compare_timed_rows};
    sortable_sort(list);
    if (is_alone)
        return STATUS_OK;
    for (int64_t k = 0; k < rows->count; k++)
        order->own_row[k] = own[k].row;
    TRY(comm_deal_stretches(comm, scratch, list, order->sent, order->received));
    for (int64_t k = 0; k < list->count; k++)
        ((TimedRow *)list->items)[k].row = (uint32_t)k & INT32_MAX;
    sortable_sort(list);
    return STATUS_OK;
}

static bool begins_spell(const TimedRow *row, int64_t k) {
    return k == 0 || row[k].stratum != row[k - 1].stratum ||
           (!row[k].is_censored && !are_tied_events(&row[k - 1], &row[k]));
}

static Status cut_into_spells(TimeOrder *order, const TimedRow *row, Pool *pool) {
    for (int64_t k = 0; k < order->rows; k++)
        order->spells += begins_spell(row, k);
    order->row = POOL_NEW(pool, uint32_t, order->rows);
    order->weight = POOL_NEW(pool, double, order->rows);
    order->bound = POOL_NEW(pool, uint32_t, 2 * order->spells + 1);
    order->ends_stratum = POOL_NEW(pool, bool, order->spells);
    order->ends = POOL_NEW(pool, StretchEnds, order->comm->size);
    TRY(comm_agree(order->comm));
    for (int64_t k = 0, s = -1; k < order->rows; k++) {
        if (begins_spell(row, k)) {
            s++;
            order->bound[2 * s] = order->bound[2 * s + 1] = (uint32_t)k;
        }
        order->bound[2 * s + 1] += !row[k].is_censored;
        order->ends_stratum[s] = k + 1 == order->rows || row[k + 1].stratum != row[k].stratum;
        order->row[k] = row[k].row;
        order->weight[k] = row[k].weight;
    }
    order->bound[2 * order->spells] = (uint32_t)order->rows;
    return STATUS_OK;
}

/* A stretch may be empty. */
static void meet_neighbours(TimeOrder *order, const TimedRow *row) {
    Comm *comm = order->comm;
    StretchEnds own = {.spells = order->spells};
    if (own.spells > 0) {
        own.head[0] = row[0];
        own.head[1] = row[order->bound[2 * (own.spells - 1)]];
    }
    comm_allgather(comm, &own, sizeof own, order->ends);
    for (int r = 0, before = -1; r < comm->size; r++) {
        if (order->ends[r].spells == 0)
            continue;
        const TimedRow *first = &order->ends[r].head[0];
        bool is_split = before >= 0 && are_tied_events(&order->ends[before].head[1], first);
        order->has_split_ties |= is_split;
        order->tie_before |= is_split && r == comm->rank;
        if (before == comm->rank) {
            order->tie_after = is_split;
            order->ends_stratum[own.spells - 1] = first->stratum != own.head[1].stratum;
        }
        before = r;
    }
}

Status time_order_open(TimeOrder *order, const LossRows *rows, Pool *pool) {
    *order = (TimeOrder){.comm = rows->comm};
    Pool scratch = {.error = pool->error};
    Sortable list = {0};
    Status status = sort_rows(order, rows, pool, &scratch, &list);
    order->rows = list.count;
    if (status == STATUS_OK)
        status = cut_into_spells(order, list.items, pool);
    if (status == STATUS_OK)
        meet_neighbours(order, list.items);
    pool_release(&scratch);
    return status;
}

double *time_order_room(const TimeOrder *order, int width, Pool *pool) {
    return order->comm->size > 1 ? POOL_NEW(pool, double, order->rows *width) : NULL;
}

void time_order_fetch(const TimeOrder *order, const double *matrix, int width, double *room) {
    size_t bytes = (size_t)width * sizeof *matrix;
    for (int64_t k = 0; k < order->own_rows; k++)
        memcpy(order->parcel + k * width, matrix + (int64_t)order->own_row[k] * width, bytes);
    if (room)
        comm_exchange_again(order->comm, order->parcel, order->sent, bytes, room, order->received);
}

void time_order_return(const TimeOrder *order, const double *room, int width, double *matrix) {
    size_t bytes = (size_t)width * sizeof *matrix;
    if (room)
        comm_exchange_again(order->comm, room, order->received, bytes, order->parcel, order->sent);
    for (int64_t k = 0; k < order->own_rows; k++)
        memcpy(matrix + (int64_t)order->own_row[k] * width, order->parcel + k * width, bytes);
}
