/* Implicit differentiation: one linear system for the adjoint, by pivoted Cholesky on a small
 * support and by distributed conjugate directions on a large one. */
#include "hypergrad/gram.h"
#include "hypergrad/hypergrad.h"

enum { LARGEST_FACTORED = 2000 };

static Status add_lane(Differentiation *work, Gram *gram, int lane) {
    const Bundle *bundle = &work->solver->bundle;
    TRY(gram_open(gram, bundle, lane));
    double *seed = work->seed.of[lane];
    double *packed = POOL_NEW(&gram->pool, double, gram->size);
    TRY(comm_agree(gram->comm));
    for (int a = 0; a < gram->size; a++)
        packed[a] = seed[gram->member[a]];
    TRY(gram_solve(gram, packed, 1));
    double *adjoint = seed;
    for (int a = 0; a < gram->size; a++)
        adjoint[gram->member[a]] = packed[a];
    hypergrad_add_adjoint(work, &bundle->lane[lane], adjoint);
    return STATUS_OK;
}

static Status finish(Differentiation *work) {
    const Bundle *bundle = &work->solver->bundle;
    for (int l = 0; l < bundle->count; l++)
        if (working_set_support_size(bundle->set, bundle->lane[l].inner) > LARGEST_FACTORED)
            return hypergrad_by_iterated_adjoint(work);
    for (int l = 0; l < bundle->count && work->seed.of[l]; l++) {
        Gram gram;
        Status status = add_lane(work, &gram, l);
        gram_close(&gram);
        TRY(status);
        TRY(solver_pause(work->solver, INFINITY));
    }
    return STATUS_OK;
}

const Hypergrad hypergrad_implicit = {.name = "implicit", .finish = finish};
