#include "solver/progress.h"

#include <string.h>

#include "solver/bundle/gradients.h"
#include "solver/bundle/point.h"
#include "solver/constants.h"
#include "solver/direct/unpenalised.h"

static void measure_decrements(Refinement *refinement) {
    const Bundle *bundle = refinement->bundle;
    Descents all = {bundle->set, .count = bundle->count};
    double decrements[LANES] = {0};
    for (int l = 0; l < all.count; l++)
        all.of[l] = &refinement->lane[l].descent;
    if (refinement->factoring)
        bundle_decrements(bundle, decrements);
    else
        descents_restart(&all);
    for (int l = 0; l < all.count; l++)
        refinement->lane[l].decrement =
            refinement->factoring ? decrements[l] : all.of[l]->decrement;
}

/* In a flat valley the decrement is small far from the minimum, and one more factored round is
 * cheap. */
static bool wants_exactness(const Refinement *refinement, const Progress *progress, double loss) {
    bool quadratic = refinement->bundle->set->problem->loss->quadratic;
    return refinement->factoring && progress->decrement > FACTORED_DECREMENT * loss &&
           progress->gain >
               greater(quadratic ? FACTORED_GAIN : NEWTON_GAIN, refinement->goal.decrement) * loss;
}

/* A quadratic model holds the better, the shorter the step. */
static double newton_reduction(double decrement) {
    return greater(lesser(NEWTON_REDUCTION, SHORT_STEP_REDUCTION * sqrt(decrement)),
                   EXACT_MODEL_REDUCTION);
}

static void begin_lane(Refinement *refinement, int l, double objective) {
    const Bundle *bundle = refinement->bundle;
    const Standing *standing = refinement->sweeper->standing;
    Progress *progress = &refinement->lane[l];
    const Lane *lane = &bundle->lane[l];
    double enough = refinement->goal.decrement * lane->loss;
    bool proven = refinement->goal.gap > 0 && standing->gap[lane->inner] <= refinement->goal.gap;
    standing->met[lane->inner] = proven || progress->decrement <= enough; /* NaN is neither */
    progress->active = (!proven && progress->decrement > enough) ||
                       wants_exactness(refinement, progress, lane->loss);
    double reduction = bundle->set->problem->loss->quadratic
                           ? EXACT_MODEL_REDUCTION
                           : newton_reduction(progress->decrement / lane->loss);
    progress->floor = greater(0.9 * enough, reduction * progress->decrement);
    progress->next_check = progress->decrement;
    progress->start_level = bundle->set->level[lane->inner];
    progress->start_objective = objective;
    progress->promised = 0;
    progress->rounding = 1e-13 * (objective + standing->empty[lane->inner]) +
                         (bundle->precision == FLOAT32 ? FLOAT32_ROUNDING * lane->loss : 0);
    memcpy(progress->start, lane->coef, (size_t)bundle->set->count * sizeof(double));
}

/* Proof takes a read of the rows, which is spared while an estimate shows it to be hopeless. */
static void measure_gaps(Refinement *refinement, const double *block_gain) {
    const Bundle *bundle = refinement->bundle;
    Standing *standing = refinement->sweeper->standing;
    refinement->unproven =
        !bundle->set->problem->loss->quadratic && !refinement->has_block && !refinement->factoring;
    if (refinement->unproven)
        bundle_gaps(bundle, false, NULL, standing);
    for (int l = 0; l < bundle->count; l++)
        refinement->unproven &=
            standing->gap[bundle->lane[l].inner] > HOPELESS_GAP * refinement->goal.gap;
    if (!refinement->unproven)
        bundle_gaps(bundle, true, block_gain, standing);
}

