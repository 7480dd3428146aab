#include "solver/refine.h"

#include "solver/bundle/gradients.h"
#include "solver/bundle/point.h"
#include "solver/constants.h"
#include "solver/direct/curvature_bound.h"
#include "solver/direct/direct.h"
#include "solver/direct/frequent.h"
#include "solver/direct/unpenalised.h"
#include "solver/progress.h"

static void begin_turn(Refinement *refinement, bool factoring) {
    refinement->factoring = factoring;
    for (Progress *progress = refinement->lane; progress < refinement->lane + LANES; progress++) {
        progress->halved_decrement = progress->gain = INFINITY;
        progress->damping = FIRST_DAMPING;
        descent_forget(&progress->descent);
    }
}

/* Takes the residuals anew if they were rounded, and the gradients if sweeps have kept them up. */
static void refresh_in_float64(Refinement *refinement) {
    bool rounded = refinement->bundle->precision == FLOAT32;
    round_use_float64(refinement);
    if (rounded)
        bundle_refresh(refinement->bundle, false);
    else if (refinement->focus)
        bundle_doubt_gradients(refinement->bundle);
}

/* Damping fades while full steps succeed, as in the method of Levenberg and Marquardt. */
static Status factor_round(Refinement *refinement, Strategy *strategy, double work) {
    Bundle *bundle = refinement->bundle;
    bool lanes[LANES] = {0};
    double gain[LANES];
    double damping[LANES] = {0};
    for (int l = 0; l < bundle->count; l++) {
        Progress *progress = &refinement->lane[l];
        lanes[l] = progress->active;
        damping[l] = progress->damping;
        progress->damping = greater(progress->damping / DAMPING_FACTOR, LEAST_DAMPING);
    }
    bundle_lessen_damping(bundle, damping);
    double pivot = 1;
    TRY(direct_round(&strategy->gram, lanes, gain, &pivot));
    strategy_note_pivot(strategy, pivot);
    for (int l = 0; l < bundle->count; l++) {
        Progress *progress = &refinement->lane[l];
        progress->gain = lanes[l] ? gain[l] : progress->gain;
        progress->promised = lanes[l] && bundle->set->problem->loss->damped ? gain[l] : 0;
    }
    refinement->sweeper->pace->sweeps++;
    return pace_pause(refinement->sweeper->pace, work);
}

static Status take_factored_rounds(Refinement *refinement, Strategy *strategy, Prices prices) {
    Gram *gram = &strategy->gram;
    begin_turn(refinement, true);
    refresh_in_float64(refinement);
    bool objective_fell = true;
    for (int stalls = 0;; objective_fell = round_end(refinement)) {
        bool any = false;
        TRY(round_begin(refinement, gram, &any));
        stalls = round_decrement_fell(refinement) || objective_fell ? 0 : stalls + 1;
        if (!any || pace_is_spent(refinement->sweeper->pace))
            return STATUS_OK;
        if (stalls == MAX_STALLS / 2)
            return curvature_bound_apply(gram, refinement->goal, refinement->sweeper->standing);
        TRY(factor_round(refinement, strategy, prices.solve * prices.sweep / 2 + WORK_A_MESSAGE));
    }
}

static Status open_descents(Refinement *refinement, Pool *scratch) {
    Bundle *bundle = refinement->bundle;
    Preconditioning *shared = &refinement->sweeper->preconditioning;
    if (refinement->focus)
        return STATUS_OK;
    bundle_differentiate(bundle);
    TRY(preconditioning_renew(shared, refinement->goal.decrement < DEFLATED_DECREMENT ||
                                          working_set_is_dense(bundle->set)));
    refinement->focus = POOL_NEW(scratch, bool, bundle->set->count);
    for (int l = 0; l < bundle->count; l++)
        descent_open(&refinement->lane[l].descent, &bundle->lane[l], shared, scratch);
    return comm_agree(bundle->set->comm);
}

/* Whether a goal for the decrement has been met with a gap out of all proportion. */
static bool is_in_a_valley(const Refinement *refinement, double share) {
    const Bundle *bundle = refinement->bundle;
    bool doubtful = false;
    for (int l = 0;
         refinement->goal.gap == 0 && bundle->set->problem->penalty->convex && l < bundle->count;
         l++)
        doubtful |= refinement->sweeper->standing->doubt[bundle->lane[l].inner] >
                    share * VALLEY_GAP * sqrt(refinement->goal.decrement);
    return doubtful;
}

/* Sets *failed if factors, at this price in sweeps, should take over. */
static Status take_swept_rounds(Refinement *refinement, Gram *gram, double price, bool *failed) {
    Pace *pace = refinement->sweeper->pace;
    double last = (double)pace->sweeps + greater(price, TIGHT_SWEEPS);
    begin_turn(refinement, false);
    bool objective_fell = true;
    for (int stalls = 0;; objective_fell = round_end(refinement)) {
        bool any = false;
        TRY(round_begin(refinement, gram, &any));
        stalls = round_decrement_fell(refinement) || objective_fell ? 0 : stalls + 1;
        *failed = any && !pace_is_spent(pace) &&
                  ((double)pace->sweeps >= last || (stalls > 0 && price < WORTH_A_STALL) ||
                   (stalls == MAX_STALLS && isfinite(price)));
        if (!any || *failed || stalls == MAX_STALLS || pace_is_spent(pace))
            return STATUS_OK;
        int64_t most = (int64_t)lesser(ceil(last - (double)pace->sweeps), INT32_MAX);
        bool exhausted = false;
        /* Columns this close to dependent are beyond float32. */
        if (stalls > 0)
            round_use_float64(refinement);
        TRY(round_sweep(refinement, most, &exhausted));
        if (exhausted)
            round_use_float64(refinement);
    }
}

