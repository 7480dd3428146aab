/* Dense symmetric matrices, through OpenBLAS. Matrices are column-major, and only the lower
 * triangle is read. Results may differ in the last bit between processors. */
#ifndef LASSOTUNE_KERNEL_DENSE_H
#define LASSOTUNE_KERNEL_DENSE_H

#include <stdbool.h>

#include "base/pool.h"

/* A[pivot, pivot] = L L' for a positive semidefinite A; L is size x rank. */
typedef struct {
    int size, rank;
    double *lower;  /* in the place of A */
    int *pivot;     /* from 0 */
    double *normal; /* the Cholesky factor of L' L, once a singular solve needs it */
    double *scratch;
} Cholesky;

/* Stops at pivots below `tolerance`. A failure is recorded in the pool's error. */
Status dense_factor(Cholesky *factor, double *matrix, int size, double tolerance, Pool *pool);

/* Replaces b with the least-squares solution of A x = b that has the least norm. */
Status dense_solve(Cholesky *factor, double *b, Pool *pool);

/* Replaces a matrix with its plain Cholesky factor, or returns false if it is not positive
 * definite. */
bool dense_cholesky(double *matrix, int size);
/* Replaces b with A^-1 b, given that factor. */
void dense_cholesky_solve(const double *lower, int size, double *b);

/* gram += block' block, for a block whose columns lie `stride` apart. */
void dense_add_gram(double *gram, int columns, const double *block, int rows, int stride);

/* `tail` is columns first..size-1 of a Gram matrix. Adds those of block' block, but for the upper
 * triangle of their own square. */
void dense_extend_gram(double *tail, int size, int first, const double *block, int rows,
                       int stride);

#endif
