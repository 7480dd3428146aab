#include "base/random.h"

#include <Random123/philox.h>
#include <math.h>

static philox4x64_ctr_t draw(Random random, uint64_t index) {
    philox4x64_ctr_t counter = {{index, random.substream, 0, 0}};
    philox4x64_key_t key = {{random.seed, (uint64_t)random.stream}};
    return philox4x64(counter, key);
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
    philox4x64_ctr_t bits = draw(random, index);
    return sqrt(-2 * log(open_unit(bits.v[0]))) * cos(2 * M_PI * open_unit(bits.v[1]));
}

/* Fisher-Yates, inside out. */
void random_permutation(Random random, int64_t *order, int64_t count) {
    for (int64_t i = 0; i < count; i++) {
        int64_t j = (int64_t)(random_bits(random, (uint64_t)i) % (uint64_t)(i + 1));
        order[i] = j == i ? i : order[j];
        order[j] = i;
    }
}
