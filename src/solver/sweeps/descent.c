#include "solver/sweeps/descent.h"

#include <float.h>

#include "kernel/vector.h"
#include "solver/sweeps/constants.h"

void descent_open(Descent *descent, Lane *lane, const Preconditioning *shared, Pool *pool) {
    int64_t count = shared->bundle->set->count;
    *descent = (Descent){.lane = lane,
                         .count = count,
                         .convex = shared->bundle->set->problem->penalty->convex,
                         .stops = !problem_is_smooth(shared->bundle->set->problem),
                         .scale = POOL_NEW(pool, double, count),
                         .subgradient = POOL_NEW(pool, double, count),
                         .step = POOL_NEW(pool, double, count),
                         .product = POOL_NEW(pool, double, count),
                         .scratch = POOL_NEW(pool, double, count),
                         .jumper.allowed = FIRST_JUMPERS};
    lbfgs_open(&descent->lbfgs, shared, pool);
    if (!descent->convex)
        descent->jumper.jumps = POOL_NEW(pool, Jump, count);
}

static inline void find_subgradient(Lane lane, const double *scale, int64_t count,
                                    double *restrict subgradient, double *restrict scaled) {
    for (int64_t j = 0; j < count; j++) {
        subgradient[j] = least_subgradient(lane_shape(&lane, j), lane.coef[j], lane.gradient[j]);
        scaled[j] = subgradient[j] * scale[j];
    }
}

/* Leaves the scaled subgradient in `scratch`. Returns its square on the members kept here. */
VECTORISED static double measure_own(Descent *descent) {
    find_subgradient(*descent->lane, descent->scale, descent->count, descent->subgradient,
                     descent->scratch);
    return vector_dot(descent->scratch, descent->scratch, descent->count);
}

/* `square` is by descent, from measure_own. */
static void find_decrements(const Descents *descents, double *square) {
    working_set_sum(descents->set, square, descents->count);
    for (int k = 0; k < descents->count; k++) {
        Descent *descent = descents->of[k];
        descent->decrement = square[k] / 2;
        if (descent->convex)
            continue;
        jumper_find(&descent->jumper, descent->lane, descent->count);
        descent->jumping = descent->jumper.best > descent->decrement;
        descent->decrement += descent->jumper.total;
    }
}

void descents_restart(const Descents *descents) {
    double square[LANES];
    for (int k = 0; k < descents->count; k++) {
        Descent *descent = descents->of[k];

        for (int64_t j = 0; j < descent->count; j++)
            descent->scale[j] = lane_scale(descent->lane, j);
        square[k] = measure_own(descent);
    }
    find_decrements(descents, square);
    for (int k = 0; k < descents->count; k++)
        descents->of[k]->unit = sqrt(descents->of[k]->decrement);
}

VECTORISED static void start_direction(Descent *descent) {
    const double *coef = descent->lane->coef;
    const double *scaled = descent->scratch;
    float *restrict direction = descent->lbfgs.direction;
    float *restrict mask = descent->lbfgs.mask;
    double shrink = 1 / descent->unit;
    int64_t count = descent->count;
    for (int64_t j = 0; j < count; j++) {
        direction[j] = (float)(scaled[j] * shrink);
        mask[j] = (float)(fabs(scaled[j]) + fabs(coef[j]) > 0 ? 1.0 : 0.0);
    }
}

/* Leaves the direction in `product`. A coefficient leaves zero only downhill. */
VECTORISED static void finish_direction(Descent *descent) {
    const double *coef = descent->lane->coef;
    const float *direction = descent->lbfgs.direction;
    int64_t count = descent->count;

    const double *scale = descent->scale;
    const double *subgradient = descent->subgradient;
    double *restrict move = descent->product;
    double unit = descent->unit;
    for (int64_t j = 0; j < count; j++) {
        double d = -(double)direction[j] * scale[j] * unit;
        move[j] = ((coef[j] == 0) & (d * subgradient[j] >= 0)) ? 0 : d;
    }
}

/* The step is `length` times the direction, cut where a coefficient reaches zero. Returns its slope
 * on the members kept here. */
VECTORISED static double project(Descent *descent, double length) {
    const double *coef = descent->lane->coef;
    const double *move = descent->product;
    double *restrict step = descent->step;
    int64_t count = descent->count;
    double cut_below = descent->stops ? 0 : -(double)INFINITY;
    for (int64_t j = 0; j < count; j++) {
        double d = length * move[j];
        step[j] = coef[j] * (coef[j] + d) < cut_below ? -coef[j] : d;
    }
    return vector_dot(descent->subgradient, step, count);
}

