#include "solver/sweeps/lbfgs.h"

#include <float.h>

#include <string.h>

#include "kernel/vector.h"
#include "solver/sweeps/constants.h"

void lbfgs_open(Lbfgs *lbfgs, const Preconditioning *shared, Pool *pool) {
    int64_t length = padded_length(shared->bundle->set->count);
    *lbfgs = (Lbfgs){.kernels = shared->bundle->all_kernels,
                     .first_guess = preconditioner_open(shared, pool),
                     .length = length};
    float *block = POOL_NEW(pool, float, (2 * LBFGS_PAIRS + 3) * length);
    if (!block)
        return;
    lbfgs->direction = block;
    lbfgs->mask = block + length;
    lbfgs->scratch = block + 2 * length;
    for (int64_t k = 0; k < LBFGS_PAIRS; k++) {
        lbfgs->step[k] = block + (3 + 2 * k) * length;
        lbfgs->change[k] = lbfgs->step[k] + length;
    }
}

void lbfgs_push(Lbfgs *lbfgs, double curvature) {
    if (!(curvature > 1e-30 && curvature < 1e30)) {
        lbfgs->count = 0;
        return;
    }
    float *step = lbfgs->step[LBFGS_PAIRS - 1];
    float *change = lbfgs->change[LBFGS_PAIRS - 1];
    for (int age = LBFGS_PAIRS - 1; age > 0; age--) {
        lbfgs->step[age] = lbfgs->step[age - 1];
        lbfgs->change[age] = lbfgs->change[age - 1];
        lbfgs->curvature[age] = lbfgs->curvature[age - 1];
    }
    lbfgs->step[0] = step;
    lbfgs->change[0] = change;
    lbfgs->curvature[0] = (float)curvature;
    lbfgs->count += lbfgs->count < LBFGS_PAIRS;
}

/* Inner products on the mask: of each step with q, and with each newer change. */
typedef struct {
    double with_q[LBFGS_PAIRS];
    double with_change[LBFGS_PAIRS * (LBFGS_PAIRS - 1) / 2];
} Overlaps;

/* The place of step `older` times change `newer`. */
static int overlap_of(int older, int newer) {
    return newer * (2 * LBFGS_PAIRS - 1 - newer) / 2 + older - newer - 1;
}

/* For the first guess: Z' times q and times the newest change y, and the square of y. */
typedef struct {
    double q[MOST_BASIS], change[MOST_BASIS], square;
} Projections;

VECTORISED static void apply_mask(int64_t length, const float *mask, float factor, const float *in,
                                  float *out) {
#ifndef __clang__
#pragma GCC ivdep /* `in` is `out`, or apart from it */
#endif
    for (int64_t j = 0; j < length; j++)
        out[j] = in[j] * mask[j] * factor;
}

/* A stretch at a time, so that the steps stay in the first cache. */
static Overlaps find_overlaps(const Lbfgs *lbfgs) {
    float with_q[LBFGS_PAIRS] = {0};
    float with_change[LBFGS_PAIRS * LBFGS_PAIRS] = {0};
    for (int64_t first = 0; first < lbfgs->length && lbfgs->count > 0; first += STRETCH) {
        int64_t length = lbfgs->length - first < STRETCH ? lbfgs->length - first : STRETCH;
        const float *step[LBFGS_PAIRS];
        for (int age = 0; age < LBFGS_PAIRS; age++)
            step[age] = lbfgs->step[age] + first;
        lbfgs->kernels->project(length, step, lbfgs->count, lbfgs->direction + first, with_q);
        for (int age = 0; age + 1 < lbfgs->count; age++) {
            apply_mask(length, lbfgs->mask + first, 1, lbfgs->change[age] + first, lbfgs->scratch);
            lbfgs->kernels->project(length, step + age + 1, lbfgs->count - age - 1, lbfgs->scratch,
                                    with_change + overlap_of(age + 1, age));
        }
    }
    Overlaps overlaps = {0};
    for (int k = 0; k < LBFGS_PAIRS; k++)
        overlaps.with_q[k] = (double)with_q[k];
    for (size_t k = 0; k < sizeof overlaps.with_change / sizeof(double); k++)
        overlaps.with_change[k] = (double)with_change[k];
    return overlaps;
}

/* The first loop, from the newest pair to the oldest, and half of the first guess. */
static Projections take_out_changes(Lbfgs *lbfgs, const Overlaps *overlaps, float *weight) {
    for (int age = 0; age < lbfgs->count; age++) {
        double along = overlaps->with_q[age];
        for (int newer = 0; newer < age; newer++)
            along -= (double)weight[newer] * overlaps->with_change[overlap_of(age, newer)];
        weight[age] = (float)along / lbfgs->curvature[age];
    }
    float *q = lbfgs->direction;
    lbfgs->kernels->subtract(lbfgs->length, (const float *const *)lbfgs->change, lbfgs->count,
                             weight, q);
    apply_mask(lbfgs->length, lbfgs->mask, 1, q, q);
    Projections projections = {0};
    preconditioner_begin(&lbfgs->first_guess, q, projections.q);
    if (lbfgs->count == 0)
        return projections;
    float square = 0;
    apply_mask(lbfgs->length, lbfgs->mask, 1, lbfgs->change[0], lbfgs->scratch);
    preconditioner_begin(&lbfgs->first_guess, lbfgs->scratch, projections.change);
    lbfgs->kernels->project(lbfgs->length, (const float *const *)&lbfgs->scratch, 1, lbfgs->scratch,
                            &square);
    projections.square = (double)square;
    return projections;
}

