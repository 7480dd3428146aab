#include "hypergrad/jacobian.h"

#include "hypergrad/constants.h"
#include "hypergrad/hypergrad.h"
#include "solver/bundle/point.h"
#include "solver/direct/system.h"
#include "solver/support.h"

/* J = A^-1 diag(force), and A is symmetric: row a is column a of A^-1 times the forces. */
static Status fill_square(Solver *solver, Pool *scratch, int64_t size, double *values) {
    const Lane *lane = &solver->bundle.lane[0];
    int64_t count = solver->set.count;
    LaneVectors inverse = {{POOL_NEW(scratch, double, size *count)}};
    TRY(comm_agree(solver->comm));
    for (int64_t k = 0, a = 0; k < count; k++)
        if (lane->coef[solver->set.lookup[k].index] != 0)
            inverse.of[0][a++ * count + solver->set.lookup[k].index] = 1;
    TRY(system_solve(&solver->strategy.gram, &(System){in_support, .sides = size}, &inverse,
                     &inverse));
    for (int64_t k = 0, b = 0; k < count; k++) {
        int64_t j = solver->set.lookup[k].index;
        double force = hypergrad_force(solver->problem->penalty, lane, 0, j);
        for (int64_t a = 0; lane->coef[j] != 0 && a < size; a++)
            values[a * size + b] = inverse.of[0][a * count + j] * force;
        b += lane->coef[j] != 0;
    }
    return STATUS_OK;
}

static Status fill_shared(Solver *solver, Pool *scratch, double tolerance, double *values) {
    const Lane *lane = &solver->bundle.lane[0];
    const Penalty *penalty = solver->problem->penalty;
    LaneVectors force = bundle_new_vectors(&solver->bundle, scratch);
    LaneVectors tangent = bundle_new_vectors(&solver->bundle, scratch);
    TRY(comm_agree(solver->comm));
    for (int k = 0; k < penalty_shared_count(penalty); k++) {
        for (int64_t j = 0; j < solver->set.count; j++)
            force.of[0][j] = hypergrad_force(penalty, lane, k, j);
        TRY(support_solve(solver, &force, &tangent, (Accuracy){.tolerance = tolerance}));
        for (int64_t m = 0, a = 0; m < solver->set.count; m++)
            if (lane->coef[solver->set.lookup[m].index] != 0)
                values[a++ * penalty_shared_count(penalty) + k] =
                    tangent.of[0][solver->set.lookup[m].index];
    }
    return STATUS_OK;
}

Status jacobian_store(Solver *solver, const Hyper *hyper, int inner, double tolerance,
                      int64_t shift, Record *record) {
    const Penalty *penalty = solver->problem->penalty;
    int64_t size = working_set_largest_support(&solver->set, inner, 1);
    if (penalty->per_column && size > LARGEST_SQUARE)
        return error_set(
            solver->comm->error, STATUS_BAD_INPUT,
            "--jacobian would take %.1f GB for a support of %lld columns; the limit is %d columns",
            8e-9 * (double)size * (double)size, (long long)size, LARGEST_SQUARE);
    int64_t *indices = record_put_vector(record, "jacobian/indices", ITEM_INTEGER, NULL, size);
    double *values = record_put_matrix(record, "jacobian/values", ITEM_REAL, NULL, size,
                                       penalty->per_column ? size : penalty_shared_count(penalty));
    TRY(bundle_load(&solver->bundle, hyper, inner, 1, FLOAT64));
    bundle_differentiate(&solver->bundle);
    bundle_use_true_hessian(&solver->bundle, tolerance);
    for (int64_t j = 0, a = 0; j < solver->set.count; j++)
        if (solver->bundle.lane[0].coef[solver->set.lookup[j].index] != 0)
            indices[a++] = solver->set.lookup[j].id + shift;
    Pool scratch = {.error = solver->comm->error};
    Status status = penalty->per_column ? fill_square(solver, &scratch, size, values)
                                        : fill_shared(solver, &scratch, tolerance, values);
    pool_release(&scratch);
    return status;
}
