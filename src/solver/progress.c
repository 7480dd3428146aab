#include "solver/progress.h"

#include <float.h>
#include <string.h>

#include "solver/bundle/gradients.h"
#include "solver/bundle/point.h"
#include "solver/bundle/rows.h"
#include "solver/constants.h"
#include "solver/direct/unpenalised.h"

/* Nearly dependent columns leave a flat valley, in which the decrement is small far from the
 * minimum. Only the penalty places the minimum there, so the subgradient must also be small beside
 * that. */
static double enough_for(const Refinement *refinement, const Lane *lane, Residue residue) {
    double size = loss_size(refinement->bundle->set->problem->loss, lane->loss);
    double beside_penalty =
        residue.penalty > 0 ? BACKWARD_ERROR * BACKWARD_ERROR * residue.penalty : size;
    return lesser(refinement->goal.decrement * size,
                  greater(beside_penalty, DBL_EPSILON * DBL_EPSILON * size));
}

/* Factors show by how much the decrement falls short of the true gain, and go on until that is
 * small. */
static bool wants_exactness(const Refinement *refinement, const Progress *progress, double loss) {
    double enough = greater(progress->enough, refinement->goal.gap * refinement->goal.gap * loss);
    return refinement->factoring && progress->decrement * progress->shortfall > enough;
}

static void begin_lane(Refinement *refinement, int l, double objective) {
    const Bundle *bundle = refinement->bundle;
    const Convergence *convergence = refinement->sweeper->convergence;
    const Loss *loss = bundle->set->problem->loss;
    Progress *progress = &refinement->lane[l];
    const Lane *lane = &bundle->lane[l];
    bool proven = refinement->goal.gap > 0 && convergence->gap[lane->inner] <= refinement->goal.gap;
    convergence->met[lane->inner] =
        proven || progress->decrement <= progress->enough; /* NaN is neither */
    convergence->decrement[lane->inner] =
        lane->loss > 0 ? progress->decrement / loss_size(loss, lane->loss) : 0;
    bool arrived = proven && convergence->gap[lane->inner] <= refinement->aimed_gap;
    progress->active = (!arrived && progress->decrement > progress->enough) ||
                       wants_exactness(refinement, progress, lane->loss);
    /* A quadratic model holds the better, the shorter the step. */
    double reduction =
        loss->quadratic ? 0 : lesser(NEWTON_REDUCTION, sqrt(progress->decrement / lane->loss));
    progress->floor = greater(0.9 * progress->enough,
                              greater(reduction, EXACT_MODEL_REDUCTION) * progress->decrement);
    progress->next_check = progress->decrement;
    progress->start_level = bundle->set->level[lane->inner];
    progress->start_objective = objective;
    /* A loss is rounded by the residuals times the rounding of the predictions, and those stay as
     * large as y however close the fit. */
    double empty = convergence->empty[lane->inner];
    progress->rounding =
        1e-13 * (objective + empty) +
        (bundle->precision == FLOAT32 ? 2 * FLOAT32_ROUNDING * sqrt(lane->loss * empty) : 0);
    memcpy(progress->start, lane->coef, (size_t)bundle->set->count * sizeof(double));
}

/* Collective. Returns whether float32 resolves what is left to do. */
static bool measure_decrements(Refinement *refinement, const double *block_gain) {
    const Bundle *bundle = refinement->bundle;
    Residue residues[LANES];
    bundle_residues(bundle, residues);
    bool rough = true;
    for (int l = 0; l < bundle->count; l++) {
        Progress *progress = &refinement->lane[l];
        progress->decrement = greater(block_gain[l], residues[l].decrement);
        progress->enough = enough_for(refinement, &bundle->lane[l], residues[l]);
        rough &= greater(progress->enough, NEWTON_REDUCTION * progress->decrement) >=
                 NEWTON_REDUCTION * FLOAT32_ROUNDING * bundle->lane[l].loss;
    }
    return rough;
}

