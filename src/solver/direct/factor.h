/* An updated Cholesky factor, L L' = A, to which a row and column can be added, or from which they
 * can be taken, in quadratic time (Golub and Van Loan, section 6.5). */
#ifndef LASSOTUNE_SOLVER_DIRECT_FACTOR_H
#define LASSOTUNE_SOLVER_DIRECT_FACTOR_H

#include <stdint.h>

typedef struct {
    int size;
    int64_t stride;
    double *lower; /* by row */
    double *turns; /* scratch: two for each row */
} Factor;

/* x = L^-1 x, and x = L^-T x. */
void factor_forward(const Factor *factor, double *x);
void factor_backward(const Factor *factor, double *x);

/* Where the caller writes a new row of A, without its diagonal. */
static inline double *factor_next_row(const Factor *factor) {
    return factor->lower + factor->size * factor->stride;
}

/* Replaces that row with L^-1 times it, and returns the pivot that it would have. */
double factor_try(const Factor *factor, double diagonal);

/* Takes in the row that has been tried. */
void factor_accept(Factor *factor, double pivot);

void factor_remove(Factor *factor, int row);

#endif
