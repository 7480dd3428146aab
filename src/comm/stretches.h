/* A sample sort, which leaves each rank a stretch of all ranks' items in their common order. */
#ifndef LASSOTUNE_COMM_STRETCHES_H
#define LASSOTUNE_COMM_STRETCHES_H

#include "comm/comm.h"

typedef struct {
    void *items; /* a block of the pool */
    int64_t count;
    size_t size;
    /* As for qsort. The stretches are about equally long only if no two items compare equal. */
    int (*compare)(const void *left, const void *right);
} Sortable;

static inline int compare_numbers(double a, double b) {
    return (a > b) - (a < b);
}

/* Not collective. */
void sortable_sort(const Sortable *list);

/* Collective, and begins by agreeing on failure. Replaces a sorted list with this rank's stretch.
 * That is left as it arrives, in a sorted run from each rank; so a lone rank's list stays as it is.
 * `sent` and `received` get the counts by rank. */
Status comm_deal_stretches(Comm *comm, Pool *pool, Sortable *list, int64_t *sent,
                           int64_t *received);

/* Collective over two ranks or more. As comm_exchange, where both ends know the counts and have the
 * room, so that it cannot fail. */
void comm_exchange_again(Comm *comm, const void *send, const int64_t *send_counts, size_t size,
                         void *receive, const int64_t *receive_counts);

#endif
