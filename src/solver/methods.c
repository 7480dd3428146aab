#include "solver/methods.h"

#include "solver/bcd/bcd.h"
#include "solver/direct/unpenalised.h"
#include "solver/grow.h"
#include "solver/probe.h"

/* Collective. The cycle judges unpenalised columns one at a time. */
static Status charge_unpenalised(Solver *solver, int inner, Goal goal) {
    double gain = 0;
    TRY(unpenalised_settle(&solver->strategy.gram, INFINITY, &gain));
    solver->convergence.gap[inner] += gain / solver->convergence.empty[inner];
    solver->convergence.met[inner] &= solver->convergence.gap[inner] <= goal.gap;
    return STATUS_OK;
}

static Status solve_by_bcd(Solver *solver, const Hyper *hyper, int first, int count, Goal goal) {
    (void)count;
    Bcd bcd = {&solver->cycle, &solver->bundle, &solver->pace, &solver->convergence};
    Phase resume = meter_enter(solver->comm->meter, PHASE_SWEEP);
    Status status = bcd_solve(&bcd, hyper, first, goal);
    if (status == STATUS_OK && goal.gap > 0 && unpenalised_form_block(&solver->set))
        status = charge_unpenalised(solver, first, goal);
    meter_enter(solver->comm->meter, resume);
    return status;
}

const Method method_bcd = {.name = "bcd",
                           .lanes = 1,
                           .cyclic = true,
                           .start_empty = solver_start_empty,
                           .scan_empty = solver_scan_empty_model,
                           .solve = solve_by_bcd,
                           .probe = probe_solve};
const Method method_working_set = {.name = "working-set",
                                   .lanes = LANES,
                                   .start_empty = solver_start_empty,
                                   .scan_empty = solver_scan_empty_model,
                                   .solve = grow_and_solve,
                                   .probe = probe_solve};

const Method *solver_at(int index) {
    return index == 0 ? &method_working_set : index == 1 ? &method_bcd : NULL;
}

const char *solver_name(int index) {
    return solver_at(index) ? solver_at(index)->name : NULL;
}
