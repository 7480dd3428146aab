#include "solver/sweeps/deflation.h"

#include <string.h>

#include "base/random.h"
#include "kernel/vector.h"
#include "solver/bundle/hessian.h"
#include "solver/sweeps/constants.h"

static double *basis_vector(const Basis *basis, int k) {
    return basis->vectors + k * basis->members;
}

/* A failure is recorded. */
static void enlarge(Basis *basis, int64_t members, int size) {
    double *vectors = POOL_NEW(&basis->pool, double, size *members);
    for (int k = 0; vectors && k < basis->size; k++)
        memcpy(vectors + k * members, basis_vector(basis, k),
               (size_t)basis->members * sizeof *vectors);
    pool_free(&basis->pool, basis->vectors);
    basis->vectors = vectors;
    basis->members = vectors ? members : 0;
    basis->size = vectors ? size : 0;
}

/* Collective. A first or lost vector starts as random signs, tied to the columns and not to the
 * ranks. */
static void seed_basis(const Basis *basis, const WorkingSet *set) {
    double square[MOST_BASIS];
    for (int k = 0; k < basis->size; k++)
        square[k] = vector_dot(basis_vector(basis, k), basis_vector(basis, k), set->count);
    working_set_sum(set, square, basis->size);
    for (int k = 0; k < basis->size; k++) {
        double *vector = basis_vector(basis, k);
        if (square[k] > 1e-3)
            continue;
        for (int64_t j = 0; j < set->count; j++)
            vector[j] = (random_mix((uint64_t)set->member[j].id + 2) >> (unsigned)k) & 1U ? 1 : -1;
    }
}

/* Large eigenvalues show in a sample of a few rows for each member. */
static int sample_stride(const WorkingSet *set) {
    double rows = greater(SAMPLED_ROWS_A_MEMBER * (double)set->total, LEAST_SAMPLE);
    double stride = lesser((double)set->problem->training_rows / rows, LONGEST_ROW_STRIDE);
    return working_set_is_dense(set) && stride > 1 ? (int)stride : 1;
}

/* What multiply_basis works with. */
typedef struct {
    double *scale, *scaled;
} Workspace;

/* Collective. product[k] = A basis[k], LANES vectors in each read of the slice. */
VECTORISED static void multiply_basis(const Basis *basis, Bundle *bundle, Workspace work,
                                      double *product) {
    const WorkingSet *set = bundle->set;
    int64_t count = set->count;
    int lane = bundle->count - 1;
    for (int first = 0; first < basis->size; first += LANES) {
        LaneVectors in;
        LaneVectors out;
        for (int l = 0; l < LANES; l++) {
            in.of[l] = work.scaled + l * count;
            out.of[l] = product + (first + l) * count;
            const double *vector = basis_vector(basis, first + l);
            for (int64_t j = 0; j < count; j++)
                in.of[l][j] = vector[j] * work.scale[j];
        }
        hessian_estimate(bundle, lane, sample_stride(set), &in, &out);
        for (int l = 0; l < LANES; l++)
            for (int64_t j = 0; j < count; j++)
                out.of[l][j] *= work.scale[j];
    }
}

typedef double Square[MOST_BASIS][MOST_BASIS];

static double form(Square matrix, int size, const double *a, const double *b) {
    double sum = 0;
    for (int k = 0; k < size; k++)
        sum += a[k] * vector_dot(matrix[k], b, size);
    return sum;
}

/* The rows of L^-1, by Gram-Schmidt in the inner product `inner`. One for a vector that depends on
 * those before it is zero, and so is one whose `bound`, unless that is NULL, reaches 1. */
static void invert_factor(Square inner, Square bound, int size, Square inverse) {
    memset(inverse, 0, sizeof(Square));
    for (int k = 0; k < size; k++) {
        double *row = inverse[k];
        row[k] = 1;
        for (int m = 0; m < k; m++)
            vector_add(row, -vector_dot(inner[k], inverse[m], m + 1), inverse[m], m + 1);
        double after = form(inner, k + 1, row, row);
        bool sound =
            after > LEAST_NOVELTY * inner[k][k] && (!bound || form(bound, k + 1, row, row) < after);
        for (int m = 0; m <= k; m++)
            row[m] *= sound ? 1 / sqrt(after) : 0;
    }
}