Status round_begin(Refinement *refinement, Gram *gram, bool *any) {
    Bundle *bundle = refinement->bundle;
    double block_gain[LANES] = {0};
    bundle_differentiate(bundle);
    if (refinement->has_block)
        TRY(unpenalised_settle(gram, false, block_gain));
    if (refinement->goal.gap > 0)
        measure_gaps(refinement, block_gain);
    measure_decrements(refinement);
    double objectives[LANES];
    bundle_objectives(bundle, objectives);
    *any = false;
    for (int l = 0; l < bundle->count; l++) {
        refinement->lane[l].decrement = greater(block_gain[l], refinement->lane[l].decrement);
        begin_lane(refinement, l, objectives[l]);
        *any |= refinement->lane[l].active;
    }
    return STATUS_OK;
}

/* Collective. The quadratic model's own answer for the intercept, which saves Newton steps on it.
 */
static void predict_levels(const Refinement *refinement) {
    const Bundle *bundle = refinement->bundle;
    WorkingSet *set = bundle->set;
    double move[LANES] = {0};
    for (int l = 0; l < bundle->count; l++) {
        const Lane *lane = &bundle->lane[l];
        const double *plain_mean = working_set_field(set, FIELD_MEAN, lane->inner);
        for (int64_t j = 0; j < set->count; j++)
            move[l] +=
                (plain_mean[j] - lane->mean[j]) * (lane->coef[j] - refinement->lane[l].start[j]);
    }
    working_set_sum(set, move, bundle->count);
    for (int l = 0; set->problem->intercept && l < bundle->count; l++)
        set->level[bundle->lane[l].inner] += move[l];
}

/* Keeps this share of the round's move. A Newton step can be wrong by orders of magnitude where a
 * classifier is sure of its rows. */
static void retreat(Progress *progress, WorkingSet *set, Lane *lane, double share) {
    descent_forget(&progress->descent);
    progress->promised *= share * share;
    progress->damping = lesser(progress->damping * DAMPING_FACTOR / share, MOST_DAMPING);
    for (int64_t j = 0; j < set->count; j++)
        lane->coef[j] = progress->start[j] + share * (lane->coef[j] - progress->start[j]);
    set->level[lane->inner] =
        progress->start_level + share * (set->level[lane->inner] - progress->start_level);
}

/* The rise tells how far a move has overshot, unless the loss grows exponentially. */
static double share_to_keep(const Loss *loss, double objective, double rise) {
    return greater(lesser(0.5, 0.05 * objective / rise), isinf(loss->max_curvature) ? 0.2 : 0);
}

void round_use_float64(Refinement *refinement) {
    refinement->precision = FLOAT64;
    bundle_use_float64(refinement->bundle);
}

bool round_end(Refinement *refinement) {
    Bundle *bundle = refinement->bundle;
    bool fell = false;
    bool rose = true;
    if (!bundle->set->problem->loss->quadratic)
        predict_levels(refinement);
    for (int backtrack = 0; rose; backtrack++) {
        bundle_refresh(bundle, trusts_sweeps(refinement) && !refinement->focused &&
                                   refinement->precision == FLOAT32);
        double objectives[LANES];
        bundle_objectives(bundle, objectives);
        rose = false;
        for (int l = 0; l < bundle->count && backtrack <= MAX_BACKTRACKS; l++) {
            Progress *progress = &refinement->lane[l];
            Lane *lane = &bundle->lane[l];
            double change = objectives[l] - progress->start_objective;
            fell |= change < -progress->rounding;
            double shortfall = change + SUFFICIENT_GAIN * progress->promised;
            if (shortfall <= progress->rounding)
                continue;
            rose = true;
            double share =
                share_to_keep(bundle->set->problem->loss, progress->start_objective, shortfall);
            retreat(progress, bundle->set, lane, backtrack == MAX_BACKTRACKS ? 0 : share);
        }
        if (rose && bundle->set->problem->loss->quadratic)
            round_use_float64(refinement);
    }
    return fell;
}

bool round_decrement_fell(Refinement *refinement) {
    bool fell = false;
    for (Progress *progress = refinement->lane;
         progress < refinement->lane + refinement->bundle->count; progress++)
        if (progress->active && progress->decrement < progress->halved_decrement / 2) {
            progress->halved_decrement = progress->decrement;
            fell = true;
        }
    return fell;
}
