/* Solving on the working set. Sweeps in single precision minimise the loss's quadratic model; then
 * the gradient is taken again in double precision, which alone decides when to stop. For squared
 * loss this is iterative refinement, and for logistic loss a proximal Newton method. */
#include <string.h>

#include "solver/descent.h"
#include "solver/keepers.h"
#include "solver/products.h"
#include "solver/solver.h"

enum { MAX_BACKTRACKS = 40, MAX_STALLS = 4, MAX_SWEEPS_A_ROUND = 2000 };

/* How far one round lowers the decrement: to what floats resolve, or to where a quadratic model of
 * another loss is due for renewal. */
static const double EXACT_MODEL_REDUCTION = 1e-10;
static const double NEWTON_REDUCTION = 2e-3;
static const double TRUSTED_DECREMENT = 1e-8;
static const double ROUGH_ROUNDING = 1e-6;     /* of a rough bundle's loss */
static const double NEARLY_ENTERING = 0.95;    /* of the threshold */
static const double DEFLATED_DECREMENT = 1e-3; /* a looser goal does not repay the basis */

typedef struct {
    Descent descent; /* open only on the lane's keeper */
    bool active;
    double *start; /* the coefficients before this round */
    double start_level, start_objective;
    double decrement, halved_decrement; /* at the start of this round, and when it last halved */
    double rounding;                    /* of the objective */
    double floor;                       /* the decrement at which this round ends */
    double next_check;                  /* the decrement at which the gap is next estimated */
} Progress;

typedef struct {
    Solver *solver;
    Bundle *bundle;
    Goal goal;
    Progress lane[LANES];
} Refinement;

/* The gap falls as the root of the decrement, which tells when it is worth another look. */
static bool model_gap_reached(const Refinement *refinement, Progress *progress) {
    const Descent *descent = &progress->descent;
    if (refinement->goal.gap == 0 || descent->decrement > progress->next_check)
        return false;
    const Lane *lane = descent->lane;
    Optimality sums = lane_optimality(lane, descent->count);
    double slack = 1 - optimality_shrink(&sums);
    double gap =
        optimality_gap(&sums, slack * slack * lane->loss, refinement->solver->empty[lane->inner]);
    double ratio = 0.97 * refinement->goal.gap / gap;
    progress->next_check = descent->decrement * greater(30 * ratio * ratio, 0.1);
    return ratio >= 1;
}

/* With no gap to prove, the gradient that the sweeps keep up is exact enough. */
static bool trusts_sweeps(const Refinement *refinement) {
    return refinement->bundle->set->problem->loss->quadratic && refinement->goal.gap == 0 &&
           refinement->goal.decrement >= TRUSTED_DECREMENT;
}

/* Collective. One sweep of all lanes that have not finished the round; false if there is none. */
static bool sweep(Refinement *refinement, bool first) {
    LaneVectors steps = {{0}};
    LaneVectors products = {{0}};
    for (int l = 0; l < refinement->bundle->count; l++) {
        Progress *progress = &refinement->lane[l];
        progress->active = progress->active && keeps_lane(refinement->bundle, l) &&
                           progress->descent.decrement > progress->floor &&
                           (first || !model_gap_reached(refinement, progress)) &&
                           descent_propose(&progress->descent);
        steps.of[l] = progress->active ? progress->descent.step : NULL;
        products.of[l] = progress->active ? progress->descent.product : NULL;
    }
    if (!product_hessian(refinement->bundle, &steps, &products))
        return false;
    for (int l = 0; l < refinement->bundle->count; l++)
        if (refinement->lane[l].active)
            descent_advance(&refinement->lane[l].descent);
    return true;
}

/* Collective. */
static void share_progress(const Bundle *bundle, bool with_gradients) {
    LaneVectors coef = {{0}};
    LaneVectors gradient = {{0}};
    for (int l = 0; l < bundle->count; l++) {
        coef.of[l] = bundle->lane[l].coef;
        gradient.of[l] = bundle->lane[l].gradient;
    }
    keepers_share(bundle, &coef);
    if (with_gradients)
        keepers_share(bundle, &gradient);
}

/* Collective. */
static Status sweep_round(Refinement *refinement) {
    Solver *solver = refinement->solver;
    for (int done = 0; done < MAX_SWEEPS_A_ROUND && solver->sweeps < solver->max_sweeps &&
                       sweep(refinement, done == 0);
         done++) {
        solver->sweeps++;
        double work = solver_product_work(solver);
        if (solver_would_pause(solver, work))
            share_progress(refinement->bundle, false);
        TRY(solver_pause(solver, work));
    }
    share_progress(refinement->bundle, trusts_sweeps(refinement));
    return STATUS_OK;
}

/* If the gradient will be taken again, a round can leave out the columns that are far from
 * entering. */
static void focus_round(const Refinement *refinement) {
    Bundle *bundle = refinement->bundle;
    bool all = trusts_sweeps(refinement) || working_set_is_cheap(bundle->set);
    for (int64_t j = 0; j < bundle->set->count; j++)
        bundle->focus[j] = all;
    for (const Lane *lane = bundle->lane; !all && lane < bundle->lane + bundle->count; lane++)
        for (int64_t j = 0; j < bundle->set->count; j++)
            bundle->focus[j] |= lane->coef[j] != 0 || lane->curvature[j] + lane->bend[j] <= 0 ||
                                fabs(lane->gradient[j]) >= NEARLY_ENTERING * lane->slope[j];
    bundle_focus(bundle);
}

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
        refinement->solver->met[lane->inner] = !progress->active;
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
    for (int l = 0; l < bundle->count; l++) {
        Progress *progress = &refinement->lane[l];
        if (keeps_lane(bundle, l))
            descent_open(&progress->descent, &bundle->lane[l], bundle, scratch);
        progress->start = POOL_NEW(scratch, double, bundle->set->count);
        progress->halved_decrement = INFINITY;
    }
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
        int64_t before = solver->sweeps;
        focus_round(refinement);
        TRY(sweep_round(refinement));
        bundle->precise |= solver->sweeps - before == MAX_SWEEPS_A_ROUND;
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
