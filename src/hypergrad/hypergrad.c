#include "hypergrad/hypergrad.h"

#include "base/allowance.h"
#include "solver/support.h"

extern const Hypergrad hypergrad_implicit_forward, hypergrad_implicit, hypergrad_forward,
    hypergrad_backward;

const Hypergrad *hypergrad_at(int index) {
    static const Hypergrad *const table[] = {&hypergrad_implicit_forward, &hypergrad_implicit,
                                             &hypergrad_forward, &hypergrad_backward};
    return index >= 0 && (size_t)index < sizeof table / sizeof(Hypergrad *) ? table[index] : NULL;
}

const char *hypergrad_name(int index) {
    return hypergrad_at(index) ? hypergrad_at(index)->name : NULL;
}

Status hypergrad_check_memory(const Hypergrad *method, const Solver *solver) {
    if (!method->memory)
        return STATUS_OK;
    Comm *comm = solver->comm;
    double available =
        comm_total(comm, COMM_MIN, host_memory_installed() * comm->hosts / comm->size);
    double needed = comm_total(comm, COMM_MAX, method->memory(solver));
    if (needed <= available)
        return STATUS_OK;
    return error_set(
        comm->error, STATUS_BAD_INPUT,
        "--hypergradient %s needs %.1f GB of memory a rank here, and there are %.1f GB; "
        "use implicit-forward%s",
        method->name, needed / 1e9, available / 1e9, method->advice ? method->advice : "");
}

double hypergrad_force(const Penalty *penalty, const Lane *lane, int hyperparameter, int64_t j) {
    if (lane->coef[j] == 0)
        return 0;
    return -shape_sensitivity(lane_shape(lane, j), penalty->power[hyperparameter], lane->coef[j]);
}

void hypergrad_add_adjoint(Differentiation *work, const Lane *lane, const double *adjoint) {
    const WorkingSet *set = &work->solver->set;
    const Penalty *penalty = set->problem->penalty;
    double *by_column = working_set_field(set, FIELD_HYPERGRADIENT, 0);
    for (int k = 0; k < penalty_shared_count(penalty); k++)
        for (int64_t j = 0; j < set->count; j++) {
            double term = adjoint[j] * hypergrad_force(penalty, lane, k, j);
            work->gradient[k] += term;
            by_column[j] += k == 0 ? term : 0;
            work->by_lane[lane - work->solver->bundle.lane] += k == 0 ? term : 0;
        }
}

Status hypergrad_by_iterated_adjoint(Differentiation *work) {
    Bundle *bundle = &work->solver->bundle;
    LaneVectors adjoint = bundle_new_vectors(bundle, &work->pool);
    TRY(support_solve(work->solver, &work->seed, &adjoint,
                      (Accuracy){work->tolerance, .adjoint = true}));
    for (int l = 0; l < bundle->count; l++)
        if (work->seed.of[l])
            hypergrad_add_adjoint(work, &bundle->lane[l], adjoint.of[l]);
    return STATUS_OK;
}
