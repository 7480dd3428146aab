#include "solver/sweeps/preconditioner.h"

#include <string.h>

#include "base/accelerators.h"

void preconditioning_open(Preconditioning *shared, Bundle *bundle) {
    Pool pool = {.error = bundle->pool.error};
    *shared = (Preconditioning){bundle, .basis.pool = pool, .pool = pool};
}

void preconditioning_close(Preconditioning *shared) {
    pool_release(&shared->basis.pool);
    pool_release(&shared->pool);
}

Status preconditioning_renew(Preconditioning *shared) {
    WorkingSet *set = shared->bundle->set;
    if (shared->spread != set->spread) {
        preconditioning_close(shared);
        preconditioning_open(shared, shared->bundle);
        shared->spread = set->spread;
    }
    if (shared->load != shared->bundle->loads) {
        pool_release(&shared->pool);
        shared->load = shared->bundle->loads;

        shared->basis32 = NULL;
    }
    if (set->total / 2 < SPARSE_BASIS || working_set_is_cheap(set) || accelerator_is_off("basis"))
        return STATUS_OK;
    bool stale = deflation_is_stale(&shared->basis, set);
    if (stale)
        TRY(deflation_improve(&shared->basis, shared->bundle));
    if (!stale && shared->basis32)
        return STATUS_OK;

    shared->heavy = deflation_heavy_rows(&shared->basis, &shared->pool);
    pool_free(&shared->pool, shared->basis32);
    shared->basis32 = POOL_NEW(&shared->pool, float, shared->basis.size *padded_length(set->count));
    if (shared->basis32)
        deflation_round(&shared->basis, padded_length(set->count), shared->basis32);
    return STATUS_OK;
}

Preconditioner preconditioner_open(const Preconditioning *shared, Pool *pool) {
    const Bundle *bundle = shared->bundle;
    bool current = shared->load == bundle->loads;
    Preconditioner made = {.bundle = bundle,
                           .basis_size = current && shared->basis32 ? shared->basis.size : 0};
    for (int k = 0; k < made.basis_size; k++)
        made.basis[k] = shared->basis32 + k * padded_length(bundle->set->count);
    if (made.basis_size > 0) {
        made.heavy = shared->heavy;
        made.restriction =
            pool_alloc(pool, 1, sizeof(Restriction) + (size_t)made.heavy.count * sizeof(bool));
    }
    if (made.restriction)
        made.restriction->size = made.basis_size;
    return made;
}

void preconditioners_restrict(Preconditioner *const *each, const float *const *mask, int count) {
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

void preconditioner_begin(const Preconditioner *preconditioner, const float *q, double *along) {
    const Bundle *bundle = preconditioner->bundle;
    float own[MOST_BASIS] = {0};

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
}
