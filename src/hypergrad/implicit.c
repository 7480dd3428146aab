/* Implicit differentiation: one linear system for the adjoint, by pivoted Cholesky wherever the
 * support is small enough, whatever sweeps would cost. */
#include "hypergrad/hypergrad.h"
#include "solver/support.h"

static Status finish(Differentiation *work) {
    const Bundle *bundle = &work->solver->bundle;
    LaneVectors adjoint = bundle_new_vectors(bundle, &work->pool);
    TRY(support_factor(work->solver, &work->seed, &adjoint,
                       (Accuracy){work->tolerance, .adjoint = true}));
    for (int l = 0; l < bundle->count; l++)
        if (work->seed.of[l])
            hypergrad_add_adjoint(work, &bundle->lane[l], adjoint.of[l]);
    return STATUS_OK;
}

const Hypergrad hypergrad_implicit = {.name = "implicit", .finish = finish};
