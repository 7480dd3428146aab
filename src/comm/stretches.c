#include "comm/stretches.h"

#include <stdlib.h>
#include <string.h>

enum { SAMPLES_A_RANK = 64 };

static char *item_at(const Sortable *list, int64_t k) {
    return (char *)list->items + (size_t)k * list->size;
}

void sortable_sort(const Sortable *list) {
    qsort(list->items, (size_t)list->count, list->size, list->compare);
}

/* Collective. Ranks often have much the same quantiles, so each starts at an offset of its own. */
static Status gather_samples(Comm *comm, Pool *scratch, const Sortable *list, Sortable *all) {
    int64_t total = comm_total_integer(comm, COMM_SUM, list->count);
    int64_t step = total / ((int64_t)SAMPLES_A_RANK * comm->size) + 1;
    Sortable own = {pool_alloc(scratch, list->count / step + 1, list->size), .size = list->size};
    for (int64_t k = step * comm->rank / comm->size; own.items && k < list->count; k += step)
        memcpy(item_at(&own, own.count++), item_at(list, k), list->size);
    *all = *list;
    TRY(comm_concatenate(comm, scratch, own.items, own.count, own.size, &all->items, &all->count));
    sortable_sort(all);
    return STATUS_OK;
}

static void count_by_rank(const Sortable *list, const Sortable *samples, int ranks, int64_t *sent) {
    int64_t k = 0;
    for (int r = 0; r < ranks; r++) {
        int64_t first = k;
        int64_t limit = samples->count * (r + 1) / ranks;
        while (k < list->count && (limit == samples->count ||
                                   list->compare(item_at(list, k), item_at(samples, limit)) < 0))
            k++;
        sent[r] = k - first;
    }
}

Status comm_deal_stretches(Comm *comm, Pool *pool, Sortable *list, int64_t *sent,
                           int64_t *received) {
    TRY(comm_agree(comm));
    if (comm->size == 1) {
        *sent = *received = list->count;
        return STATUS_OK;
    }
    Pool scratch = {.error = comm->error};
    Sortable samples;
    Status status = gather_samples(comm, &scratch, list, &samples);
    if (status == STATUS_OK)
        count_by_rank(list, &samples, comm->size, sent);
    pool_release(&scratch);
    TRY(status);
    void *arrived = NULL;
    TRY(comm_exchange(comm, pool, list->items, sent, list->size, &arrived, received));
    pool_free(pool, list->items);
    list->items = arrived;
    list->count = 0;
    for (int r = 0; r < comm->size; r++)
        list->count += received[r];
    return STATUS_OK;
}
