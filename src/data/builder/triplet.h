/* Single entries, and sorting them. */
#ifndef LASSOTUNE_DATA_BUILDER_TRIPLET_H
#define LASSOTUNE_DATA_BUILDER_TRIPLET_H

#include <stdint.h>

typedef struct {
    int64_t row, column;
    double value;
} Triplet;

typedef enum { BY_ROW, BY_COLUMN } TripletOrder;

/* Stable. `spare` has room for as many. Returns whichever of the two holds the outcome. */
Triplet *triplets_sort(Triplet *triplets, Triplet *spare, int64_t count, TripletOrder order);

#endif
