/* Solving on the working set. Sweeps in single precision minimise the loss's quadratic model; then
 * the gradient is taken again, which alone decides when to stop: in double precision if there is a
 * gap to prove. For squared loss this is iterative refinement, and for logistic loss a proximal
 * Newton method. */
#include <string.h>

#include "solver/keepers.h"
#include "solver/round.h"

enum { MAX_BACKTRACKS = 40, MAX_STALLS = 4 };

/* How far one round lowers the decrement: to what floats resolve, or to where a quadratic model of
 * another loss is due for renewal. */
static const double EXACT_MODEL_REDUCTION = 1e-10;
static const double NEWTON_REDUCTION = 2e-3;
static const double ROUGH_ROUNDING = 1e-6;     /* of a rough bundle's loss */
static const double DEFLATED_DECREMENT = 1e-3; /* a looser goal does not repay the basis */

/* Collective. */
static void measure_gaps(Solver *solver) {
    double gaps[LANES];
    bundle_gaps(&solver->bundle, solver->empty, gaps);
    for (int l = 0; l < solver->bundle.count; l++)
        solver->gap[solver->bundle.lane[l].inner] = gaps[l];
}

/* Collective. */
static void measure_decrements(Refinement *refinement) {
    const Bundle *bundle = refinement->bundle;
    double decrements[LANES] = {0};
    for (int l = 0; l < bundle->count; l++)
        if (keeps_lane(bundle, l)) {
            descent_restart(&refinement->lane[l].descent);
            decrements[l] = refinement->lane[l].descent.decrement;
        }
    keepers_share_numbers(bundle, decrements);
    for (int l = 0; l < bundle->count; l++)
        refinement->lane[l].decrement = decrements[l];
}

/* Collective. Returns whether any lane is short of the goal. */
static bool begin_round(Refinement *refinement) {
    Bundle *bundle = refinement->bundle;
    bundle_differentiate(bundle);
    bool by_gap = refinement->goal.gap > 0;
    if (by_gap)
        measure_gaps(refinement->solver);
    measure_decrements(refinement);
    double reduction =
        bundle->set->problem->loss->quadratic ? EXACT_MODEL_REDUCTION : NEWTON_REDUCTION;
    bool any = false;
    for (int l = 0; l < bundle->count; l++) {
        Progress *progress = &refinement->lane[l];
        const Lane *lane = &bundle->lane[l];
        double decrement = progress->decrement;
        double enough = refinement->goal.decrement * lane->loss;
        bool proven = by_gap && refinement->solver->gap[lane->inner] <= refinement->goal.gap;
        progress->active = !proven && decrement > enough;
        refinement->solver->met[lane->inner] = proven || decrement <= enough; /* NaN is neither */
        progress->floor = greater(0.9 * enough, reduction * decrement);
        progress->next_check = decrement;
        progress->start_level = bundle->set->level[lane->inner];
        progress->start_objective = lane_objective(lane, bundle->set->count);
        progress->rounding =
            1e-13 * (progress->start_objective + refinement->solver->empty[lane->inner]) +
            (bundle->rough ? ROUGH_ROUNDING * lane->loss : 0);
        memcpy(progress->start, lane->coef, (size_t)bundle->set->count * sizeof(double));
        any |= progress->active;
    }
    return any;
}

/* The quadratic model's own answer for the intercept, which saves Newton steps on it. */
static void predict_levels(const Refinement *refinement) {
    const Bundle *bundle = refinement->bundle;
    WorkingSet *set = bundle->set;
    for (int l = 0; set->problem->intercept && l < bundle->count; l++) {
        const Lane *lane = &bundle->lane[l];
        const double *plain_mean = working_set_field(set, FIELD_MEAN, lane->inner);
        for (int64_t j = 0; j < set->count; j++)
            set->level[lane->inner] +=
                (plain_mean[j] - lane->mean[j]) * (lane->coef[j] - refinement->lane[l].start[j]);
    }
}

/* Keeps this share of the round's move. A Newton step can be wrong by orders of magnitude where a
 * classifier is sure of its rows. */
