/* X' W X on some members, over the slice's training rows, for several W at once. */
#ifndef LASSOTUNE_SOLVER_SLICE_GRAM_H
#define LASSOTUNE_SOLVER_SLICE_GRAM_H

#include "solver/slice/slice.h"

enum { GRAM_PARTS = LANES + 1 };

/* The first member of whatever knows the rows' weights. A part is one W, and skips its zeros. */
typedef struct GramRequest GramRequest;
struct GramRequest {
    /* Fills a weight for each part, for each of the rows first..first+count-1. */
    void (*read_weights)(const GramRequest *request, int64_t first, int count, double *weight);
    int parts;
    const int32_t *position; /* by member: its place among the `size` wanted, or -1 */
    int size, first;         /* places from `first` on are multiplied with all */
    /* By part: `size` sums for each of those places. NULL skips it. */
    double *block[GRAM_PARTS];
};

static inline int64_t gram_block_cells(const GramRequest *request) {
    return (int64_t)(request->size - request->first) * request->size;
}

/* Adds this slice's part of the products, in the members' units. Of a pair with both from `first`
 * on, only the earlier place's sum is complete. A failure is recorded in the pool's error. */
void slice_add_gram(const Slice *slice, const GramRequest *request, Pool *pool);

/* The work, as in pace.h, for so many rows of non-zero weight, and their entries. */
double gram_work(double rows, double entries, double size, double fresh);

#endif
