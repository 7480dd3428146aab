#include "solver/coupled/newton.h"

#include <float.h>
#include <string.h>

#include "solver/coupled/constants.h"
#include "solver/coupled/loss_point.h"

typedef struct {
    double decrement;   /* what a step in each block alone would gain */
    double unpenalised; /* the part of it that is in unknowns without a penalty */
    double enough;
    double objective, halved_decrement;
    int stalls; /* rounds in a row without progress */
} FitProgress;

typedef struct {
    Newton *newton;
    Fits *fits;
    Goal goal;
    Stepper stepper;
    FitProgress progress[LANES];
    int rounds_left;
} Rounds;

static double size_of(const Fits *fits, const Fit *fit) {
    double empty = fits->convergence->empty[fit->inner];
    return greater(loss_size(fits->set->problem->loss, fit->loss),
                   greater(DBL_EPSILON * DBL_EPSILON * empty, DBL_MIN));
}

/* In a flat valley the decrement is small far from the minimum, which only the penalty places. So
 * the subgradient must also be small beside the penalty's own gradient. */
static void measure(Rounds *rounds, int f) {
    const Fits *fits = rounds->fits;
    const Fit *fit = &fits->fit[f];
    const Face *face = &rounds->stepper.face[f];
    const double *anchor = rounds->stepper.step[f].anchor;
    FitProgress *progress = &rounds->progress[f];
    stepper_propose(&rounds->stepper, f, 0);
    double sums[3] = {0}; /* twice the decrement, its unpenalised part, and the penalty's */
    for (int64_t i = 0; i < fits->size; i++) {
        if (anchor[i] == fit->x[i])
            continue;
        double gain = fit->metric[i] * pow(anchor[i] - fit->x[i], 2);
        sums[0] += gain;
        sums[1] += column_is_unpenalised(&fit->penalty[fits->unknown[i].column]) ? gain : 0;
    }
    for (int64_t c = 0; c < face->count; c++) {
        int64_t i = face_index(face, fits, c);
        face->direction[c] = anchor[i] - fit->x[i];
        face->product[c] = 0;
        sums[2] += pow(face->penalty.slope[c], 2) / face->metric[c];
    }
    face_add_penalty(face, face->direction, face->product);
    for (int64_t c = 0; c < face->count; c++)
        sums[0] += greater(face->direction[c] * face->product[c], 0);
    double size = size_of(fits, fit);
    double beside_penalty = sums[2] > 0 ? PENALTY_ERROR * PENALTY_ERROR * sums[2] / 2 : size;
    progress->decrement = sums[0] / 2;
    progress->unpenalised = sums[1] / 2;
    progress->enough = lesser(rounds->goal.decrement * size,
                              greater(beside_penalty, DBL_EPSILON * DBL_EPSILON * size));
    fits->convergence->decrement[fit->inner] = progress->decrement / size;
}

/* Collective. The dual point is the loss's gradient in z, shrunk until every block allows it. What
 * is left of an unpenalised unknown's gradient is charged as in problem/optimality.h. */
static void take_gaps(const Rounds *rounds) {
    const Fits *fits = rounds->fits;
    const BlockPlace *end = fits->block + fits->blocks;
    double shrink[LANES];
    double gap[LANES] = {0};
    for (int f = 0; f < LANES; f++) {
        const Fit *fit = &fits->fit[f];
        double most = 1;
        for (const BlockPlace *at = fits->block; f < fits->count && at < end; at++)
            most = greater(at->kind->dual_norm(fit_block(fits, fit, at), fit->x + at->first,
                                               fit->gradient + at->first),
                           most);
        shrink[f] = 1 / most;
    }
    loss_as_whole(fits->set->problem->loss)->add_gaps(fits->loss_rows, shrink, gap);
    slice_sum(&fits->set->slice, gap, fits->count);
    for (int f = 0; f < fits->count; f++) {
        const Fit *fit = &fits->fit[f];
        double empty = fits->convergence->empty[fit->inner];
        for (const BlockPlace *at = fits->block; at < end; at++)
            gap[f] += at->kind->gap(fit_block(fits, fit, at), fit->x + at->first,
                                    fit->gradient + at->first, shrink[f]);
        gap[f] += 2 * sqrt(rounds->progress[f].unpenalised) * sqrt(empty);
        fits->convergence->gap[fit->inner] = gap[f] <= 0 || empty == 0 ? 0 : gap[f] / empty;
    }
}

/* A quadratic model holds the better, the shorter the step, and the gap falls as the root of the
 * decrement. */
static double accuracy_for(const Rounds *rounds, int f) {
    const Fits *fits = rounds->fits;
    const FitProgress *progress = &rounds->progress[f];
    int inner = fits->fit[f].inner;
    double reduction = lesser(ROUND_REDUCTION, sqrt(fits->convergence->decrement[inner]));
    double for_gap = rounds->goal.gap > 0
                         ? pow(rounds->goal.gap / fits->convergence->gap[inner] / GAP_MARGIN, 2)
                         : 0;
    return greater(progress->enough / 2, greater(reduction, for_gap) * progress->decrement);
}