/* The trace of A is the number of members, and the bulk has what the estimate leaves of it. */
static double choose_mu(Square cross, Square plain, int size, int64_t members) {
    Square inverse;
    invert_factor(cross, NULL, size, inverse);
    double explained = 0;
    for (int k = 0; k < size; k++)
        explained += form(plain, size, inverse[k], inverse[k]);
    return BULK_END * greater(1 - explained / (double)members, LEAST_BULK);
}

/* Collective. Z = Y L^-T. Z Z' must stay clearly below I, also where rounding spoils the estimate.
 */
VECTORISED static void orthonormalise(Basis *basis, const WorkingSet *set, const double *product) {
    int64_t count = basis->members;
    int size = basis->size;
    double sums[MOST_BASIS * (MOST_BASIS + 1)];
    int64_t pairs = 0;
    for (int k = 0; k < size; k++)
        for (int m = 0; m <= k; m++) {
            sums[pairs++] = vector_dot(basis_vector(basis, k), product + m * count, count);
            sums[pairs++] = vector_dot(product + k * count, product + m * count, count);
        }
    working_set_sum(set, sums, pairs);
    Square inner; /* O' Y, and then L L' */
    Square plain; /* Y' Y */
    for (int k = 0, pair = 0; k < size; k++)
        for (int m = 0; m <= k; m++) {
            inner[k][m] = inner[m][k] = sums[pair++];
            plain[k][m] = plain[m][k] = sums[pair++];
        }
    double mu = working_set_is_dense(set) ? choose_mu(inner, plain, size, set->total) : BULK_END;
    for (int k = 0; k < size; k++)
        for (int m = 0; m < size; m++)
            inner[k][m] = mu * inner[k][m] + plain[k][m];
    Square inverse;
    invert_factor(inner, plain, size, inverse);
    memset(basis->vectors, 0, (size_t)(size * count) * sizeof(double));
    for (int k = 0; k < size; k++)
        for (int m = 0; m <= k; m++)
            vector_add(basis_vector(basis, k), BELOW_ONE * inverse[k][m], product + m * count,
                       count);
}

/* Collective. One step of subspace iteration. */
static Status iterate(Basis *basis, Bundle *bundle, Workspace work, int size, Pool *scratch) {
    const WorkingSet *set = bundle->set;
    double *product = POOL_NEW(scratch, double, size * set->count);
    enlarge(basis, set->count, size);
    TRY(comm_agree(set->comm));
    seed_basis(basis, set);
    multiply_basis(basis, bundle, work, product);
    orthonormalise(basis, set, product);
    pool_free(scratch, product);
    return STATUS_OK;
}

static Status improve(Basis *basis, Bundle *bundle, Pool *scratch) {
    const WorkingSet *set = bundle->set;
    const Lane *lane = &bundle->lane[bundle->count - 1];
    Workspace work = {.scale = POOL_NEW(scratch, double, set->count),
                      .scaled = POOL_NEW(scratch, double, LANES * set->count)};
    TRY(comm_agree(set->comm));
    for (int64_t j = 0; j < set->count; j++)
        work.scale[j] = lane_scale(lane, j);
    bool fresh = basis->total == 0;
    basis->total = set->total;
    hessian_focus(bundle, NULL);
    bool dense = working_set_is_dense(set);
    int size = dense || basis->size == MOST_BASIS ? MOST_BASIS : SPARSE_BASIS;
    /* Dense columns are more strongly correlated, and one step from random signs is too rough. */
    if (fresh && dense)
        TRY(iterate(basis, bundle, work, size, scratch));
    return iterate(basis, bundle, work, size, scratch);
}

Status deflation_improve(Basis *basis, Bundle *bundle) {
    Pool scratch = {.error = bundle->pool.error};
    Status status = improve(basis, bundle, &scratch);
    pool_release(&scratch);
    return status;
}

/* Newcomers are not deflated, and have their share of the largest eigenvalue. */
bool deflation_is_stale(const Basis *basis, const WorkingSet *set) {
    return (double)(set->total - basis->total) > NEWCOMERS * (double)set->total;
}

