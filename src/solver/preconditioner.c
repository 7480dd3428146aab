#include "solver/preconditioner.h"

#include "solver/deflation.h"
#include "solver/partners.h"

/* Smaller problems are too quick to gain. */
enum { LEAST_MEMBERS = 4 * BASIS_SIZE };

/* The least entries for pairs: in the set, and for the average member. With fewer, a sweep is quick
 * anyway, or mostly short vectors, to which pairs add. */
enum { PAIRED_SET = 100000, PAIRED_MEMBER = 50 };

static bool pairs_pay(const WorkingSet *set) {
    return set->entries >= PAIRED_SET && set->entries >= PAIRED_MEMBER * set->count;
}

static void renew_offers(Bundle *bundle) {
    const Lane *lane = &bundle->lane[bundle->count - 1];
    double *share = bundle->packed_in;
    for (int64_t j = 0; j < bundle->set->count; j++)
        share[j] = lane->bend[j] > 0 ? sqrt(lane->curvature[j]) * lane_scale(lane, j) : 1;
    bundle->offers = offers_list(&bundle->set->sketch, share, &bundle->pool);
}

/* Collective. */
static Status improve_basis(Bundle *bundle) {
    Pool scratch = {.error = bundle->pool.error};
    Preconditioner last = preconditioner_open(bundle, &bundle->lane[bundle->count - 1], &scratch);
    Status status = comm_agree(bundle->set->comm);
    if (status == STATUS_OK) {
        pairing_choose(&last.pairing, bundle->offers, last.single);
        status = deflation_improve(bundle, &last.pairing, &scratch);
    }
    pool_release(&scratch);
    return status;
}

Status preconditioner_renew(Bundle *bundle, bool deflated) {
    if (bundle->set->count < LEAST_MEMBERS || working_set_is_cheap(bundle->set))
        return STATUS_OK;
    if (!bundle->offers.of && pairs_pay(bundle->set)) {
        TRY(partners_find(bundle->set));
        renew_offers(bundle);
    }
    if (!deflated)
        return STATUS_OK;
    if (deflation_is_stale(bundle->set))
        TRY(improve_basis(bundle));
    deflation_load(bundle);
    return STATUS_OK;
}

/* Twins are multiples of one column on the lane's rows, and so have the same mean for their spread.
 * The solution is then not unique, and the one meant treats them alike. Pairs would not. */
static void mark_twins(const Bundle *bundle, const Lane *lane, float *single) {
    const double *mean = working_set_field(bundle->set, FIELD_MEAN, lane->inner);
    const double *variance = working_set_field(bundle->set, FIELD_VARIANCE, lane->inner);
    for (int64_t j = 0; j < bundle->set->count; j++)
        single[j] = 1;
    for (int64_t k = 0; k < bundle->offers.count * PARTNERS; k++) {
        Pair pair = bundle->offers.of[k / PARTNERS][k % PARTNERS];
        double own = mean[pair.member] * mean[pair.member] * variance[pair.partner];
        double other = mean[pair.partner] * mean[pair.partner] * variance[pair.member];
        if (fabs(own - other) < 1e-9 * own)
            single[pair.member] = single[pair.partner] = 0;
    }
}

Preconditioner preconditioner_open(const Bundle *bundle, const Lane *lane, Pool *pool) {
    Preconditioner made = {.bundle = bundle,
                           .pairing.pair = pool_alloc_raw(pool, bundle->offers.count, sizeof(Pair)),
                           .single = pool_alloc_raw(pool, bundle->set->count, sizeof(float)),
                           .mask = pool_alloc_raw(pool, bundle->set->count, sizeof(float))};
    if (made.single && bundle->offers.count > 0)
        mark_twins(bundle, lane, made.single);
    return made;
}

void preconditioner_restrict(Preconditioner *preconditioner, const float *mask) {
    const Bundle *bundle = preconditioner->bundle;
    float *restrict both = preconditioner->mask;
    for (int64_t j = 0; bundle->offers.count > 0 && j < bundle->set->count; j++)
        both[j] = mask[j] * preconditioner->single[j];
    pairing_choose(&preconditioner->pairing, bundle->offers, both);
}

void preconditioner_apply(const Preconditioner *preconditioner, float *q) {
    const Bundle *bundle = preconditioner->bundle;
    int64_t length = padded_length(bundle->set->count);
    pairing_enter(&preconditioner->pairing, q);
    if (bundle->basis) {
        float along[BASIS_SIZE];
        bundle->all_kernels->project(length, bundle->basis, q, along);
        bundle->all_kernels->subtract(length, bundle->basis, along, q);
    }
    pairing_leave(&preconditioner->pairing, q);
}

float preconditioner_square(const Preconditioner *preconditioner, float *q) {
    const Bundle *bundle = preconditioner->bundle;
    int64_t length = padded_length(bundle->set->count);
    pairing_enter(&preconditioner->pairing, q);
    float along[BASIS_SIZE] = {0};
    if (bundle->basis)
        bundle->all_kernels->project(length, bundle->basis, q, along);
    float sum[LANES] = {0};
    for (int64_t j = 0; j < length; j += LANES)
        for (int u = 0; u < LANES; u++)
            sum[u] += q[j + u] * q[j + u];
    float square = 0;
    for (int u = 0; u < LANES; u++)
        square += sum[u];
    for (int k = 0; k < BASIS_SIZE; k++)
        square -= along[k] * along[k];
    return square;
}
