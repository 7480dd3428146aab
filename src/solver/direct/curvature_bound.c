#include "solver/direct/curvature_bound.h"

#include "kernel/vector.h"
#include "solver/direct/constants.h"
#include "solver/direct/system.h"

/* Collective. Infinite where the Hessian is singular. */
static Status measure_gains(Gram *gram, double *gain, Pool *scratch) {
    const Bundle *bundle = gram->bundle;
    const WorkingSet *set = bundle->set;
    LaneVectors subgradient = bundle_subgradients(bundle, NULL, scratch);
    LaneVectors step = bundle_new_vectors(bundle, scratch);
    TRY(comm_agree(set->comm));
    System system = {can_move, .sides = 1};
    TRY(system_solve(gram, &system, &subgradient, &step));
    for (int l = 0; l < bundle->count; l++)
        gain[l] = vector_dot(subgradient.of[l], step.of[l], set->count) / 2;
    working_set_sum(set, gain, bundle->count);
    for (int l = 0; l < bundle->count; l++)
        gain[l] = system.unreached[l] == 0 ? fabs(gain[l]) : (double)INFINITY;
    return STATUS_OK;
}

/* As for unpenalised columns, the gradient is charged over a move that would explain all of y. That
 * leaves ample room for a Hessian that changes on the way. */
Status curvature_bound_apply(Gram *gram, Goal goal, Convergence *convergence) {
    const Bundle *bundle = gram->bundle;
    const WorkingSet *set = bundle->set;
    bool all_met = true;
    for (int l = 0; l < bundle->count; l++)
        all_met &= convergence->met[bundle->lane[l].inner];
    if (all_met || goal.gap == 0 || !set->problem->penalty->convex || set->total > MOST_BOUNDED)
        return STATUS_OK;
    Pool scratch = {.error = gram->pool.error};
    double gain[LANES] = {0};
    Status status = measure_gains(gram, gain, &scratch);
    pool_release(&scratch);
    TRY(status);
    for (int l = 0; l < bundle->count; l++) {
        int inner = bundle->lane[l].inner;
        double bound = 2 * sqrt(gain[l] / convergence->empty[inner]);
        if (!convergence->met[inner] && bound <= goal.gap) {
            convergence->gap[inner] = bound;
            convergence->met[inner] = true;
        }
    }
    return STATUS_OK;
}