void deflation_round(const Basis *basis, int64_t length, float *rounded) {
    for (int k = 0; k < basis->size; k++)
        for (int64_t j = 0; j < basis->members; j++)
            rounded[k * length + j] = (float)basis_vector(basis, k)[j];
}

/* ---- Restricting it to the free members ---- */

VECTORISED HeavyRows deflation_heavy_rows(const Basis *basis, Pool *pool) {
    int64_t members = basis->members;
    HeavyRows heavy = {0, pool_alloc_raw(pool, members, sizeof *heavy.member),
                       pool_alloc_raw(pool, members * basis->size, sizeof *heavy.rows)};
    double *square = POOL_NEW(pool, double, members);
    if (!heavy.member || !heavy.rows || !square)
        return heavy;
    double total = 0;
    for (int k = 0; k < basis->size; k++) {
        const double *z = basis_vector(basis, k);
        total += vector_dot(z, z, members);
        for (int64_t j = 0; j < members; j++)
            square[j] += z[j] * z[j];
    }
    for (int64_t j = 0; j < members; j++) {
        if (!(square[j] * (double)members > HEAVY_ROW * total))
            continue;
        for (int k = 0; k < basis->size; k++)
            heavy.rows[heavy.count * basis->size + k] = (float)basis_vector(basis, k)[j];
        heavy.member[heavy.count++] = j;
    }
    pool_free(pool, square);
    return heavy;
}

/* Floats are exact enough for a short sum. Only the lower triangle is complete. */
static inline void add_outer_products(Restriction *restriction, HeavyRows heavy,
                                      const int64_t *changed, int count) {
    typedef float Eight __attribute__((vector_size(sizeof(float) * LANES), may_alias));
    for (int k = 0; count > 0 && k < restriction->size; k += LANES)
        for (int m = 0; m <= k; m += LANES) {
            Eight sum[LANES] = {{0}};
            for (int c = 0; c < count; c++) {
                const float *z = heavy.rows + changed[c] * restriction->size;
                Eight part =
                    *(const Eight *)(z + m) * (restriction->is_held[changed[c]] ? 1.0F : -1.0F);
                for (int u = 0; u < LANES; u++)
                    sum[u] += z[k + u] * part;
            }
            for (int u = 0; u < LANES; u++)
                for (int v = 0; v < LANES; v++)
                    restriction->held[k + u][m + v] += (double)sum[u][v];
        }
}

VECTORISED void restriction_follow(Restriction *restriction, HeavyRows heavy, const float *mask,
                                   double *part) {
    bool *restrict is_held = restriction->is_held;
    for (int64_t h = 0; h < heavy.count;) {
        int64_t changed[STRETCH];
        int changes = 0;
        for (; h < heavy.count && changes < STRETCH; h++)
            if (is_held[h] != (mask[heavy.member[h]] < 1)) {
                changed[changes++] = h;
                is_held[h] = !is_held[h];
            }
        add_outer_products(restriction, heavy, changed, changes);
    }
    for (int k = 0; k < restriction->size; k++)
        for (int m = 0; m <= k; m++)
            *part++ = restriction->held[k][m];
}

/* A vector whose pivot is lost in rounding is left out. */
VECTORISED void restriction_factor(Restriction *restriction, const double *sum) {
    for (int k = 0; k < restriction->size; k++) {
        double *row = restriction->lower[k];
        for (int m = 0; m < k; m++)
            row[m] =
                (-*sum++ - vector_dot(row, restriction->lower[m], m)) * restriction->lower[m][m];
        double pivot = 1 - *sum++ - vector_dot(row, row, k);
        row[k] = pivot > LEAST_PIVOT ? 1 / sqrt(pivot) : 0;
    }
}

void restriction_enter(const Restriction *restriction, double *along) {
    for (int k = 0; k < restriction->size; k++)
        along[k] =
            (along[k] - vector_dot(restriction->lower[k], along, k)) * restriction->lower[k][k];
}

void restriction_leave(const Restriction *restriction, double *along) {
    for (int k = restriction->size - 1; k >= 0; k--) {
        along[k] *= restriction->lower[k][k];
        vector_add(along, -along[k], restriction->lower[k], k);
    }
}