/* Returns whether the fit goes on. */
static bool plan_step(Rounds *rounds, int f) {
    const Fits *fits = rounds->fits;
    const Fit *fit = &fits->fit[f];
    FitProgress *progress = &rounds->progress[f];
    FitStep *step = &rounds->stepper.step[f];
    bool *met = &fits->convergence->met[fit->inner];
    *met = progress->decrement <= progress->enough ||
           (rounds->goal.gap > 0 && fits->convergence->gap[fit->inner] <= rounds->goal.gap);
    if (progress->decrement < progress->halved_decrement / 2) {
        progress->halved_decrement = progress->decrement;
        progress->stalls = 0;
    }
    if (progress->stalls > 1)
        rounds->stepper.precision = FLOAT64;
    step->active = !*met && progress->stalls <= MOST_STALLS && isfinite(progress->decrement);
    step->damping = rounds->newton->caution[f] * sqrt(fits->convergence->decrement[fit->inner]);
    step->accuracy = accuracy_for(rounds, f);
    rounds->stepper.face[f].damping = step->damping;
    if (step->active && step->damping > 1)
        stepper_propose(&rounds->stepper, f, step->damping);
    return step->active;
}

/* Collective, like all below. Returns whether any fit goes on. */
static bool plan_round(Rounds *rounds) {
    Fits *fits = rounds->fits;
    fits_differentiate(fits, rounds->stepper.precision);
    for (int f = 0; f < fits->count; f++)
        measure(rounds, f);
    if (rounds->goal.gap > 0)
        take_gaps(rounds);
    bool any = false;
    for (int f = 0; f < fits->count; f++)
        any |= plan_step(rounds, f);
    return any;
}

/* Returns whether the objective at x will do, and if not shortens the step. The step's anchor holds
 * its start. */
static bool judge_trial(Rounds *rounds, int f, int trial) {
    const Fits *fits = rounds->fits;
    const Fit *fit = &fits->fit[f];
    FitProgress *progress = &rounds->progress[f];
    double *caution = &rounds->newton->caution[f];
    double objective = fit->loss + fit_penalty(fits, fit, fit->x);
    double rounding = 1e-13 * (fabs(progress->objective) + fits->convergence->empty[fit->inner]);
    if (objective <= progress->objective + rounding || trial == MOST_TRIALS) {
        progress->stalls = objective < progress->objective - rounding ? 0 : progress->stalls + 1;
        progress->objective = objective;
        *caution = trial == 0 ? greater(*caution / CAUTION_FACTOR, LEAST_CAUTION) : *caution;
        return true;
    }
    *caution = lesser(*caution * CAUTION_FACTOR, 1 / LEAST_CAUTION);
    const double *start = rounds->stepper.step[f].anchor;
    for (int64_t i = 0; i < fits->size; i++)
        fit->x[i] = start[i] + (trial + 1 < MOST_TRIALS ? (fit->x[i] - start[i]) / SHORTENING : 0);
    return false;
}

static Status take_step(Rounds *rounds) {
    Fits *fits = rounds->fits;
    bool open[LANES] = {0};
    for (int f = 0; f < fits->count; f++) {
        const FitStep *step = &rounds->stepper.step[f];
        open[f] = step->active;
        if (!open[f])
            continue;
        memcpy(step->anchor, fits->fit[f].x, (size_t)fits->size * sizeof(double));
        memcpy(fits->fit[f].x, step->target, (size_t)fits->size * sizeof(double));
    }
    int trials = 0;
    for (bool any = true; any; trials++) {
        fits_take_loss(fits);
        any = false;
        for (int f = 0; f < fits->count; f++) {
            open[f] = open[f] && !judge_trial(rounds, f, trials);
            any |= open[f];
        }
    }
    fits_store(fits);
    fits->pace->sweeps++;
    return pace_pause(fits->pace, (ROUND_SWEEPS + trials) * fits_sweep_work(fits));
}

static Status take_rounds(Rounds *rounds) {
    Fits *fits = rounds->fits;
    fits_share_training_rows(fits);
    fits_take_loss(fits);
    for (int f = 0; f < fits->count; f++) {
        const Fit *fit = &fits->fit[f];
        rounds->progress[f].objective = fit->loss + fit_penalty(fits, fit, fit->x);
        rounds->progress[f].halved_decrement = INFINITY;
    }
    fits_store(fits);
    while (plan_round(rounds) && !pace_is_spent(fits->pace) && rounds->rounds_left-- > 0) {
        faces_focus(fits, rounds->stepper.face);
        TRY(stepper_step(&rounds->stepper));
        faces_focus(fits, NULL);
        TRY(take_step(rounds));
    }
    if (rounds->goal.gap == 0)
        take_gaps(rounds);
    return pace_pause(fits->pace, ROUND_SWEEPS * fits_sweep_work(fits));
}

static Status run(Newton *newton, Goal goal, int most_rounds, int64_t most_sweeps) {
    Pool pool = {.error = newton->fits.pool.error};
    Rounds rounds = {newton, &newton->fits, goal, .rounds_left = most_rounds};
    Status status = stepper_open(&rounds.stepper, &newton->fits, &newton->matrices, &pool);
    rounds.stepper.most_sweeps = most_sweeps;
    if (status == STATUS_OK)
        status = take_rounds(&rounds);
    pool_release(&pool);
    return status;
}

Status newton_solve(Newton *newton, Goal goal) {
    return run(newton, goal, INT32_MAX, MOST_STEP_SWEEPS);
}

/* What it learns of the damping says nothing of a solve. */
Status newton_probe(Newton *newton, int64_t sweeps) {
    double caution[LANES];
    memcpy(caution, newton->caution, sizeof caution);
    Status status = run(newton, (Goal){.decrement = DEEPEST_SOLVE}, PROBE_ROUNDS, sweeps);
    memcpy(newton->caution, caution, sizeof caution);
    return status;
}
