#include "solver/direct/direct.h"

#include <stdlib.h>
#include <string.h>

#include "base/accelerators.h"
#include "kernel/vector.h"
#include "solver/direct/active_set.h"
#include "solver/direct/constants.h"
#include "solver/direct/system.h"
#include "solver/slice/gram.h"

DirectWork direct_work(const Gram *gram) {
    const Bundle *bundle = gram->bundle;
    const WorkingSet *set = bundle->set;
    enum { SIZE, FRESH, ENTRIES, SUPPORTS, VIOLATORS, WAITING, SUMS };
    double sums[SUMS] = {0};
    bool smooth = problem_is_smooth(set->problem);
    for (int64_t j = 0; j < set->count; j++) {
        int active = 0;
        int violating = 0;
        for (const Lane *lane = bundle->lane; lane < bundle->lane + bundle->count; lane++) {
            bool moves = smooth | (lane->coef[j] != 0);
            active += moves;
            violating += !moves & (lane_pull(lane, j) > lane->slope[j]);
        }
        /* About a third of the violators end up active. */
        double share = active > 0 ? 1 : violating > 0 ? 1.0 / 3 : 0;
        sums[SIZE] += share;
        sums[FRESH] += gram_has(gram, j) ? 0 : share;
        sums[ENTRIES] += share * (double)set->member[j].entries;
        sums[WAITING] += active > 0 ? 0 : share;
        sums[SUPPORTS] += active;
        sums[VIOLATORS] += violating / 3.0;
    }
    working_set_sum(set, sums, SUMS);
    double in_use = sums[ENTRIES] / greater((double)set->entries, 1);
    double rows = (double)set->problem->training_rows;
    /* Violators that stand for one another do not all enter. */
    double entering =
        lesser(sums[VIOLATORS], LEAST_CANDIDATES * bundle->count + sums[SUPPORTS]) / bundle->count;
    const Penalty *penalty = set->problem->penalty;
    double most = penalty->second || penalty->keeps_all ? sums[SIZE] : lesser(sums[SIZE], rows);
    double support = lesser(sums[SUPPORTS] / bundle->count + entering, most);
    double changes = smooth ? 0 : entering + CHANGING_SHARE * support;
    double spared = greater(sums[WAITING] - (1 + bundle->count / 2.0) * entering, 0);
    sums[ENTRIES] *= sums[SIZE] > 0 ? 1 - spared / sums[SIZE] : 0;
    sums[SIZE] -= spared;
    sums[FRESH] = sums[FRESH] > 0 ? greater(sums[FRESH] - spared, 1) : 0;
    if (sums[SIZE] > MOST_TRACKED || accelerator_is_off("factors"))
        return (DirectWork){INFINITY, INFINITY, 1};
    double products = sums[FRESH] > 0
                          ? (set->problem->loss->quadratic ? 1.3 : bundle->count) *
                                gram_work(rows, sums[ENTRIES], sums[SIZE], sums[FRESH]) /
                                set->slice.sums->size
                          : 0;
    bool last_use = bundle->count == 1 && set->problem->count > 1;
    products /= set->problem->loss->quadratic && !last_use ? MATRIX_USES : 1;
    double each = FACTOR_WORK * ceil(bundle->count / lesser(set->comm->size, LANES));
    products +=
        CELL_WORK * bundle->count * sums[FRESH] * sums[SIZE] / lesser(set->comm->size, LANES);
    double factor = support * support * support / 6;
    return (DirectWork){products +
                            each * (factor + changes * support * (2 * support + sums[SIZE] / 2)),
                        products + each * factor, in_use};
}

typedef struct {
    double excess;
    int64_t member;
} Candidate;

static int by_falling_excess(const void *a, const void *b) {
    const Candidate *left = a;
    const Candidate *right = b;
    if (left->excess != right->excess)
        return left->excess < right->excess ? 1 : -1;
    return (left->member > right->member) - (left->member < right->member);
}

/* Marks the lane's support, and its worst violators that are not tracked yet. */
static void want(const Gram *gram, const Lane *lane, Candidate *candidates, bool *wanted) {
    const WorkingSet *set = gram->bundle->set;
    int64_t support = 0;
    int64_t count = 0;
    for (int64_t j = 0; j < set->count; j++) {
        double pull = lane_pull(lane, j);
        support += lane->coef[j] != 0;
        wanted[j] |= lane->coef[j] != 0 ||
                     (pull >= lane->slope[j] && lane->curvature[j] > 0 && gram_has(gram, j));
        if (lane->coef[j] == 0 && lane->curvature[j] > 0 && pull >= lane->slope[j] &&
            !gram_has(gram, j))
            candidates[count++] = (Candidate){(pull - lane->slope[j]) * gram_scale(lane, j), j};
    }
    int64_t most = LEAST_CANDIDATES + (int64_t)(CANDIDATE_SHARE * (double)support);
    if (count > most)
        qsort(candidates, (size_t)count, sizeof *candidates, by_falling_excess);
    for (int64_t c = 0; c < count && c < most; c++)
        wanted[candidates[c].member] = true;
}

/* A lane's model on the tracked members, in the matrix's units: one vector after the other. */
enum { AT_X, AT_GRADIENT, AT_SLOPE, AT_BEND, MODEL_VECTORS };

static void write_model(const Gram *gram, const Lane *lane, double *model) {
    int64_t size = gram->size;
    for (int a = 0; a < size; a++) {
        int64_t j = gram_member(gram, a);
        double scale = j < 0 ? 0 : gram_scale(lane, j);
        if (scale == 0)
            continue;
        Shape shape = lane_shape(lane, j);
        double tangent =
            shape.slope + lesser(shape.bend, 0) * shape_bent_length(shape, lane->coef[j]);
        model[AT_X * size + a] = lane->coef[j] / scale;
        model[AT_GRADIENT * size + a] = lane->gradient[j] * scale;
        model[AT_SLOPE * size + a] =
            shape.bend < 0 ? greater(tangent, 0) * scale : shape.slope * scale;
        model[AT_BEND * size + a] = greater(shape.bend, 0) * scale * scale;
    }
}

