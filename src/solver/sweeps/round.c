#include "solver/sweeps/round.h"

#include "base/accelerators.h"
#include "kernel/vector.h"
#include "solver/bundle/hessian.h"
#include "solver/sweeps/constants.h"
#include "solver/sweeps/wide_ridge.h"

/* Collective. Ends the round for lanes whose quadratic model has reached the gap. That falls as the
 * root of the decrement, which tells when it is worth another look. */
static void check_model_gaps(Refinement *refinement) {
    const Bundle *bundle = refinement->bundle;
    bool due[LANES] = {0};
    bool any = false;
    for (int l = 0; l < bundle->count; l++) {
        const Progress *progress = &refinement->lane[l];
        any |= due[l] = progress->active && progress->descent.decrement <= progress->next_check;
    }
    if (!any)
        return;
    Optimality sums[LANES];
    bundle_optimality(bundle, due, sums);
    for (int l = 0; l < bundle->count; l++) {
        if (!due[l])
            continue;
        const Lane *lane = &bundle->lane[l];
        Progress *progress = &refinement->lane[l];
        double slack = 1 - optimality_shrink(&sums[l]);
        double gap = optimality_gap(&sums[l], slack * slack * lane->loss,
                                    refinement->sweeper->convergence->empty[lane->inner]);
        double ratio = 0.97 * refinement->aimed_gap / gap;
        progress->next_check = progress->descent.decrement * greater(30 * ratio * ratio, 0.1);
        progress->active = !(ratio >= 1);
    }
}

static Descents active_descents(Refinement *refinement) {
    Descents active = {refinement->bundle->set, .count = 0};
    for (int l = 0; l < refinement->bundle->count; l++)
        if (refinement->lane[l].active)
            active.of[active.count++] = &refinement->lane[l].descent;
    return active;
}

/* Collective. One sweep of all lanes that have not finished the round; false if there is none. */
static bool sweep(Refinement *refinement, bool first) {
    const Bundle *bundle = refinement->bundle;
    for (Progress *progress = refinement->lane; progress < refinement->lane + bundle->count;
         progress++)
        progress->active &= progress->descent.decrement > progress->floor;
    if (!first && refinement->goal.gap > 0)
        check_model_gaps(refinement);
    Descents active = active_descents(refinement);
    descents_propose(&active);
    LaneVectors steps = {{0}};
    LaneVectors products = {{0}};
    double size[LANES] = {0};
    for (int l = 0; l < bundle->count; l++) {
        Progress *progress = &refinement->lane[l];
        progress->active &= progress->descent.descends;
        steps.of[l] = progress->active ? progress->descent.step : NULL;
        products.of[l] = progress->active ? progress->descent.product : NULL;
        size[l] = progress->descent.unit;
    }
    active = active_descents(refinement);
    if (active.count == 0)
        return false;
    hessian_multiply(bundle, refinement->precision, &steps, size, &products);
    descents_advance(&active);
    return true;
}

/* A gradient may move by the root of its curvature times the decrement, which for a frequent column
 * is far more than a small alpha. */
VECTORISED static void mark_near(Lane lane, double decrement, int64_t count, bool *restrict focus) {
    for (int64_t j = 0; j < count; j++) {
        double margin = greater(NEARLY_ENTERING * lane.slope[j] - lane_pull(&lane, j), 0);
        focus[j] |= (lane.coef[j] != 0) | (lane.curvature[j] + lane.bend[j] <= 0) |
                    (margin * margin <= LIKELY_SHARE * lane.curvature[j] * decrement);
    }
}

/* A round can leave out the columns that are far from entering, but the gradient must then be taken
 * again. Until then none of them may come back, as its gradient has missed some steps; judging by
 * the least decrement sees to that. */
static void focus_round(Refinement *refinement) {
    Bundle *bundle = refinement->bundle;
    bool all = working_set_is_cheap(bundle->set) || accelerator_is_off("focus");
    for (int64_t j = 0; j < bundle->set->count; j++)
        refinement->focus[j] = false;
    for (int l = 0; !all && l < bundle->count; l++) {
        Progress *progress = &refinement->lane[l];
        progress->least_decrement =
            lesser(progress->active ? progress->descent.decrement : progress->decrement,
                   progress->least_decrement);
        mark_near(bundle->lane[l], progress->least_decrement, bundle->set->count,
                  refinement->focus);
    }

    refinement->focused = hessian_focus(bundle, all ? NULL : refinement->focus);
}

Status round_sweep(Refinement *refinement, double most) {
    Sweeper *sweeper = refinement->sweeper;
    Descents active = active_descents(refinement);
    descents_restart(&active);

    for (int l = 0; l < LANES; l++)
        refinement->lane[l].least_decrement = refinement->lane[l].decrement;
    focus_round(refinement);
    /* A column that was left out may come to violate, and undo the round's work. So a round lasts
     * about as long as all before it. */
    double end = lesser(FIRST_ROUND + (double)sweeper->pace->sweeps, most);
    int done = 0;
    while (done < end && !pace_is_spent(sweeper->pace) && sweep(refinement, done == 0)) {
        done++;
        /* Dense columns change focus for nothing, and most violators soon give up. */
        if (working_set_is_dense(sweeper->bundle->set))
            focus_round(refinement);
        sweeper->pace->sweeps++;
        TRY(pace_pause(sweeper->pace, bundle_product_work(sweeper->bundle)));
    }

    return STATUS_OK;
}

Status round_sweep_wide(Refinement *refinement, double most) {
    const Bundle *bundle = refinement->bundle;
    Pace *pace = refinement->sweeper->pace;
    WideSolve solve = {.budget = lesser(most, (double)(pace->max_sweeps - pace->sweeps))};
    bool active[LANES];
    for (int l = 0; l < bundle->count; l++) {
        double empty = refinement->sweeper->convergence->empty[bundle->lane[l].inner];
        active[l] = refinement->lane[l].active;
        solve.target[l] = (WideTarget){.gap = refinement->aimed_gap * empty / 2,
                                       .decrement = refinement->lane[l].floor};
    }
    Pool scratch = {.error = pace->comm->error};
    LaneVectors subgradient = bundle_subgradients(bundle, active, &scratch);
    LaneVectors coef = bundle_coefficients(bundle);
    Status status = wide_ridge_add(refinement->sweeper, &subgradient, -1, &coef, &solve);
    pool_release(&scratch);
    pace->sweeps += solve.sweeps;
    refinement->focused = true;
    return status;
}
