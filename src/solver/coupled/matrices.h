/* The fits' Hessians as matrices, whose factors precondition conjugate gradients where the diagonal
 * does not do. A matrix costs one product for each unknown, and may be of an earlier point, another
 * fold or a smaller face: the unknowns that it lacks keep their diagonal. Each lies on one rank. */
#ifndef LASSOTUNE_SOLVER_COUPLED_MATRICES_H
#define LASSOTUNE_SOLVER_COUPLED_MATRICES_H

#include "solver/coupled/face.h"

/* Of one place among the fits, all on its rank. */
typedef struct {
    int64_t size;
    int64_t *key;    /* ascending: an unknown's column id and output */
    double *hessian; /* in the order of the keys, over the roots of h on both sides */

    /* Of the last factoring: */
    int covered;
    int64_t *in_face; /* [covered] */
    double *scale, *lower, *side;
} HessianMatrix;

typedef struct {
    Pool pool;
    HessianMatrix of[LANES];
    bool exist;
    Precision precision;
    double regret; /* the sweeps that new matrices might have saved */
} Matrices;

/* In sweeps, for faces of at most this size; infinite if there is no room. */
typedef struct {
    double build, factor, apply;
} MatrixPrices;
MatrixPrices matrices_prices(const Fits *fits, int64_t size);

/* Collective, like the last. For the faces that are not empty. It uses their `product` and
 * `scaled`. */
Status matrices_build(Matrices *matrices, const Fits *fits, Face *faces, Precision precision);

/* Factors the system on each face that is `wanted`. */
void matrices_factor(Matrices *matrices, const Fits *fits, const Face *faces, const bool *wanted);

/* Overwrites each such face's `scaled` with A^-1 times its residual, as far as its factor covers
 * it.
 */
void matrices_divide(const Matrices *matrices, const Fits *fits, Face *faces, const bool *wanted);

#endif
