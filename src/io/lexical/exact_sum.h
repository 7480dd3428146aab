/* A sum whose bits do not depend on the order of its terms, and so not on the rank count. Terms are
 * added as integers, in tiers of 8 exponents. All but the seven highest tiers are dropped, which
 * loses only terms below 2^-48 of the largest. */
#ifndef LASSOTUNE_IO_LEXICAL_EXACT_SUM_H
#define LASSOTUNE_IO_LEXICAL_EXACT_SUM_H

#include <string.h>

#include "comm/comm.h"

__extension__ typedef __int128 Wide;
enum { SUM_TIERS = 7, TIER_BITS = 3 };

/* Zeroed, it is empty. It takes up to 2^31 terms. */
typedef struct {
    Wide tier[SUM_TIERS]; /* the highest first */
    uint64_t top;         /* its number */
} ExactSum;

void exact_sum_raise(ExactSum *sum, uint64_t top);

/* The term is finite and not 0. A subnormal one counts as the least normal ones do. */
static inline void exact_sum_add(ExactSum *sum, double term) {
    uint64_t bits = 0;
    memcpy(&bits, &term, sizeof bits);
    uint64_t tier = bits << 1U >> (53U + TIER_BITS);
    uint64_t depth = sum->top - tier;
    if (__builtin_expect(depth >= SUM_TIERS, 0)) {
        if (tier < sum->top)
            return;
        exact_sum_raise(sum, tier);
        depth = 0;
    }
    /* The same digits in the tier from 2^49, which 8 lifts to whole numbers. */
    bits ^= (tier ^ (1023U + 49U) >> TIER_BITS) << (52U + TIER_BITS);
    memcpy(&term, &bits, sizeof term);
    sum->tier[depth] += (int64_t)(8 * term);
}

/* Collective. Every rank gets the totals. */
void exact_sums_reduce(Comm *comm, ExactSum *sums, int64_t count);

double exact_sum_mean(const ExactSum *sum, int64_t terms);

#endif
