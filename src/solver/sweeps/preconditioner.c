#include "solver/sweeps/preconditioner.h"

#include <string.h>

#include "solver/sweeps/constants.h"
#include "solver/sweeps/partners.h"

static bool pairs_pay(const WorkingSet *set) {
    return set->entries >= PAIRED_SET && set->entries >= PAIRED_MEMBER * set->total;
}

/* The basis is one lane's, whose curvatures are not those of another class. */
static bool restriction_pays(const WorkingSet *set) {
    return !set->problem->loss->one_model_a_class;
}

void preconditioning_open(Preconditioning *shared, Bundle *bundle) {
    Pool pool = {.error = bundle->pool.error};
    *shared = (Preconditioning){bundle, .sketch.pool = pool, .basis.pool = pool, .pool = pool};
}

void preconditioning_close(Preconditioning *shared) {
    pool_release(&shared->sketch.pool);
    pool_release(&shared->basis.pool);
    pool_release(&shared->pool);
}

static void renew_candidates(Preconditioning *shared) {
    const Bundle *bundle = shared->bundle;
    const Lane *lane = &bundle->lane[bundle->count - 1];
    double *share = pool_alloc_raw(&shared->pool, bundle->set->count, sizeof *share);
    for (int64_t j = 0; share && j < bundle->set->count; j++)
        share[j] = lane->bend[j] > 0 ? sqrt(lane->curvature[j]) * lane_scale(lane, j) : 1;
    if (share)
        shared->candidates = candidates_list(&shared->sketch, share, &shared->pool);
    pool_free(&shared->pool, share);
}

/* Collective. */
static Status improve_basis(Preconditioning *shared) {
    Bundle *bundle = shared->bundle;
    Pool scratch = {.error = bundle->pool.error};
    Preconditioner last = preconditioner_open(shared, &bundle->lane[bundle->count - 1], &scratch);
    Status status = comm_agree(bundle->set->comm);
    if (status == STATUS_OK) {
        pairing_choose(&last.pairing, last.candidates, last.single);
        status = deflation_improve(&shared->basis, bundle, &last.pairing, &scratch);
    }
    pool_release(&scratch);
    return status;
}

Status preconditioning_renew(Preconditioning *shared, bool deflated) {
    WorkingSet *set = shared->bundle->set;
    if (shared->spread != set->spread) {
        preconditioning_close(shared);
        preconditioning_open(shared, shared->bundle);
        shared->spread = set->spread;
    }
    if (shared->load != shared->bundle->loads) {
        pool_release(&shared->pool);
        shared->load = shared->bundle->loads;
        shared->candidates = (Candidates){0};
        shared->basis32 = NULL;
    }
    if (set->total < LEAST_MEMBERS || working_set_is_cheap(set))
        return STATUS_OK;
    if (!shared->candidates.of && pairs_pay(set)) {
        if (partners_find(&shared->sketch, set) == STATUS_OK)
            renew_candidates(shared);
    }
    if (!deflated)
        return STATUS_OK;
    bool stale = deflation_is_stale(&shared->basis, set);
    if (stale)
        TRY(improve_basis(shared));
    if (!stale && shared->basis32)
        return STATUS_OK;
    if (restriction_pays(set))
        shared->heavy = deflation_heavy_rows(&shared->basis, &shared->pool);
    pool_free(&shared->pool, shared->basis32);
    shared->basis32 = POOL_NEW(&shared->pool, float, shared->basis.size *padded_length(set->count));
    if (shared->basis32)
        deflation_round(&shared->basis, padded_length(set->count), shared->basis32);
    return STATUS_OK;
}

/* Twins are multiples of one column on the lane's rows, and so have the same mean for their spread.
 * The solution is then not unique, and the one meant treats them alike. Pairs would not. */