/* The inverse curvature seen along the newest pair. */
static float newest_scale(const Lbfgs *lbfgs, const Projections *projections) {
    if (lbfgs->count == 0)
        return lbfgs->first_guess.basis_size > 0 ? 2 * FIRST_SCALE : FIRST_SCALE;
    float square = (float)(projections->square -
                           vector_dot(projections->change, projections->change, MOST_BASIS));
    return square > FLT_MIN ? lbfgs->curvature[0] / square : FIRST_SCALE;
}

/* The other half. Sets each change times the outcome. */
static void finish_guess(Lbfgs *lbfgs, const Projections *projections, double *with_change) {
    float *q = lbfgs->direction;
    float own[LBFGS_PAIRS] = {0};
    preconditioner_finish(&lbfgs->first_guess, projections->q, q);
    apply_mask(lbfgs->length, lbfgs->mask, newest_scale(lbfgs, projections), q, q);
    lbfgs->kernels->project(lbfgs->length, (const float *const *)lbfgs->change, lbfgs->count, q,
                            own);
    for (int age = 0; age < LBFGS_PAIRS; age++)
        with_change[age] = (double)own[age];
}

/* The second loop, from the oldest pair to the newest. */
static void put_in_steps(Lbfgs *lbfgs, const Overlaps *overlaps, const float *weight,
                         const double *with_change) {
    float excess[LBFGS_PAIRS] = {0};
    for (int age = lbfgs->count - 1; age >= 0; age--) {
        double along = with_change[age];
        for (int older = age + 1; older < lbfgs->count; older++)
            along -= (double)excess[older] * overlaps->with_change[overlap_of(older, age)];
        excess[age] = (float)along / lbfgs->curvature[age] - weight[age];
    }
    lbfgs->kernels->subtract(lbfgs->length, (const float *const *)lbfgs->step, lbfgs->count, excess,
                             lbfgs->direction);
    apply_mask(lbfgs->length, lbfgs->mask, 1, lbfgs->direction, lbfgs->direction);
}

static void restrict_first_guesses(Lbfgs *const *each, int count) {
    Preconditioner *first_guess[LANES] = {0};
    const float *mask[LANES] = {0};
    for (int k = 0; k < count; k++) {
        first_guess[k] = &each[k]->first_guess;
        mask[k] = each[k]->mask;
    }
    preconditioners_restrict(first_guess, mask, count);
}

static void apply_together(Lbfgs *const *each, int count, const WorkingSet *set) {
    Overlaps overlaps[LANES];
    Projections projections[LANES];
    float weight[LANES][LBFGS_PAIRS] = {{0}};
    double with_change[LANES][LBFGS_PAIRS];
    for (int k = 0; k < count; k++)
        overlaps[k] = find_overlaps(each[k]);
    working_set_sum(set, (double *)overlaps, count * (int64_t)(sizeof *overlaps / sizeof(double)));
    restrict_first_guesses(each, count);
    for (int k = 0; k < count; k++)
        projections[k] = take_out_changes(each[k], &overlaps[k], weight[k]);
    working_set_sum(set, (double *)projections,
                    count * (int64_t)(sizeof *projections / sizeof(double)));
    for (int k = 0; k < count; k++)
        finish_guess(each[k], &projections[k], with_change[k]);
    working_set_sum(set, (double *)with_change, (int64_t)count * LBFGS_PAIRS);
    for (int k = 0; k < count; k++)
        put_in_steps(each[k], &overlaps[k], weight[k], with_change[k]);
}

/* Where no ranks have to meet, a lane is finished while its vectors are in the cache. */
void lbfgs_apply(Lbfgs *const *each, int count, const WorkingSet *set) {
    for (int k = 0, together = set->spread ? count : 1; k < count; k += together)
        apply_together(each + k, together, set);
}

void lbfgs_apply_first_guess(Lbfgs *const *each, int count, const WorkingSet *set) {
    double along[LANES][MOST_BASIS];
    restrict_first_guesses(each, count);
    for (int k = 0; k < count; k++)
        preconditioner_begin(&each[k]->first_guess, each[k]->direction, along[k]);
    working_set_sum(set, (double *)along, (int64_t)count * MOST_BASIS);
    for (int k = 0; k < count; k++)
        preconditioner_finish(&each[k]->first_guess, along[k], each[k]->direction);
}
