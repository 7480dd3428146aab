#include "solver/coupled/matrices.h"

#include <stdlib.h>
#include <string.h>

#include "kernel/dense.h"
#include "solver/coupled/constants.h"
#include "solver/coupled/loss_point.h"

static int host_of(const Fits *fits, int fit) {
    return fit % fits->set->comm->size;
}

static bool is_here(const Fits *fits, int fit) {
    return host_of(fits, fit) == fits->set->comm->rank;
}

MatrixPrices matrices_prices(const Fits *fits, int64_t size) {
    double n = (double)size;
    double on_a_rank = ceil((double)fits->count / fits->set->comm->size);
    if (on_a_rank * n * n > MOST_MATRIX_CELLS)
        return (MatrixPrices){INFINITY, INFINITY, INFINITY};
    double square = on_a_rank * n * n / fits_sweep_work(fits);
    return (MatrixPrices){n, square * (n * FACTOR_WORK + ASSEMBLY_WORK), square * APPLY_WORK};
}

/* It holds while the working set changes. The levels come first, as an id may be -1. */
static int64_t key_of(const Fits *fits, Unknown at) {
    int64_t m = fits->member[at.column];
    return (m == LEVEL_COLUMN ? 0 : fits->set->member[m].id + 2) * fits->outputs + at.output;
}

static int64_t find_key(const HessianMatrix *matrix, const Fits *fits, Unknown at) {
    return sorted_find(matrix->key, matrix->size, key_of(fits, at));
}

static void make_room(HessianMatrix *matrix, const Fits *fits, const Face *face, Pool *pool) {
    int64_t n = face->count;
    *matrix = (HessianMatrix){n,
                              POOL_NEW(pool, int64_t, n),
                              pool_alloc_raw(pool, n * n, sizeof(double)),
                              .in_face = POOL_NEW(pool, int64_t, 2 * n),
                              .scale = POOL_NEW(pool, double, n),
                              .lower = pool_alloc_raw(pool, n * n, sizeof(double)),
                              .side = POOL_NEW(pool, double, n)};
    if (pool->error->status != STATUS_OK)
        return;
    for (int64_t c = 0; c < n; c++)
        matrix->key[c] = key_of(fits, face->unknown[c]);
    qsort(matrix->key, (size_t)n, sizeof(int64_t), sorted_compare);
    for (int64_t c = 0; c < n; c++)
        matrix->in_face[c] = find_key(matrix, fits, face->unknown[c]);
}

/* Collective. Column c of every face that has so many. Until the first factoring, `in_face` gives
 * each unknown's place in the matrix. */
static void take_column(Matrices *matrices, const Fits *fits, Face *faces, int64_t c) {
    FitVectors unit = {0};
    FitVectors out = {0};
    for (int f = 0; f < fits->count; f++) {
        if (c >= faces[f].count)
            continue;
        faces[f].scaled[0] = 1 / sqrt(faces[f].metric[c]);
        unit.of[f] = (FitVector){faces[f].unknown + c, 1, faces[f].scaled};
        out.of[f] = (FitVector){faces[f].unknown, faces[f].count, faces[f].product};
    }
    fits_multiply_hessian(fits, matrices->precision, &unit, &out);
    for (int f = 0; f < fits->count; f++) {
        const HessianMatrix *matrix = &matrices->of[f];
        for (int64_t r = 0; c < matrix->size && r < matrix->size; r++)
            matrix->hessian[matrix->in_face[c] * matrix->size + matrix->in_face[r]] =
                faces[f].product[r] / sqrt(faces[f].metric[r]);
    }
}

Status matrices_build(Matrices *matrices, const Fits *fits, Face *faces, Precision precision) {
    pool_release(&matrices->pool);
    *matrices = (Matrices){.pool = matrices->pool, .precision = precision};
    int64_t largest = 0;
    for (int f = 0; f < fits->count; f++) {
        largest = faces[f].count > largest ? faces[f].count : largest;
        if (is_here(fits, f))
            make_room(&matrices->of[f], fits, &faces[f], &matrices->pool);
    }
    TRY(comm_agree(fits->set->comm));
    for (int64_t c = 0; c < largest; c++) {
        take_column(matrices, fits, faces, c);
        TRY(pace_pause(fits->pace, fits_sweep_work(fits)));
    }
    matrices->exist = true;
    return STATUS_OK;
}

