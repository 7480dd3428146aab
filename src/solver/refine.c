#include "solver/refine.h"

#include <float.h>

#include "solver/bundle/gradients.h"
#include "solver/bundle/point.h"
#include "solver/constants.h"
#include "solver/direct/curvature_bound.h"
#include "solver/direct/direct.h"
#include "solver/direct/unpenalised.h"
#include "solver/progress.h"
#include "solver/sweeps/wide_ridge.h"

/* A solve on the working set, and its turn by one method. */
typedef struct {
    Refinement refinement;
    Strategy *strategy;
    Pool pool;
    Prices prices;
    int64_t first_sweep; /* of the turn */
    int stalls;          /* rounds in a row without progress */
} Turn;

/* The gap falls as the root of the decrement. */
static double goal_as_decrement(Goal goal) {
    return greater(goal.decrement, goal.gap * goal.gap);
}

static double sweeps_in(const Turn *turn) {
    return (double)(turn->refinement.sweeper->pace->sweeps - turn->first_sweep);
}

/* Collective, like all below. */
static void begin_turn(Turn *turn, bool factoring) {
    Refinement *refinement = &turn->refinement;
    refinement->factoring = factoring;
    turn->first_sweep = refinement->sweeper->pace->sweeps;
    for (Progress *progress = refinement->lane; progress < refinement->lane + LANES; progress++) {
        progress->shortfall = 1 / DBL_EPSILON;
        descent_forget(&progress->descent);
    }
    if (factoring)
        round_leave_float32(refinement);
    else if (refinement->rough)
        bundle_set_precision(refinement->bundle, FLOAT32);
}

static Status factor_round(Turn *turn) {
    Refinement *refinement = &turn->refinement;
    bool lanes[LANES] = {0};
    double gain[LANES];
    for (int l = 0; l < refinement->bundle->count; l++)
        lanes[l] = refinement->lane[l].active;
    TRY(direct_round(&turn->strategy->gram, refinement->sweeper->pace, lanes, gain));
    for (int l = 0; l < refinement->bundle->count; l++)
        if (lanes[l])
            refinement->lane[l].shortfall = gain[l] / refinement->lane[l].decrement;
    refinement->sweeper->pace->sweeps++;
    return STATUS_OK;
}

static Status open_descents(Refinement *refinement, Pool *pool) {
    Bundle *bundle = refinement->bundle;
    Preconditioning *shared = &refinement->sweeper->preconditioning;
    TRY(preconditioning_renew(shared));
    refinement->focus = POOL_NEW(pool, bool, bundle->set->count);
    for (int l = 0; l < bundle->count; l++)
        descent_open(&refinement->lane[l].descent, &bundle->lane[l], shared, pool);
    return comm_agree(bundle->set->comm);
}

static Status sweep_round(Turn *turn) {
    Refinement *refinement = &turn->refinement;
    double most = greater(turn->prices.solve - sweeps_in(turn), 1);
    if (turn->stalls > 0) /* columns this close to dependent are beyond float32 */
        refinement->precision = FLOAT64;
    if (refinement->precision == FLOAT32 && is_wide_ridge(refinement->bundle->set))
        return round_sweep_wide(refinement, most);
    if (!refinement->focus)
        TRY(open_descents(refinement, &turn->pool));
    return round_sweep(refinement, most);
}

/* Factors know a concave penalty only by its tangent, and cannot jump. So they hand back to sweeps
 * when the decrement stops falling. */
static bool turn_is_over(Turn *turn, bool decrement_fell) {
    if (turn->refinement.factoring)
        return !turn->refinement.bundle->set->problem->penalty->convex && !decrement_fell &&
               sweeps_in(turn) > 0;
    if (sweeps_in(turn) > 0)
        turn->prices = strategy_prices(turn->strategy);
    return sweeps_in(turn) >= turn->prices.solve ||
           (turn->stalls > 1 && sweeps_in(turn) > 0 && isfinite(turn->prices.solve));
}

static Status take_rounds(Turn *turn) {
    Refinement *refinement = &turn->refinement;
    Sweeper *sweeper = refinement->sweeper;
    for (bool objective_fell = true, any = false;;) {
        TRY(round_begin(refinement, &turn->strategy->gram, &any));
        if (!any || pace_is_spent(sweeper->pace))
            return STATUS_OK;
        bool decrement_fell = round_decrement_fell(refinement);
        turn->stalls = decrement_fell || objective_fell ? 0 : turn->stalls + 1;
        if (turn->stalls > MAX_STALLS)
            return curvature_bound_apply(&turn->strategy->gram, refinement->goal,
                                         sweeper->convergence);
        if (turn->stalls > 0 && refinement->rough) { /* rounding may have hidden the gain */
            round_leave_float32(refinement);
            TRY(round_begin(refinement, &turn->strategy->gram, &any));
        }
        if (turn_is_over(turn, decrement_fell)) {
            if (!refinement->factoring) /* they would have needed more */
                strategy_note_sweeps(turn->strategy, RETREAT * sweeps_in(turn),
                                     goal_as_decrement(refinement->goal));
            begin_turn(turn, !refinement->factoring);
            TRY(round_begin(refinement, &turn->strategy->gram, &any));
        }
        TRY(refinement->factoring ? factor_round(turn) : sweep_round(turn));
        TRY(round_end(refinement, &objective_fell));
    }
}

static Status solve(Turn *turn) {
    Refinement *refinement = &turn->refinement;
    Bundle *bundle = refinement->bundle;
    double decrement = goal_as_decrement(refinement->goal);
    if (!refinement->rough)
        round_leave_float32(refinement);
    bundle_differentiate(bundle);
    turn->prices = strategy_prices(turn->strategy);
    /* Only factors reach the bottom of a nearly flat direction. */
    bool affordable =
        refinement->goal.reported && turn->prices.solve * turn->prices.sweep < REPORTED_WORK;
    begin_turn(turn, affordable || strategy_prefers_factors(turn->strategy, turn->prices.solve,
                                                            turn->prices.sweep, decrement));
    TRY(take_rounds(turn));
    if (!refinement->factoring)
        strategy_note_sweeps(turn->strategy, sweeps_in(turn), decrement);
    else /* so that sweeps get another chance in time */
        turn->strategy->hardness *= FORGETTING;
    turn->strategy->factored = refinement->factoring;
    if (refinement->goal.gap == 0)
        bundle_gaps(bundle, false, NULL, refinement->sweeper->convergence);
    return STATUS_OK;
}

Status refine_on_set(Sweeper *sweeper, Strategy *strategy, Goal goal) {
    Bundle *bundle = sweeper->bundle;
    /* Along a nearly flat direction of the block, the rounding of float32 gradients would pass for
     * a step. */
    bool has_block = unpenalised_form_block(bundle->set);
    Turn turn = {
        {.sweeper = sweeper,
         .bundle = bundle,
         .goal = goal,
         .aimed_gap = goal.gap * (bundle->set->problem->penalty->keeps_all ? RIDGE_AIM : 1),
         .has_block = has_block,
         .rough = goal.decrement >= FLOAT32_ROUNDING && !has_block},
        strategy,
        .pool.error = sweeper->pace->comm->error};
    LaneVectors starts = bundle_new_vectors(bundle, &turn.pool);
    for (int l = 0; l < LANES; l++) {
        turn.refinement.lane[l].start = starts.of[l];
        turn.refinement.lane[l].halved_decrement = INFINITY;
    }
    Status status = comm_agree(bundle->set->comm);
    if (status == STATUS_OK)
        status = solve(&turn);
    pool_release(&turn.pool);
    return status;
}
