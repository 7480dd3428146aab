/* Genotypes at two bits a call; see COLUMN_CALLS. */
#ifndef LASSOTUNE_KERNEL_CALLS_H
#define LASSOTUNE_KERNEL_CALLS_H

#include "kernel/column.h"

static inline int64_t calls_bytes(int64_t count) {
    return (count + CALLS_A_BYTE - 1) / CALLS_A_BYTE;
}

/* How many calls have each code. */
typedef struct {
    int64_t of[MISSING_CALL + 1];
} CallCounts;

CallCounts calls_count(const uint8_t *codes, int64_t count);

/* Copies every stride-th call from `from_first` on, `count` in all, into cells that are 0. */
void calls_copy(uint8_t *to, int64_t to_first, const uint8_t *from, int64_t from_first,
                int64_t stride, int64_t count);

#endif