/* Where alpha is merely small, a few more sweeps bring the gap down. Sets *done unless factors
 * should take over. */
static Status take_swept_turn(Refinement *refinement, Strategy *strategy, double price,
                              bool *done) {
    Sweeper *sweeper = refinement->sweeper;
    Goal goal = refinement->goal;
    int64_t before = sweeper->pace->sweeps;
    bool failed = false;
    TRY(take_swept_rounds(refinement, &strategy->gram, price, &failed));
    if (goal.gap == 0 || refinement->unproven)
        bundle_gaps(refinement->bundle, goal.gap > 0, NULL, sweeper->standing);
    bool doubtful = is_in_a_valley(refinement, 1);
    if (!failed && doubtful && price >= WORTH_A_SUSPICION) {
        refinement->goal.decrement *= PROBING_DECREMENT;
        TRY(take_swept_rounds(refinement, &strategy->gram, price, &failed));
        refinement->goal = goal;
        bundle_gaps(refinement->bundle, false, NULL, sweeper->standing);
        doubtful = is_in_a_valley(refinement, PROBED_GAP);
    }
    strategy_note_sweeps(strategy, goal, sweeper->pace->sweeps - before);
    *done = !failed && !(doubtful && price < WORTH_A_DOUBT);
    return STATUS_OK;
}

/* Factors know a concave penalty only by its tangent. Such a set is never spread. */
static bool is_concave(const Bundle *bundle) {
    bool concave = false;
    for (const Lane *lane = bundle->lane;
         !bundle->set->problem->penalty->convex && lane < bundle->lane + bundle->count; lane++)
        for (int64_t j = 0; j < bundle->set->count; j++)
            concave |=
                lane->curvature[j] > 0 && -lane->bend[j] > SLIGHT_CONCAVITY * lane->curvature[j];
    return concave;
}

/* Collective. Prepares sweeps that have to reach a gap. */
static Status settle_frequent_columns(Refinement *refinement, Gram *gram) {
    Bundle *bundle = refinement->bundle;
    if (refinement->goal.gap == 0 || !bundle->set->problem->penalty->convex ||
        bundle->set->problem->loss->damped || refinement->sweeper->pace->sweeps > 0 ||
        refinement->sweeper->pace->max_sweeps < LEAST_CAP_FOR_FACTORS)
        return STATUS_OK;
    begin_turn(refinement, false);
    bool any = false;
    TRY(round_begin(refinement, gram, &any));
    bool lanes[LANES] = {0};
    for (int l = 0; l < bundle->count; l++)
        lanes[l] = !refinement->sweeper->standing->met[bundle->lane[l].inner];
    bool moved = false;
    TRY(frequent_settle(bundle, lanes, &moved));
    if (moved)
        round_end(refinement);
    return STATUS_OK;
}

static Status take_turns(Refinement *refinement, Strategy *strategy, Pool *scratch) {
    Sweeper *sweeper = refinement->sweeper;
    bundle_differentiate(refinement->bundle);
    Prices prices = strategy_prices(strategy, sweeper->pace);
    Goal goal = refinement->goal;
    bool concave = is_concave(refinement->bundle);
    bool factoring = !concave && strategy_prefers_factors(strategy, prices, refinement->goal);

    bool done = false;
    for (int turn = 0; !done; turn++) {
        refinement->goal = factoring ? goal : goal_for_sweeps(goal);
        if (factoring) {
            TRY(take_factored_rounds(refinement, strategy, prices));
            done = !concave;
        } else {
            TRY(open_descents(refinement, scratch));
            TRY(settle_frequent_columns(refinement, &strategy->gram));
            TRY(take_swept_turn(refinement, strategy,
                                turn < MOST_TURNS ? prices.solve : (double)INFINITY, &done));
            if (!done && !concave)
                strategy_note_failure(strategy, prices.solve);
        }
        factoring ^= !done;
    }
    if (factoring && refinement->goal.gap == 0)
        bundle_gaps(refinement->bundle, false, NULL, sweeper->standing);
    strategy_note_solve(strategy, factoring, prices);
    return STATUS_OK;
}

Status refine_on_set(Sweeper *sweeper, Strategy *strategy, Goal goal) {
    Bundle *bundle = sweeper->bundle;
    Pool scratch = {.error = sweeper->pace->comm->error};
    Refinement refinement = {.sweeper = sweeper,
                             .bundle = bundle,
                             .goal = goal,
                             .has_block = unpenalised_form_block(bundle->set)};
    /* A loose solve may have left the gradient of its sweeps, which proves nothing. */
    if (!trusts_sweeps(&refinement) && !strategy->factored)
        bundle_doubt_gradients(bundle);
    if (refinement.has_block && bundle->precision == FLOAT32) {
        bundle_use_float64(bundle);
        bundle_refresh(bundle, false);
    }
    LaneVectors starts = bundle_new_vectors(bundle, &scratch);
    for (int l = 0; l < LANES; l++)
        refinement.lane[l].start = starts.of[l];
    Status status = comm_agree(bundle->set->comm);
    if (status == STATUS_OK)
        status = take_turns(&refinement, strategy, &scratch);
    pool_release(&scratch);
    return status;
}