/* What follows a lane's new x. */
enum { AFTER_GAIN, AFTER_X };

/* On the host. Fills `out` with the new x and what follows it. A failure is recorded. */
static void minimise(const Gram *gram, const Lane *lane, const double *model, double *out) {
    const Matrix *matrix = &gram->matrix[lane->inner];
    int64_t size = gram->size;
    Pool scratch = {.error = gram->pool.error};
    const double *start = model + AT_X * size;
    const double *before = model + AT_GRADIENT * size;
    Quadratic q = {gram->size,
                   matrix->cells,
                   matrix->stride,
                   model + AT_SLOPE * size,
                   model + AT_BEND * size,
                   gram->bundle->set->problem->nonnegative,
                   1e-15 * sqrt(lane->loss),
                   memcpy(out, start, (size_t)size * sizeof *out),
                   pool_copy(&scratch, before, size, sizeof *before)};
    active_set_minimise(&q, &scratch);
    for (int64_t a = 0; q.gradient && a < size; a++)
        out[size + AFTER_GAIN] -=
            (out[a] - start[a]) * (before[a] + q.gradient[a] + q.bend[a] * (out[a] + start[a])) /
                2 +
            q.slope[a] * (fabs(out[a]) - fabs(start[a]));
    pool_release(&scratch);
}

static Status move(Gram *gram, Pace *pace, const bool *wanted, const bool *lanes, double *gain,
                   Pool *scratch) {
    Bundle *bundle = gram->bundle;
    const WorkingSet *set = bundle->set;
    double work = lesser(direct_work(gram).round, pow(MOST_TRACKED, 3));
    TRY(gram_cover(gram, wanted, lanes));
    int64_t size = gram->size;
    double *models = POOL_NEW(scratch, double, MODEL_VECTORS *size * bundle->count);
    double *minima = POOL_NEW(scratch, double, (size + AFTER_X) * bundle->count);
    TRY(comm_agree(set->comm));
    for (int l = 0; l < bundle->count; l++)
        if (lanes[l])
            write_model(gram, &bundle->lane[l], models + MODEL_VECTORS * size * l);
    working_set_sum(set, models, MODEL_VECTORS * size * bundle->count);
    /* The hosts work side by side, and meet at a safe point after a lane each. */
    for (int l = 0; l < bundle->count && size > 0; l++) {

        if (lanes[l] && gram_hosts(gram, l))
            minimise(gram, &bundle->lane[l], models + MODEL_VECTORS * size * l,
                     minima + (size + AFTER_X) * l);
        if ((l + 1) % set->comm->size == 0 || l + 1 == bundle->count) {
            TRY(comm_agree(set->comm));
            TRY(pace_pause(pace, work * lesser(set->comm->size, bundle->count) / bundle->count));
        }
    }
    comm_reduce(set->comm, COMM_SUM, minima, (size + AFTER_X) * bundle->count);
    for (int l = 0; l < bundle->count; l++, minima += size + AFTER_X) {
        gain[l] = minima[size + AFTER_GAIN];

        for (int a = 0; lanes[l] && a < size; a++)
            if (gram_member(gram, a) >= 0)
                bundle->lane[l].coef[gram_member(gram, a)] =
                    minima[a] * gram_scale(&bundle->lane[l], gram_member(gram, a));
    }
    return STATUS_OK;
}

static Status move_by_active_sets(Gram *gram, Pace *pace, const bool *lanes, double *gain,
                                  Pool *scratch) {
    const Bundle *bundle = gram->bundle;
    bool *wanted = POOL_NEW(scratch, bool, bundle->set->count);
    Candidate *candidates = pool_alloc_raw(scratch, bundle->set->count, sizeof *candidates);
    for (int l = 0; wanted && candidates && l < bundle->count; l++)
        if (lanes[l])
            want(gram, &bundle->lane[l], candidates, wanted);
    return move(gram, pace, wanted, lanes, gain, scratch);
}

/* Where nothing stops at zero, the minimum is one linear system away. */
static Status move_by_one_system(Gram *gram, Pace *pace, const bool *lanes, double *gain,
                                 Pool *scratch) {
    Bundle *bundle = gram->bundle;
    double work = lesser(direct_work(gram).system, pow(MOST_TRACKED, 3));
    LaneVectors subgradient = bundle_subgradients(bundle, lanes, scratch);
    LaneVectors step = bundle_new_vectors(bundle, scratch);
    TRY(system_solve(gram, &(System){can_move, .sides = 1}, &subgradient, &step));
    for (int l = 0; l < bundle->count; l++) {
        gain[l] = lanes[l] ? vector_dot(subgradient.of[l], step.of[l], bundle->set->count) / 2 : 0;
        vector_add(bundle->lane[l].coef, -1, step.of[l], bundle->set->count);
    }
    working_set_sum(bundle->set, gain, bundle->count);
    return pace_pause(pace, work);
}

Status direct_round(Gram *gram, Pace *pace, const bool *lanes, double *gain) {
    Pool scratch = {.error = gram->pool.error};
    Status status = problem_is_smooth(gram->bundle->set->problem)
                        ? move_by_one_system(gram, pace, lanes, gain, &scratch)
                        : move_by_active_sets(gram, pace, lanes, gain, &scratch);
    pool_release(&scratch);
    return status;
}
