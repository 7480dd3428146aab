#include "base/random.h"

#include <math.h>

__extension__ typedef unsigned __int128 Wide;

typedef struct {
    uint64_t v[4];
} RandomBlock;

/* Philox4x64-10, of Salmon et al., "Parallel random numbers: as easy as 1, 2, 3" (2011). */
static RandomBlock draw(Random random, uint64_t index) {
    RandomBlock block = {{index, random.substream, 0, 0}};
    uint64_t key[2] = {random.seed, (uint64_t)random.stream};
    for (int round = 0; round < 10; round++) {
        Wide first = (Wide)block.v[0] * 0xd2e7470ee14c6c93U;
        Wide second = (Wide)block.v[2] * 0xca5a826395121157U;
        block = (RandomBlock){{(uint64_t)(second >> 64U) ^ block.v[1] ^ key[0], (uint64_t)second,
                               (uint64_t)(first >> 64U) ^ block.v[3] ^ key[1], (uint64_t)first}};
        key[0] += 0x9e3779b97f4a7c15U;
        key[1] += 0xbb67ae8584caa73bU;
    }
    return block;
}

static double open_unit(uint64_t bits) {
    return ((double)(bits >> 12U) + 0.5) * 0x1p-52;
}

uint64_t random_bits(Random random, uint64_t index) {
    return draw(random, index).v[0];
}

double random_uniform(Random random, uint64_t index) {
    return open_unit(random_bits(random, index));
}

/* Box-Muller. */
double random_normal(Random random, uint64_t index) {
    RandomBlock bits = draw(random, index);
    return sqrt(-2 * log(open_unit(bits.v[0]))) * cos(2 * M_PI * open_unit(bits.v[1]));
}

int64_t random_swap(Random random, int64_t i) {
    return (int64_t)(random_bits(random, (uint64_t)i) % (uint64_t)(i + 1));
}

/* Fisher-Yates, inside out. */
void random_permutation(Random random, uint32_t *order, int64_t count) {
    for (int64_t i = 0; i < count; i++) {
        int64_t j = random_swap(random, i);
        order[i] = j == i ? (uint32_t)i : order[j];
        order[j] = (uint32_t)i;
    }
}