void round_leave_float32(Refinement *refinement) {
    Bundle *bundle = refinement->bundle;
    bool rounded = bundle->rows->precision == FLOAT32;
    bundle_set_precision(bundle, FLOAT64);
    if (rounded)
        bundle_refresh(bundle, false);
    else if (bundle->gradients_are_swept)
        bundle_doubt_gradients(bundle);
    refinement->rough = false;
}

Status round_begin(Refinement *refinement, Gram *gram, bool *any) {
    Bundle *bundle = refinement->bundle;
    double block_gain[LANES] = {0};
    bundle_differentiate(bundle);
    if (refinement->has_block)
        TRY(unpenalised_settle(gram, refinement->goal.decrement, block_gain));
    if (!measure_decrements(refinement, block_gain) && refinement->rough) {
        round_leave_float32(refinement);
        bundle_differentiate(bundle);
        measure_decrements(refinement, block_gain);
    }
    if (refinement->goal.gap > 0)
        bundle_gaps(bundle, true, block_gain, refinement->sweeper->convergence);
    double objectives[LANES];
    bundle_objectives(bundle, objectives);
    *any = false;
    for (int l = 0; l < bundle->count; l++) {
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

/* Keeps this share of the round's move. */
static void retreat(Progress *progress, WorkingSet *set, Lane *lane, double share) {
    descent_forget(&progress->descent);
    for (int64_t j = 0; j < set->count; j++)
        lane->coef[j] = progress->start[j] + share * (lane->coef[j] - progress->start[j]);
    set->level[lane->inner] =
        progress->start_level + share * (set->level[lane->inner] - progress->start_level);
}

/* Collective. The best intercept is not worth seeking for a move that has doubled the objective. */
static void refresh_after_move(Refinement *refinement, int backtrack) {
    Bundle *bundle = refinement->bundle;
    for (int l = 0; l < bundle->count && backtrack <= MAX_BACKTRACKS; l++)
        bundle->lane[l].hopeless =
            2 * (refinement->lane[l].start_objective + refinement->lane[l].rounding);
    bundle_refresh(bundle, trusts_sweeps(refinement) && !refinement->focused && backtrack == 0);
    for (int l = 0; l < bundle->count; l++)
        bundle->lane[l].hopeless = 0;
}

/* The damping fades while whole steps succeed, as in the method of Levenberg and Marquardt. */
Status round_end(Refinement *refinement, bool *fell) {
    Bundle *bundle = refinement->bundle;
    bool quadratic = bundle->set->problem->loss->quadratic;
    if (!quadratic)
        predict_levels(refinement);
    for (int l = 0; l < bundle->count; l++)
        bundle->lane[l].damping =
            greater(bundle->lane[l].damping / RETREAT,
                    lesser(3 * refinement->lane[l].decrement / bundle->lane[l].loss, 1));
    *fell = false;
    for (int backtrack = 0, rose = 1; rose > 0; backtrack++) {
        refresh_after_move(refinement, backtrack);
        double objectives[LANES];
        bundle_objectives(bundle, objectives);
        rose = 0;
        for (int l = 0; l < bundle->count && backtrack <= MAX_BACKTRACKS; l++) {
            Progress *progress = &refinement->lane[l];
            Lane *lane = &bundle->lane[l];
            double change = objectives[l] - progress->start_objective;
            *fell |= change < -progress->rounding;
            if (change <= progress->rounding)
                continue;
            rose++;
            lane->damping = lesser(lane->damping * RETREAT * RETREAT, 1);
            retreat(progress, bundle->set, lane, backtrack == MAX_BACKTRACKS ? 0 : 1 / RETREAT);
        }
        TRY(pace_pause(refinement->sweeper->pace,
                       PASSES_A_ROUND / 2 * bundle_product_work(bundle)));
    }
    return STATUS_OK;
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
