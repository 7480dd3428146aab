#include "solver/coupled_method.h"

#include <float.h>

#include "kernel/vector.h"
#include "solver/constants.h"
#include "solver/coupled/constants.h"
#include "solver/working_set/growth.h"

/* Collective, like all below. */
static Status load_and_solve(Solver *solver, const Hyper *hyper, int first, int count, Goal goal) {
    Newton *newton = &solver->coupled->newton;
    TRY(fits_load(&newton->fits, hyper, first, count));
    return newton_solve(newton, goal);
}

/* From each output's mean target, which for a class is its share. */
static void start_levels(Solver *solver) {
    const Problem *problem = solver->problem;
    const Slice *slice = &solver->set.slice;
    const Loss *loss = problem->loss;
    int inners = problem->count / problem_outputs(problem);
    double *level = solver->set.level;
    if (!problem->intercept || loss->ignores_level)
        return;
    for (int s = 0; s < problem->count; s++) {
        const Inner *inner = &problem->inner[s];
        int output = s / inners;
        for (int64_t i = 0; i < slice->training_rows; i++) {
            double y = inner->y[slice->row[i]];
            level[s] += problem_row_share(problem, inner, slice->row[i]) *
                        (loss->one_output_a_class ? y == output : y);
        }
    }
    slice_sum(slice, level, problem->count);
    for (int s = 0; s < problem->count; s++)
        level[s] = loss->first_intercept(level[s]) - problem->mean_offset;
}

static Status start_empty(Solver *solver) {
    const Hyper any = {.alpha = 1, .second = 1};
    solver->coupled = POOL_NEW(&solver->pool, Coupled, 1);
    TRY(comm_agree(solver->comm));
    TRY(coupled_open(solver->coupled, &solver->scanner, &solver->pace, &solver->convergence));

    start_levels(solver);
    const Fits *fits = &solver->coupled->newton.fits;
    for (int first = 0, end = solver->problem->count / fits->outputs; first < end;
         first += fits->count) {
        TRY(load_and_solve(solver, &any, first,
                           end - first < fits->capacity ? end - first : fits->capacity,
                           (Goal){.decrement = EMPTY_DECREMENT}));
        for (const Fit *fit = fits->fit; fit < fits->fit + fits->count; fit++) {
            solver->convergence.empty[fit->inner] = fit->loss;
            if (!isfinite(fit->loss))
                return error_set(solver->comm->error, STATUS_BAD_INPUT,
                                 "y has values too large to square; rescale it");
        }
    }
    return STATUS_OK;
}

static Status scan_empty(Solver *solver, int inner, ScanPeak *peak) {
    const Fit *fit = solver->coupled->newton.fits.fit;
    TRY(solver_admit_unpenalised(solver));
    TRY(load_and_solve(solver, &(Hyper){.alpha = 1, .second = 1}, inner, 1,
                       (Goal){.decrement = EMPTY_DECREMENT}));
    peak->loss = fit->loss;
    peak->mass = fit->mass;
    return entrants_peak(&solver->coupled->entrants, peak);
}

/* The most columns that a fit uses. */
static double count_active_columns(const Fits *fits) {
    int64_t most = 0;
    for (const Fit *fit = fits->fit; fit < fits->fit + fits->count; fit++) {
        int64_t count = 0;
        for (int64_t j = 1; j < fits->columns; j++)
            count += vector_largest_size(fit->x + j * fits->outputs, fits->outputs) > 0;
        most = count > most ? count : most;
    }
    return (double)most;
}

/* As in grow.c, a solve that only steers scans again where that adds little to its work, or where
 * the violators were more than the support. */
static Status grow(Solver *solver, const Hyper *hyper, int first, int count, Goal goal) {
    const Fits *fits = &solver->coupled->newton.fits;
    Pace *pace = &solver->pace;
    double scan_work = solver->scanner.work * ceil((double)fits->width / LANES);
    bool solved = goal.refines;
    TRY(load_and_solve(solver, hyper, first, count, solved ? goal : (Goal){.decrement = INFINITY}));
    while (true) {
        Scan scan;
        double active = count_active_columns(fits);
        TRY(entrants_choose(&solver->coupled->entrants, hyper,
                            (int64_t)(LEAST_ADMISSION + GROWTH * active), goal.gap == 0, &scan));
        if (solved && scan.violators == 0)
            return STATUS_OK;
        TRY(working_set_add(&solver->set, solver->scanner.candidate, scan.chosen));
        double before = pace->work;
        solved = scan.passed_over == 0 || pace_is_spent(pace);
        Goal growing = {.decrement = greater(goal.decrement, GROWING_DECREMENT)};
        TRY(load_and_solve(solver, hyper, first, count, solved ? goal : growing));
        if (solved && goal.gap == 0 && pace->work - before < SCANS_APART * scan_work &&
            (double)scan.violators <= active)
            return STATUS_OK;
    }
}

static Status solve(Solver *solver, const Hyper *hyper, int first, int count, Goal goal) {
    Phase resume = meter_enter(solver->comm->meter, PHASE_SWEEP);
    solver->pace.sweeps = 0;
    bool keeps_all = solver->problem->penalty->keeps_all;
    Status status =
        keeps_all ? working_set_require_all(&solver->set) : grow(solver, hyper, first, count, goal);
    if (keeps_all && status == STATUS_OK)
        status = load_and_solve(solver, hyper, first, count, goal);
    meter_enter(solver->comm->meter, resume);
    return status;
}

/* As in probe.h, but alpha only becomes tiny, which keeps the limits and the blocks. */
static Status probe(Solver *solver, const Hyper *hyper, int first, int count, Goal goal) {
    (void)goal;
    Newton *newton = &solver->coupled->newton;
    Hyper freed = *hyper;
    freed.alpha *= DBL_EPSILON;
    solver->pace.sweeps = 0;
    TRY(working_set_require_all(&solver->set));
    TRY(fits_load(&newton->fits, &freed, first, count));
    double free_steps =
        lesser(NEGLIGIBLE_WORK / fits_sweep_work(&newton->fits), (double)newton->fits.size);
    return newton_probe(newton, (PROBE_STEPS + (int64_t)free_steps) / PROBE_ROUNDS);
}

const Method method_coupled = {.name = "working-set",
                               .lanes = LANES,
                               .coupled = true,
                               .start_empty = start_empty,
                               .scan_empty = scan_empty,
                               .solve = solve,
                               .probe = probe};