/* Halves the steps that lose too much of their slope at the zeros. */
static void shorten(Descents pending) {
    double length = 1;
    for (int halving = 0; pending.count > 0 && halving < DBL_MANT_DIG; halving++) {
        double slopes[LANES][2]; /* of the direction, and of the step */
        for (int k = 0; k < pending.count; k++) {
            Descent *descent = pending.of[k];
            slopes[k][0] = vector_dot(descent->subgradient, descent->product, descent->count);
            slopes[k][1] = project(descent, length);
        }
        working_set_sum(pending.set, (double *)slopes, 2 * (int64_t)pending.count);
        Descents left = {pending.set, .count = 0};
        for (int k = 0; k < pending.count; k++) {
            Descent *descent = pending.of[k];
            descent->slope = slopes[k][1];
            descent->descends =
                slopes[k][0] < 0 && slopes[k][1] <= KEPT_SLOPE * length * slopes[k][0];
            if (slopes[k][0] < 0 && !descent->descends)
                left.of[left.count++] = descent;
        }
        pending = left;
        length /= 2;
    }
}

/* Cuts the direction at the zeros, and takes those members off the mask. The L-BFGS direction
 * becomes what the cuts have added. */
VECTORISED static void cut_direction(Descent *descent) {
    const Descent own = *descent;
    const double *coef = own.lane->coef;
    double *restrict move = own.product;
    float *restrict direction = own.lbfgs.direction;
    float *restrict mask = own.lbfgs.mask;
    for (int64_t j = 0; j < own.count; j++) {
        bool cut = (coef[j] * (coef[j] + move[j]) < 0) | (move[j] == 0);
        move[j] = cut ? -coef[j] * (move[j] != 0) : move[j];
        double added = move[j] / (own.scale[j] * own.unit) + (double)direction[j];
        direction[j] = (cut & (mask[j] != 0)) ? (float)added : 0;
        mask[j] = cut ? 0 : mask[j];
    }
}

VECTORISED static void add_counterweight(Descent *descent) {
    const Descent own = *descent;
    const double *coef = own.lane->coef;
    double *restrict move = own.product;
    for (int64_t j = 0; j < own.count; j++) {
        double d = move[j] +
                   (double)(own.lbfgs.direction[j] * own.lbfgs.mask[j]) * own.scale[j] * own.unit;
        move[j] = ((coef[j] == 0) & (d * own.subgradient[j] >= 0)) ? 0 : d;
    }
}

/* A direction balances the columns' shared parts against each other, and a cut upsets that. The
 * members that are still free make up for it: M of what the cuts have added is the least move that
 * does. */
static void rebalance(const Descents *descents, Lbfgs *const *each) {
    for (int k = 0; k < descents->count; k++)
        cut_direction(descents->of[k]);
    lbfgs_apply_first_guess(each, descents->count, descents->set);
    for (int k = 0; k < descents->count; k++)
        add_counterweight(descents->of[k]);
}

static void propose_smooth_steps(const Descents *descents, bool balanced) {
    Lbfgs *each[LANES];
    for (int k = 0; k < descents->count; k++) {
        start_direction(descents->of[k]);
        each[k] = &descents->of[k]->lbfgs;
    }
    lbfgs_apply(each, descents->count, descents->set);
    for (int k = 0; k < descents->count; k++)
        finish_direction(descents->of[k]);
    if (balanced && descents->count > 0 && descents->of[0]->stops &&
        each[0]->first_guess.restriction && working_set_is_dense(descents->set))
        rebalance(descents, each);
    shorten(*descents);
}

void descent_forget(Descent *descent) {
    lbfgs_clear(&descent->lbfgs);
}

/* Those that find no descent try again without their memory. */
void descents_propose(const Descents *descents) {
    Descents smooth = {descents->set, .count = 0};
    for (int k = 0; k < descents->count; k++) {
        Descent *descent = descents->of[k];
        descent->descends = descent->jumping;
        if (descent->jumping)
            jumper_propose(&descent->jumper, descent->lane, descent->count, descent->step);
        else
            smooth.of[smooth.count++] = descent;
    }
    propose_smooth_steps(&smooth, true);
    Descents again = {descents->set, .count = 0};
    for (int k = 0; k < smooth.count; k++)
        if (!smooth.of[k]->descends)
            descent_forget(again.of[again.count++] = smooth.of[k]);
    propose_smooth_steps(&again, false);
}

/* Along a step. */
typedef struct {
    double loss_curvature, penalty_curvature;
    double cuts; /* the ranks on which it brings a coefficient to zero */
} StepSurvey;

/* Returns the largest share of a coefficient that the step removes, which is at most 1. Leaves the
 * penalty's curvature times the step in `scratch`. */
VECTORISED static double survey_step(Descent *descent, StepSurvey *survey) {
    const Lane lane = *descent->lane;
    const double *step = descent->step;
    double *restrict scratch = descent->scratch;
    int64_t count = descent->count;
    for (int64_t j = 0; j < count; j++) {
        double share = -step[j] / lane.coef[j];
        scratch[j] = lane.coef[j] != 0 ? share : 0;
    }
    double largest = descent->stops ? vector_max(scratch, count) : 0;
    for (int64_t j = 0; j < count; j++)
        scratch[j] = shape_curvature(lane_shape(&lane, j), lane.coef[j]) * step[j];
    *survey = (StepSurvey){vector_dot(step, descent->product, count),
                           vector_dot(step, scratch, count), largest >= 1};
    return largest;
}

