/* Counter-based random numbers: a draw depends only on (seed, stream, index), never on the rank
 * count or on earlier draws. */
#ifndef LASSOTUNE_BASE_RANDOM_H
#define LASSOTUNE_BASE_RANDOM_H

#include <stdint.h>

/* One stream for each use, so that uses are independent. Append only: results depend on these. */
typedef enum {
    STREAM_ROW_ORDER,
    STREAM_SURE_PROBE,
    STREAM_SEARCH,
    STREAM_SIMULATION,
} Stream;

/* `substream` separates draws inside one use, for example by column. */
typedef struct {
    uint64_t seed;
    Stream stream;
    uint64_t substream;
} Random;

uint64_t random_bits(Random random, uint64_t index);
/* In (0, 1). */
double random_uniform(Random random, uint64_t index);
double random_normal(Random random, uint64_t index);
/* Fills `order` with a permutation of 0..count-1. */
void random_permutation(Random random, uint32_t *order, int64_t count);
/* In 0..i: the place that its step i swaps with. */
int64_t random_swap(Random random, int64_t i);

/* A bijective scramble of 64 bits, for hashes. */
static inline uint64_t random_mix(uint64_t x) {
    x = (x ^ (x >> 30U)) * 0xbf58476d1ce4e5b9U;
    x = (x ^ (x >> 27U)) * 0x94d049bb133111ebU;
    return x ^ (x >> 31U);
}

#endif