/* The second half of `in_face` gets the places in the matrix. */
static void cover(HessianMatrix *matrix, const Fits *fits, const Face *face) {
    matrix->covered = 0;
    for (int64_t c = 0; matrix->size > 0 && c < face->count; c++) {
        int64_t place = find_key(matrix, fits, face->unknown[c]);
        if (place < 0)
            continue;
        matrix->scale[matrix->covered] = 1 / sqrt(face->metric[c]);
        matrix->in_face[matrix->size + matrix->covered] = place;
        matrix->in_face[matrix->covered++] = c;
    }
}

/* A in the units of the present metric, which also brings an old matrix up to date. */
static void assemble(const HessianMatrix *matrix, const Face *face, double ridge) {
    int64_t n = matrix->covered;
    const int64_t *place = matrix->in_face + matrix->size;
    const double *spike = face->penalty.spike;
    for (int64_t a = 0, s = 0; a < n; a++) {
        int64_t c = matrix->in_face[a];
        double *column = matrix->lower + a * n;
        for (int64_t b = a; b < n; b++)
            column[b] = matrix->hessian[place[a] * matrix->size + place[b]];
        column[a] += face->damping + ridge + face->penalty.diagonal[c] / face->metric[c];
        while (s <= face->spikes && face->start[s] <= c)
            s++;
        for (int64_t b = a; s > 0 && b < n && matrix->in_face[b] < face->start[s]; b++)
            column[b] -= spike[c] * matrix->scale[a] * spike[matrix->in_face[b]] * matrix->scale[b];
    }
}

/* Rounding can leave a singular Hessian indefinite, so the ridge grows until there is a factor. */
static void factor(HessianMatrix *matrix, const Face *face, double ridge) {
    while (matrix->covered > 0) {
        assemble(matrix, face, ridge);
        if (dense_cholesky(matrix->lower, matrix->covered))
            return;
        ridge *= RIDGE_GROWTH;
        matrix->covered = ridge < 1 ? matrix->covered : 0;
    }
}

void matrices_factor(Matrices *matrices, const Fits *fits, const Face *faces, const bool *wanted) {
    for (int f = 0; f < fits->count; f++) {
        if (!wanted[f] || !is_here(fits, f))
            continue;
        cover(&matrices->of[f], fits, &faces[f]);
        factor(&matrices->of[f], &faces[f],
               matrices->precision == FLOAT32 ? FLOAT32_DIGITS : FLOAT64_DIGITS);
    }
}

/* A spike would join covered unknowns to the others, which therefore go without it. */
static void divide(const HessianMatrix *matrix, Face *face) {
    for (int64_t c = face->start[0]; matrix->covered > 0 && c < face->count; c++)
        face->scaled[c] = face->residual[c] / (face->metric[c] + face->penalty.diagonal[c]);
    for (int a = 0; a < matrix->covered; a++)
        matrix->side[a] = face->residual[matrix->in_face[a]] * matrix->scale[a];
    if (matrix->covered > 0)
        dense_cholesky_solve(matrix->lower, matrix->covered, matrix->side);
    for (int a = 0; a < matrix->covered; a++)
        face->scaled[matrix->in_face[a]] = matrix->side[a] * matrix->scale[a];
}

void matrices_divide(const Matrices *matrices, const Fits *fits, Face *faces, const bool *wanted) {
    for (int f = 0; f < fits->count; f++)
        if (wanted[f] && is_here(fits, f))
            divide(&matrices->of[f], &faces[f]);
    for (int f = 0; f < fits->count; f++)
        if (wanted[f])
            comm_broadcast(fits->set->comm, faces[f].scaled,
                           faces[f].count * (int64_t)sizeof(double), host_of(fits, f));
}
