/* Dealing rows into folds by their groups or their order. `part` has an element for each row of
 * this rank's block. */
#ifndef LASSOTUNE_DATA_SPLIT_H
#define LASSOTUNE_DATA_SPLIT_H

#include "data/block_vector.h"

/* This rank's block of a design of so many rows. */
typedef struct {
    Comm *comm;
    Owners owners;
    int block;
    int64_t rows;
} OwnRows;

/* Collective. On entry `part` holds each row's group, from 0. Keeps each group whole: largest
 * first, each to the part with the fewest rows. A row whose group is negative is passed over. With
 * several row blocks the root deals all rows, at four bytes a row for that moment. */
typedef struct {
    int32_t groups, parts;
    uint64_t seed; /* unless it is 0, the groups come in a random order, whatever their sizes */
} GroupDeal;
Status split_groups(OwnRows rows, GroupDeal deal, int32_t *part);

/* Not collective. Runs of neighbouring rows. All have rows / parts, and the first takes the
 * remainder. */
void split_in_order(OwnRows rows, int32_t parts, int32_t *part);

#endif
