#include "solver/deflation.h"

#include "base/random.h"
#include "kernel/vector.h"
#include "solver/products.h"

static const double MU = 1.5;        /* about where the bulk of the eigenvalues ends */
static const double NEWCOMERS = 0.1; /* the share of new members that calls for a product */

static double *basis_vector(const WorkingSet *set, int k) {
    return working_set_field(set, FIELD_BASIS, k);
}

/* A first or lost vector starts as random signs, tied to the columns and not to the ranks. */
static void seed_basis(const WorkingSet *set) {
    for (int k = 0; k < BASIS_SIZE; k++) {
        double *vector = basis_vector(set, k);
        if (vector_dot(vector, vector, set->count) > 1e-3)
            continue;
        for (int64_t j = 0; j < set->count; j++)
            vector[j] = (random_mix((uint64_t)set->member[j].id + 2) >> (unsigned)k) & 1U ? 1 : -1;
    }
}

/* What multiply_basis works with. */
typedef struct {
    const Pairing *pairing;
    double *scale, *scaled;
    float *weight, *paired;
} Workspace;

/* Collective. product[k] = R' A R basis[k], LANES vectors in each read of the slice. */
VECTORISED static void multiply_basis(Bundle *bundle, Workspace work, double *product) {
    const WorkingSet *set = bundle->set;
    int64_t count = set->count;
    int lane = bundle->count - 1;
    for (int64_t i = 0; i < set->slice.training_rows; i++)
        for (int l = 0; l < LANES; l++)
            work.weight[i * LANES + l] =
                bundle->rounded_curvature[i * bundle->kernels->width + lane];
    for (int first = 0; first < BASIS_SIZE; first += LANES) {
        LaneVectors in;
        LaneVectors out;
        for (int l = 0; l < LANES; l++) {
            in.of[l] = work.scaled + l * count;
            out.of[l] = product + (first + l) * count;
            const double *vector = basis_vector(set, first + l);
            for (int64_t j = 0; j < count; j++)
                work.paired[j] = (float)vector[j];
            pairing_leave(work.pairing, work.paired);
            for (int64_t j = 0; j < count; j++)
                in.of[l][j] = (double)work.paired[j] * work.scale[j];
        }
        product_lane_hessian(bundle, &bundle->lane[lane], work.weight, &in, &out);
        for (int l = 0; l < LANES; l++) {
            for (int64_t j = 0; j < count; j++)
                work.paired[j] = (float)(out.of[l][j] * work.scale[j]);
            pairing_enter(work.pairing, work.paired);
            for (int64_t j = 0; j < count; j++)
                out.of[l][j] = (double)work.paired[j];
        }
    }
}

/* Cholesky's method, carried out on the vectors: Gram-Schmidt on the pairs (O, Y) in the inner
 * product mu O' Y + Y' Y. A vector that depends on those before it becomes zero. */
VECTORISED static void orthonormalise(const WorkingSet *set, double *product) {
    int64_t count = set->count;
    for (int k = 0; k < BASIS_SIZE; k++) {
        double *y = product + k * count;
        double *sum = basis_vector(set, k); /* mu O + Y */
        for (int64_t j = 0; j < count; j++)
            sum[j] = MU * sum[j] + y[j];
        double before = vector_dot(sum, y, count);
        for (int m = 0; m < k; m++) {
            double along = vector_dot(sum, product + m * count, count);
            vector_add(y, -along, product + m * count, count);
            vector_add(sum, -along, basis_vector(set, m), count);
        }
        double after = vector_dot(sum, y, count);
        /* Z Z' must stay clearly below I, also where rounding spoils the estimate. */
        bool sound = after > 1e-3 * before && vector_dot(y, y, count) < after;
        double shrink = sound ? 1 / sqrt(after) : 0;
        for (int64_t j = 0; j < count; j++) {
            y[j] *= shrink;
            sum[j] *= shrink;
        }
    }
    double *basis = basis_vector(set, 0);
    for (int64_t k = 0; k < BASIS_SIZE * count; k++)
        basis[k] = 0.999 * product[k];
}

Status deflation_improve(Bundle *bundle, const Pairing *pairing, Pool *scratch) {
    const WorkingSet *set = bundle->set;
    const Lane *lane = &bundle->lane[bundle->count - 1];
    Workspace work = {.pairing = pairing,
                      .scale = POOL_NEW(scratch, double, set->count),
                      .scaled = POOL_NEW(scratch, double, LANES * set->count),
                      .weight = POOL_NEW(scratch, float, LANES * set->slice.training_rows),
                      .paired = POOL_NEW(scratch, float, set->count)};
    double *product = POOL_NEW(scratch, double, BASIS_SIZE * set->count);

    TRY(comm_agree(set->comm));
    for (int64_t j = 0; j < set->count; j++) {
        work.scale[j] = lane_scale(lane, j);
        bundle->focus[j] = true;
    }
    bundle_focus(bundle);
    seed_basis(set);
    multiply_basis(bundle, work, product);
    orthonormalise(set, product);
    return STATUS_OK;
}

bool deflation_is_stale(const WorkingSet *set) {
    const double *first = basis_vector(set, 0);
    int64_t newcomers = 0;
    for (int64_t j = 0; j < set->count; j++)
        newcomers += first[j] == 0;
    return (double)newcomers > NEWCOMERS * (double)set->count;
}

void deflation_load(Bundle *bundle) {
    const WorkingSet *set = bundle->set;
    int64_t length = padded_length(set->count);
    if (!bundle->basis)
        bundle->basis = POOL_NEW(&bundle->pool, float, BASIS_SIZE *length);
    const double *basis = basis_vector(set, 0);
    for (int k = 0; bundle->basis && k < BASIS_SIZE; k++)
        for (int64_t j = 0; j < set->count; j++)
            bundle->basis[k * length + j] = (float)basis[k * set->count + j];
}
