/* The paper's method: first solve, then sweep the Jacobian's recursion on the support alone. The
 * Jacobian stays in the working set, where it predicts the next solution. With a hyperparameter for
 * each column, the same sweeps run once on the adjoint, as the system is symmetric. */
#include "hypergrad/hypergrad.h"
#include "kernel/vector.h"
#include "solver/support.h"

static Status add_tangent(Differentiation *work, const LaneVectors *force, int hyperparameter) {
    Bundle *bundle = &work->solver->bundle;
    const WorkingSet *set = bundle->set;
    int lanes = bundle->count;
    LaneVectors tangent = {{0}};
    for (int l = 0; l < lanes; l++) {
        tangent.of[l] = working_set_field(set, (MemberField)(FIELD_TANGENT + hyperparameter),
                                          bundle->lane[l].inner);
        for (int64_t j = 0; j < set->count; j++)
            force->of[l][j] =
                hypergrad_force(set->problem->penalty, &bundle->lane[l], hyperparameter, j);
    }
    TRY(support_solve(work->solver, force, &tangent, (Accuracy){.tolerance = work->tolerance}));
    for (int l = 0; l < lanes; l++) {
        double term =
            work->seed.of[l] ? vector_dot(work->seed.of[l], tangent.of[l], set->count) : 0;
        work->gradient[hyperparameter] += term;
        work->by_lane[l] += hyperparameter == 0 ? term : 0;
    }
    return STATUS_OK;
}

static Status finish(Differentiation *work) {
    const Penalty *penalty = work->solver->problem->penalty;
    if (penalty->per_column || work->by_column)
        return hypergrad_by_iterated_adjoint(work);
    LaneVectors force = bundle_new_vectors(&work->solver->bundle, &work->pool);
    TRY(comm_agree(work->solver->comm));
    for (int k = 0; k < (work->alpha_only ? 1 : penalty_shared_count(penalty)); k++)
        TRY(add_tangent(work, &force, k));
    return STATUS_OK;
}

const Hypergrad hypergrad_implicit_forward = {.name = "implicit-forward", .finish = finish};
