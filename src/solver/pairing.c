#include "solver/pairing.h"

#include "model/shape.h"

/* The estimates are rough, and a step that is cut at zero loses its balance. */
static const double MOST_CORRELATION = 0.88;

/* Returns the number of pairs written. */
static int list_pairs(const Sketch *sketch, const Seat *seat, const double *share, Pair *pair) {
    int count = 0;
    for (int k = 0; k < PARTNERS && seat->partner[k] != NOBODY; k++) {
        const Seat *partner = &sketch->seat[seat->partner[k]];
        if (partner->member == NOBODY)
            continue;
        double c = (double)seat->correlation[k] * share[seat->member] * share[partner->member];
        c = copysign(lesser(fabs(c), MOST_CORRELATION), c);
        pair[count++] =
            (Pair){seat->member, partner->member, (float)c, (float)(1 / sqrt(1 - c * c))};
    }
    return count;
}

Offers offers_list(const Sketch *sketch, const double *share, Pool *pool) {
    Offers offers = {.of = pool_alloc_raw(pool, sketch->seats, sizeof *offers.of)};
    for (int64_t s = 0; offers.of && s < sketch->seats; s++) {
        Pair *pair = offers.of[offers.count];
        const Seat *seat = &sketch->seat[s];
        int count = seat->member != NOBODY ? list_pairs(sketch, seat, share, pair) : 0;
        if (count == 1)
            pair[1] = pair[0];
        offers.count += count > 0;
    }
    return offers;
}

/* Written so that no branch depends on the mask. */
void pairing_choose(Pairing *pairing, Offers offers, const float *mask) {
    Pair *restrict chosen = pairing->pair;
    int64_t count = 0;

    for (int64_t k = 0; k < offers.count; k++) {
        const Pair *pair = offers.of[k];
        pair += 1 - (int)mask[pair->partner];
        chosen[count] = *pair;
        count += (int)(mask[pair->member] * mask[pair->partner]);
    }
    pairing->count = count;
}

/* In each order a pair reads only what no other has changed yet. */
void pairing_enter(const Pairing *pairing, float *q) {
    for (int64_t k = pairing->count - 1; k >= 0; k--) {
        Pair pair = pairing->pair[k];
        q[pair.member] = (q[pair.member] - pair.correlation * q[pair.partner]) * pair.gain;
    }
}

void pairing_leave(const Pairing *pairing, float *q) {
    for (int64_t k = 0; k < pairing->count; k++) {
        Pair pair = pairing->pair[k];
        float scaled = q[pair.member] * pair.gain;
        q[pair.member] = scaled;
        q[pair.partner] -= pair.correlation * scaled;
    }
}
