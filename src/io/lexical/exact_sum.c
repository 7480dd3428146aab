#include "io/lexical/exact_sum.h"

#include <math.h>

/* A tier travels as three limbs, whose sums over the ranks cannot overflow. */
enum { PIECE = 256, LIMBS = 3, LIMB_BITS = 32, EXPONENT_BIAS = 1023 + 52 };
static const int64_t LIMB = INT64_C(1) << LIMB_BITS;

void exact_sum_raise(ExactSum *sum, uint64_t top) {
    uint64_t steps = top - sum->top;
    for (uint64_t depth = SUM_TIERS; depth-- > 0;)
        sum->tier[depth] = depth >= steps ? sum->tier[depth - steps] : 0;
    sum->top = top;
}

static void reduce_piece(Comm *comm, ExactSum *sums, int64_t count) {
    int64_t tops[PIECE];
    int64_t limbs[PIECE][SUM_TIERS][LIMBS];
    for (int64_t k = 0; k < count; k++)
        tops[k] = (int64_t)sums[k].top;
    comm_reduce_integers(comm, COMM_MAX, tops, count);
    for (int64_t k = 0; k < count; k++) {
        exact_sum_raise(&sums[k], (uint64_t)tops[k]);
        for (int depth = 0; depth < SUM_TIERS; depth++)
            for (int limb = 0; limb < LIMBS; limb++, sums[k].tier[depth] /= LIMB)
                limbs[k][depth][limb] = (int64_t)(sums[k].tier[depth] % LIMB);
    }
    comm_reduce_integers(comm, COMM_SUM, (int64_t *)limbs, count * SUM_TIERS * LIMBS);
    for (int64_t k = 0; k < count; k++)
        for (int depth = 0; depth < SUM_TIERS; depth++)
            for (int limb = LIMBS - 1; limb >= 0; limb--)
                sums[k].tier[depth] = sums[k].tier[depth] * LIMB + limbs[k][depth][limb];
}

void exact_sums_reduce(Comm *comm, ExactSum *sums, int64_t count) {
    for (int64_t first = 0; comm->size > 1 && first < count; first += PIECE)
        reduce_piece(comm, sums + first, count - first < PIECE ? count - first : PIECE);
}

double exact_sum_mean(const ExactSum *sum, int64_t terms) {
    double total = 0;
    for (int depth = SUM_TIERS - 1; depth >= 0; depth--)
        total = total * 0x1p-8 + (double)sum->tier[depth];
    return ldexp(total / (double)terms, 8 * (int)sum->top - EXPONENT_BIAS);
}
