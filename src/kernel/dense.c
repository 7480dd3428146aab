#include "kernel/dense.h"

#include <cblas.h>
#include <string.h>

/* LAPACK as Fortran exports it; the last argument is the length of the string. */
void dpstrf_(const char *triangle, const int *size, double *a, const int *stride, int *pivot,
             int *rank, const double *tolerance, double *work, int *info, size_t length);
void dpotrf_(const char *triangle, const int *size, double *a, const int *stride, int *info,
             size_t length);

Status dense_factor(Cholesky *factor, double *matrix, int size, double tolerance, Pool *pool) {
    *factor = (Cholesky){.size = size,
                         .lower = matrix,
                         .pivot = POOL_NEW(pool, int, size),
                         .scratch = POOL_NEW(pool, double, 2 * (int64_t)size)};
    TRY(pool->error->status);
    int info = 0;
    if (size > 0)
        dpstrf_("L", &size, matrix, &size, factor->pivot, &factor->rank, &tolerance,
                factor->scratch, &info, 1);
    for (int j = 0; j < size; j++) {
        factor->pivot[j] = factor->rank > 0 ? factor->pivot[j] - 1 : j;
        memset(matrix + (int64_t)j * size, 0, (size_t)j * sizeof *matrix);
    }
    return STATUS_OK;
}

bool dense_cholesky(double *matrix, int size) {
    int info = 0;
    dpotrf_("L", &size, matrix, &size, &info, 1);
    return info == 0;
}

void dense_cholesky_solve(const double *lower, int size, double *b) {
    cblas_dtrsv(CblasColMajor, CblasLower, CblasNoTrans, CblasNonUnit, size, lower, size, b, 1);
    cblas_dtrsv(CblasColMajor, CblasLower, CblasTrans, CblasNonUnit, size, lower, size, b, 1);
}

/* The pseudo-inverse of L L' is L (L' L)^-2 L'. */
static Status solve_singular(Cholesky *factor, double *b, Pool *pool) {
    int size = factor->size;
    int rank = factor->rank;
    if (!factor->normal) {
        factor->normal = POOL_NEW(pool, double, (int64_t)rank *rank);
        TRY(pool->error->status);
        int info = 0;
        dense_add_gram(factor->normal, factor->rank, factor->lower, factor->size, factor->size);
        dpotrf_("L", &rank, factor->normal, &rank, &info, 1);
    }
    double *short_b = factor->scratch + size;
    cblas_dgemv(CblasColMajor, CblasTrans, size, rank, 1, factor->lower, size, b, 1, 0, short_b, 1);
    dense_cholesky_solve(factor->normal, rank, short_b);
    dense_cholesky_solve(factor->normal, rank, short_b);
    cblas_dgemv(CblasColMajor, CblasNoTrans, size, rank, 1, factor->lower, size, short_b, 1, 0, b,
                1);
    return STATUS_OK;
}

Status dense_solve(Cholesky *factor, double *b, Pool *pool) {
    double *permuted = factor->scratch;
    for (int k = 0; k < factor->size; k++)
        permuted[k] = factor->rank > 0 ? b[factor->pivot[k]] : 0;
    if (factor->rank > 0 && factor->rank == factor->size)
        dense_cholesky_solve(factor->lower, factor->size, permuted);
    else if (factor->rank > 0)
        TRY(solve_singular(factor, permuted, pool));
    for (int k = 0; k < factor->size; k++)
        b[factor->pivot[k]] = permuted[k];
    return STATUS_OK;
}

void dense_add_gram(double *gram, int columns, const double *block, int rows, int stride) {
    if (columns > 0 && rows > 0)
        cblas_dsyrk(CblasColMajor, CblasLower, CblasTrans, columns, rows, 1, block, stride, 1, gram,
                    columns);
}

void dense_extend_gram(double *tail, int size, int first, const double *block, int rows,
                       int stride) {
    const double *fresh = block + (int64_t)first * stride;
    if (first > 0)
        cblas_dgemm(CblasColMajor, CblasTrans, CblasNoTrans, first, size - first, rows, 1, block,
                    stride, fresh, stride, 1, tail, size);
    cblas_dsyrk(CblasColMajor, CblasLower, CblasTrans, size - first, rows, 1, fresh, stride, 1,
                tail + first, size);
}
