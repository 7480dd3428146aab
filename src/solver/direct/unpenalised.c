#include "solver/direct/unpenalised.h"

#include "solver/bundle/point.h"
#include "solver/direct/constants.h"
#include "solver/direct/system.h"

bool unpenalised_form_block(const WorkingSet *set) {
    if (!set->catalog.factor)
        return false;
    double count = 0;
    for (int64_t j = 0; j < set->count; j++)
        count += set->member[j].factor == 0;
    working_set_sum(set, &count, 1);
    return count > 1 && count <= MOST_TRACKED;
}

/* One that a bound holds at zero, and that does not pull away from it, is not free to move. */
static bool is_free(const Problem *problem, const Lane *lane, int64_t j) {
    return lane->slope[j] == 0 && !(lane->bend[j] > 0) &&
           (!problem->nonnegative || lane->coef[j] > 0 || lane->gradient[j] < 0);
}

/* Collective. A direction that is flatter than the factor can tell holds at least its gradient's
 * square over that flatness. Sets whether each lane's step is of use, and safe without a search. */
static void judge_steps(const Bundle *bundle, const System *system, const LaneVectors *step,
                        double worth, double *gain, bool *useful) {
    const Problem *problem = bundle->set->problem;
    double sums[LANES][2] = {{0}}; /* the gain, and the columns that would cross their bound */
    for (int l = 0; l < bundle->count; l++)
        for (int64_t j = 0; j < bundle->set->count; j++) {
            sums[l][0] += bundle->lane[l].gradient[j] * step->of[l][j] / 2;
            sums[l][1] += problem->nonnegative && step->of[l][j] > bundle->lane[l].coef[j];
        }
    working_set_sum(bundle->set, (double *)sums, 2 * (int64_t)bundle->count);
    for (int l = 0; l < bundle->count; l++) {
        double loss = bundle->lane[l].loss;
        useful[l] = sums[l][0] > greater(worth, SETTLED_GAIN) * loss && sums[l][1] == 0 &&
                    (problem->loss->quadratic || sums[l][0] < SAFE_GAIN * loss);
        gain[l] = fabs(sums[l][0]);
        if (system->unreached[l] > ROUNDING_SQUARE * problem->scale * problem->scale)
            gain[l] += system->unreached[l] / (2 * DEPENDENT);
    }
}

static Status settle(Gram *gram, double worth, double *gain, Pool *scratch) {
    Bundle *bundle = gram->bundle;
    LaneVectors step = bundle_new_vectors(bundle, scratch);
    LaneVectors gradient = {{0}};
    for (int l = 0; l < bundle->count; l++)
        gradient.of[l] = bundle->lane[l].gradient;
    for (int taken = 0;; taken++) {
        System system = {is_free, .sides = 1};
        bool useful[LANES];
        TRY(system_solve(gram, &system, &gradient, &step));
        judge_steps(bundle, &system, &step, worth, gain, useful);
        bool moved = false;
        for (int l = 0; l < bundle->count && taken < MOST_BLOCK_STEPS; l++) {
            for (int64_t j = 0; useful[l] && j < bundle->set->count; j++)
                bundle->lane[l].coef[j] -= step.of[l][j];
            moved |= useful[l];
        }
        if (!moved)
            return STATUS_OK;
        bundle_refresh(bundle, false);
        bundle_differentiate(bundle);
    }
}

Status unpenalised_settle(Gram *gram, double worth, double *gain) {
    Pool scratch = {.error = gram->pool.error};
    Status status = settle(gram, worth, gain, &scratch);
    pool_release(&scratch);
    return status;
}