static void mark_twins(const Bundle *bundle, Candidates candidates, const Lane *lane,
                       float *single) {
    const double *mean = working_set_field(bundle->set, FIELD_MEAN, lane->inner);
    const double *variance = working_set_field(bundle->set, FIELD_VARIANCE, lane->inner);
    for (int64_t j = 0; j < bundle->set->count; j++)
        single[j] = 1;
    for (int64_t k = 0; k < candidates.count * PARTNERS; k++) {
        Pair pair = candidates.of[k / PARTNERS][k % PARTNERS];
        double own = mean[pair.member] * mean[pair.member] * variance[pair.partner];
        double other = mean[pair.partner] * mean[pair.partner] * variance[pair.member];
        if (fabs(own - other) < 1e-9 * own)
            single[pair.member] = single[pair.partner] = 0;
    }
}

Preconditioner preconditioner_open(const Preconditioning *shared, const Lane *lane, Pool *pool) {
    const Bundle *bundle = shared->bundle;
    bool current = shared->load == bundle->loads;
    Preconditioner made = {.bundle = bundle,
                           .candidates = current ? shared->candidates : (Candidates){0},
                           .basis_size = current && shared->basis32 ? shared->basis.size : 0,

                           .single = pool_alloc_raw(pool, bundle->set->count, sizeof(float)),
                           .mask = pool_alloc_raw(pool, bundle->set->count, sizeof(float))};
    for (int k = 0; k < made.basis_size; k++)
        made.basis[k] = shared->basis32 + k * padded_length(bundle->set->count);
    if (made.basis_size > 0 && restriction_pays(bundle->set)) {
        made.heavy = shared->heavy;
        made.restriction =
            pool_alloc(pool, 1, sizeof(Restriction) + (size_t)made.heavy.count * sizeof(bool));
    }
    if (made.restriction)
        made.restriction->size = made.basis_size;
    made.pairing.pair = pool_alloc_raw(pool, made.candidates.count, sizeof(Pair));
    if (made.single && made.candidates.count > 0)
        mark_twins(bundle, made.candidates, lane, made.single);
    return made;
}

static void choose_pairs(Preconditioner *preconditioner, const float *mask) {
    float *restrict both = preconditioner->mask;
    for (int64_t j = 0;
         preconditioner->candidates.count > 0 && j < preconditioner->bundle->set->count; j++)
        both[j] = mask[j] * preconditioner->single[j];
    pairing_choose(&preconditioner->pairing, preconditioner->candidates, both);
}

void preconditioners_restrict(Preconditioner *const *each, const float *const *mask, int count) {
    for (int k = 0; k < count; k++)
        choose_pairs(each[k], mask[k]);
    if (count == 0 || !each[0]->restriction)
        return;
    double held[LANES * MOST_BASIS * (MOST_BASIS + 1) / 2];
    int64_t pairs = each[0]->basis_size * (each[0]->basis_size + 1) / 2;
    for (int k = 0; k < count; k++)
        restriction_follow(each[k]->restriction, each[k]->heavy, mask[k], held + k * pairs);
    working_set_sum(each[0]->bundle->set, held, count * pairs);
    for (int k = 0; k < count; k++)
        restriction_factor(each[k]->restriction, held + k * pairs);
}

void preconditioner_begin(const Preconditioner *preconditioner, float *q, double *along) {
    const Bundle *bundle = preconditioner->bundle;
    float own[MOST_BASIS] = {0};
    pairing_enter(&preconditioner->pairing, q);
    bundle->all_kernels->project(padded_length(bundle->set->count), preconditioner->basis,
                                 preconditioner->basis_size, q, own);
    for (int k = 0; k < MOST_BASIS; k++)
        along[k] = (double)own[k];
    if (preconditioner->restriction)
        restriction_enter(preconditioner->restriction, along);
}

void preconditioner_finish(const Preconditioner *preconditioner, const double *along, float *q) {
    const Bundle *bundle = preconditioner->bundle;
    double solved[MOST_BASIS];
    float own[MOST_BASIS];
    memcpy(solved, along, sizeof solved);
    if (preconditioner->restriction)
        restriction_leave(preconditioner->restriction, solved);
    for (int k = 0; k < MOST_BASIS; k++)
        own[k] = (float)solved[k];
    bundle->all_kernels->subtract(padded_length(bundle->set->count), preconditioner->basis,
                                  preconditioner->basis_size, own, q);
    pairing_leave(&preconditioner->pairing, q);
}
