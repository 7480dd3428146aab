/* Looking up ascending arrays of positions. */
#ifndef LASSOTUNE_BASE_SORTED_H
#define LASSOTUNE_BASE_SORTED_H

#include <stdint.h>

/* The number of elements below `wanted`. No branch depends on the data, so both halves are
 * fetched ahead. */
static inline int64_t sorted_rank(const int64_t *ascending, int64_t count, int64_t wanted) {
    int64_t low = 0;
    for (; count > 1; count -= count / 2) {
        __builtin_prefetch(ascending + low + count / 4);
        __builtin_prefetch(ascending + low + count / 2 + count / 4);
        low += ascending[low + count / 2 - 1] < wanted ? count / 2 : 0;
    }
    return count == 1 ? low + (ascending[low] < wanted) : 0;
}

/* The index of `wanted`, or -1. */
static inline int64_t sorted_find(const int64_t *ascending, int64_t count, int64_t wanted) {
    int64_t k = sorted_rank(ascending, count, wanted);
    return k < count && ascending[k] == wanted ? k : -1;
}

/* For qsort, on items that begin with an int64_t. */
static inline int sorted_compare(const void *a, const void *b) {
    int64_t left = *(const int64_t *)a;
    int64_t right = *(const int64_t *)b;
    return (left > right) - (left < right);
}

#endif