static void retreat(const Progress *progress, WorkingSet *set, Lane *lane, double share) {
    for (int64_t j = 0; j < set->count; j++)
        lane->coef[j] = progress->start[j] + share * (lane->coef[j] - progress->start[j]);
    set->level[lane->inner] =
        progress->start_level + share * (set->level[lane->inner] - progress->start_level);
}

/* Collective. Refreshes the bundle, and shortens the round's move in each lane whose true objective
 * has risen. Returns whether any objective fell by more than rounding. */
static bool end_round(Refinement *refinement) {
    Bundle *bundle = refinement->bundle;
    int64_t count = bundle->set->count;
    bool fell = false;
    bool rose = true;
    if (!bundle->set->problem->loss->quadratic)
        predict_levels(refinement);
    for (int backtrack = 0; rose; backtrack++) {
        bundle_refresh(bundle);
        rose = false;
        for (int l = 0; l < bundle->count && backtrack <= MAX_BACKTRACKS; l++) {
            Progress *progress = &refinement->lane[l];
            Lane *lane = &bundle->lane[l];
            double change = lane_objective(lane, count) - progress->start_objective;
            fell |= change < -progress->rounding;
            if (change <= progress->rounding)
                continue;
            rose = true;
            progress->descent.history.count = 0;
            retreat(progress, bundle->set, lane,
                    backtrack == MAX_BACKTRACKS
                        ? 0
                        : lesser(0.5, 0.05 * progress->start_objective / change));
        }
        bundle->precise |= rose && bundle->set->problem->loss->quadratic;
    }
    bundle->has_gradients = trusts_sweeps(refinement) && !bundle->precise;
    return fell;
}

static bool decrement_fell(Refinement *refinement) {
    bool fell = false;
    for (int l = 0; l < refinement->bundle->count; l++) {
        Progress *progress = &refinement->lane[l];
        if (progress->active && progress->decrement < progress->halved_decrement / 2) {
            progress->halved_decrement = progress->decrement;
            fell = true;
        }
    }
    return fell;
}

static Status open_lanes(Refinement *refinement, Pool *scratch) {
    Bundle *bundle = refinement->bundle;
    bundle_differentiate(bundle);
    TRY(preconditioner_renew(bundle, refinement->goal.decrement < DEFLATED_DECREMENT));
    LaneVectors starts = bundle_new_vectors(bundle, scratch);
    for (int l = 0; l < LANES; l++)
        refinement->lane[l] = (Progress){.start = starts.of[l], .halved_decrement = INFINITY};
    for (int l = 0; l < bundle->count; l++)
        if (keeps_lane(bundle, l))
            descent_open(&refinement->lane[l].descent, &bundle->lane[l], bundle, scratch);
    return comm_agree(refinement->solver->comm);
}

static Status run_rounds(Refinement *refinement) {
    Solver *solver = refinement->solver;
    Bundle *bundle = refinement->bundle;
    bool objective_fell = true;
    int stalls = 0;
    while (begin_round(refinement)) {
        stalls = decrement_fell(refinement) || objective_fell ? 0 : stalls + 1;
        if (stalls == MAX_STALLS || solver->sweeps >= solver->max_sweeps)
            return STATUS_OK;
        /* Columns this close to dependent are beyond single precision. */
        bundle->precise |= stalls > 0;
        TRY(round_sweep(refinement));
        objective_fell = end_round(refinement);
    }
    return STATUS_OK;
}

Status solver_solve_on_set(Solver *solver, Goal goal) {
    Pool scratch = {.error = solver->comm->error};
    Refinement refinement = {.solver = solver, .bundle = &solver->bundle, .goal = goal};
    solver->bundle.precise = false;
    /* A rough solve may have left the gradient of its sweeps, which proves nothing. */
    solver->bundle.has_gradients &= trusts_sweeps(&refinement);
    Status status = open_lanes(&refinement, &scratch);
    if (status == STATUS_OK)
        status = run_rounds(&refinement);
    if (status == STATUS_OK && goal.gap == 0)
        measure_gaps(solver);
    pool_release(&scratch);
    return status;
}
