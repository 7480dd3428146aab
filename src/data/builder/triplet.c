#include "data/builder/triplet.h"

#include <stdbool.h>

enum { DIGIT_BITS = 11, DIGITS = 1 << DIGIT_BITS, FEW = 96 };

static int64_t key_of(const Triplet *triplet, TripletOrder order) {
    return order == BY_ROW ? triplet->row : triplet->column;
}

static void sort_by_insertion(Triplet *triplets, int64_t count, TripletOrder order) {
    for (int64_t k = 1; k < count; k++) {
        Triplet moving = triplets[k];
        int64_t place = k;
        for (; place > 0 && key_of(&triplets[place - 1], order) > key_of(&moving, order); place--)
            triplets[place] = triplets[place - 1];
        triplets[place] = moving;
    }
}

static void sort_by_digit(const Triplet *from, Triplet *to, int64_t count, TripletOrder order,
                          int64_t least, unsigned shift) {
    int64_t next[DIGITS + 1] = {0};
    for (int64_t k = 0; k < count; k++)
        next[((uint64_t)(key_of(&from[k], order) - least) >> shift) % DIGITS + 1]++;
    for (int digit = 1; digit < DIGITS; digit++)
        next[digit] += next[digit - 1];
    for (int64_t k = 0; k < count; k++)
        to[next[((uint64_t)(key_of(&from[k], order) - least) >> shift) % DIGITS]++] = from[k];
}

Triplet *triplets_sort(Triplet *triplets, Triplet *spare, int64_t count, TripletOrder order) {
    if (count <= FEW) {
        sort_by_insertion(triplets, count, order);
        return triplets;
    }
    int64_t least = key_of(triplets, order);
    int64_t most = least;
    bool sorted = true;
    for (int64_t k = 1; k < count; k++) {
        int64_t key = key_of(&triplets[k], order);
        sorted &= key >= most;
        least = key < least ? key : least;
        most = key > most ? key : most;
    }
    uint64_t span = sorted ? 0 : (uint64_t)(most - least);
    for (unsigned shift = 0; span > 0; shift += DIGIT_BITS, span >>= (unsigned)DIGIT_BITS) {
        sort_by_digit(triplets, spare, count, order, least, shift);
        Triplet *filled = spare;
        spare = triplets;
        triplets = filled;
    }
    return triplets;
}
