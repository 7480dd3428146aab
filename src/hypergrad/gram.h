/* The linear system on one lane's support as a dense matrix, factored on the root. */
#ifndef LASSOTUNE_HYPERGRAD_GRAM_H
#define LASSOTUNE_HYPERGRAD_GRAM_H

#include "kernel/dense.h"
#include "solver/bundle.h"

typedef struct {
    Pool pool;
    Comm *comm;
    int size;
    int64_t *member; /* [size] the support */
    double *scale;   /* [size] gives the matrix a unit diagonal */
    Cholesky factor;
} Gram;

/* Collective. */
Status gram_open(Gram *gram, const Bundle *bundle, int lane);
void gram_close(Gram *gram);

/* Collective. Solves for `count` right-hand sides of length `size`, in place, as linear_solve does.
 */
Status gram_solve(Gram *gram, double *vectors, int count);

#endif