/* How far the integral of min(|b|, corner) rises above its tangent, over a move from b. */
static inline double remainder_before(double corner, double b, double move) {
    double from = fabs(b) - corner;
    double to = fabs(b + move) - corner;
    double inside = from < 0 && to < 0 ? move : lesser(to, 0) - lesser(from, 0);
    return inside * inside / 2 - lesser(from, 0) * greater(to, 0);
}

/* How far the penalty falls below its tangent over `length` steps, knees included. */
static double concave_remainder(const Descent *descent, double length) {
    const Lane *lane = descent->lane;
    double sum = 0;
    for (int64_t j = 0; j < descent->count; j++) {
        double move = length * descent->step[j];
        Shape shape = lane_shape(lane, j);
        sum += shape.bend * (remainder_before(shape.knee, lane->coef[j], move) -
                             remainder_before(shape.onset, lane->coef[j], move));
    }
    return sum;
}

/* The objective is quadratic along the step until a sign changes or a knee is passed. */
static double choose_length(const Descent *descent, double loss_curvature, double curvature,
                            double limit) {
    const double without_curvature = 4;
    double best = curvature > 0 ? -descent->slope / curvature : without_curvature;
    double length = limit <= 1 && best > NEARLY_WHOLE_STEP ? 1 : lesser(best, limit);
    if (descent->convex)
        return length;
    double change = length * (descent->slope + length * loss_curvature / 2) +
                    concave_remainder(descent, length);
    if (change <= SUFFICIENT_DECREASE * length * descent->slope || !(loss_curvature > 0))
        return length;
    return lesser(-descent->slope / loss_curvature, limit);
}

/* `bend` is 1 to count the penalty's curvature, which lies in `scratch`, and 0 to leave it out. */
VECTORISED static void remember(Descent *descent, double bend, double curvature) {
    Lbfgs *lbfgs = &descent->lbfgs;
    float *restrict step = lbfgs->step[LBFGS_PAIRS - 1];
    float *restrict change = lbfgs->change[LBFGS_PAIRS - 1];
    const Descent own = *descent;
    double shrink = 1 / own.unit;
    for (int64_t j = 0; j < own.count; j++) {
        double scaled = own.step[j] * shrink / own.scale[j];
        step[j] = (float)(own.scale[j] > 0 ? scaled : 0);
        change[j] = (float)((own.product[j] + bend * own.scratch[j]) * own.scale[j] * shrink);
    }
    lbfgs_push(lbfgs, curvature * shrink * shrink);
}

VECTORISED static void move(Descent *descent, double length) {
    double *restrict coef = descent->lane->coef;
    const double *step = descent->step;
    int64_t count = descent->count;
    for (int64_t j = 0; j < count; j++) {
        double moved = coef[j] + length * step[j];
        coef[j] = fabs(moved) <= 1e-14 * fabs(coef[j]) ? 0 : moved;
    }
    vector_add(descent->lane->gradient, length, descent->product, count);
}

/* No sign changes within `limit` times the step. */
static void advance_smoothly(Descent *descent, StepSurvey survey, double limit) {
    double curvature = survey.loss_curvature + survey.penalty_curvature;
    double length = choose_length(descent, survey.loss_curvature, curvature, limit);
    bool positive = curvature > 0.01 * survey.loss_curvature;
    remember(descent, positive ? 1 : 0, positive ? curvature : survey.loss_curvature);
    move(descent, length);
}

void descents_advance(const Descents *descents) {
    StepSurvey surveys[LANES] = {{0}};
    double removed[LANES] = {0};
    for (int k = 0; k < descents->count; k++)
        if (!descents->of[k]->jumping)
            removed[k] = survey_step(descents->of[k], &surveys[k]);
    working_set_sum(descents->set, (double *)surveys,
                    descents->count * (int64_t)(sizeof *surveys / sizeof(double)));
    bool all_cut = true;
    for (int k = 0; k < descents->count; k++)
        all_cut &= surveys[k].cuts > 0;
    if (!all_cut)
        comm_reduce(descents->set->sums, COMM_MAX, removed, descents->count);
    double square[LANES];
    for (int k = 0; k < descents->count; k++) {
        Descent *descent = descents->of[k];
        if (descent->jumping)
            jumper_finish(&descent->jumper, descent->lane, descent->count, descent->step,
                          descent->product);
        else
            advance_smoothly(descent, surveys[k], all_cut ? 1 : 1 / removed[k]);
        square[k] = measure_own(descent);
    }
    find_decrements(descents, square);
}
