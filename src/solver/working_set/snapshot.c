#include "solver/working_set/snapshot.h"

#include <string.h>

#include "base/accelerators.h"
#include "solver/working_set/growth.h"

void snapshot_release(Snapshot *snapshot) {
    for (int b = 0; b < snapshot->later_count; b++)
        pool_release(&snapshot->later[b].pool);
    pool_release(&snapshot->pool);
    snapshot->id = NULL;
    snapshot->later_count = 0;
}

Status snapshot_reserve_batches(Snapshot *snapshot, int batches) {
    snapshot->later = POOL_NEW(&snapshot->pool, Snapshot, batches - 1);
    snapshot->later_count = snapshot->later ? batches - 1 : 0;
    return snapshot->pool.error->status;
}

Status snapshot_copy(Snapshot *snapshot, const Snapshot *from, int problems) {
    snapshot_release(snapshot);
    *snapshot = (Snapshot){.pool.error = from->pool.error,
                           .shared = {from->shared[0], from->shared[1]},
                           .partial = from->partial,
                           .count = from->count};
    if (!from->level)
        return STATUS_OK;
    Pool *pool = &snapshot->pool;
    snapshot->id = pool_copy(pool, from->id, from->count, sizeof(int64_t));
    snapshot->table =
        pool_copy(pool, from->table, from->count * SNAPSHOT_FIELDS * problems, sizeof(double));
    snapshot->level = pool_copy(pool, from->level, problems, sizeof(double));
    if (from->ratio)
        snapshot->ratio = pool_copy(pool, from->ratio, problems, sizeof(double));
    return pool->error->status;
}

static bool worth_keeping(const WorkingSet *set, int64_t j) {
    bool active = working_set_field(set, FIELD_NEAR, 0)[j] != 0 || set->member[j].factor == 0;
    for (int k = 0; !active && k < set->problem->count; k++)
        active = working_set_field(set, FIELD_COEF, k)[j] != 0;
    return active;
}

Status snapshot_take(Snapshot *snapshot, const WorkingSet *set, const Hyper *hyper) {
    int problems = set->problem->count;
    snapshot_release(snapshot);
    *snapshot = (Snapshot){.pool.error = set->comm->error,
                           .shared = {hyper->alpha, hyper->second},
                           .partial = set->spread};
    for (int64_t j = 0; j < set->count; j++)
        snapshot->count += worth_keeping(set, j);
    int64_t rows = (int64_t)SNAPSHOT_FIELDS * problems;
    snapshot->id = POOL_NEW(&snapshot->pool, int64_t, snapshot->count);
    snapshot->table = POOL_NEW(&snapshot->pool, double, rows * snapshot->count);
    snapshot->level = pool_copy(&snapshot->pool, set->level, problems, sizeof(double));
    if (hyper->inner_ratio)
        snapshot->ratio = pool_copy(&snapshot->pool, hyper->inner_ratio, problems, sizeof(double));
    TRY(set->comm->error->status);
    const double *table = working_set_field(set, FIELD_COEF, 0);
    for (int64_t k = 0, c = 0; k < set->count; k++) {
        int64_t j = set->lookup[k].index;
        if (!worth_keeping(set, j))
            continue;
        for (int64_t f = 0; f < rows; f++)
            snapshot->table[f * snapshot->count + c] = table[f * set->count + j];
        snapshot->id[c++] = set->member[j].id;
    }
    return STATUS_OK;
}

static const double FARTHEST_TANGENT = 0.4;

/* Between changes of support the Lasso's path is linear in alpha itself, hence ratio - 1. Further
 * up, columns leave too fast for the line to hold; and the quadratic model of another loss holds
 * only nearby. */
static double tangent_length(const Loss *loss, double from, double to) {
    double farthest = accelerator_is_off("tangent") ? 0 : loss->quadratic ? 1 : FARTHEST_TANGENT;
    return from > 0 && to > 0 ? greater(lesser(to / from - 1, farthest), -farthest) : 0;
}

/* Moves an inner problem along its tangents if `apply`; a coefficient stops at zero. Returns the
 * mean square that those stops add to the predictions, each taken alone. */
static double move_along(const Snapshot *snapshot, WorkingSet *set, const Hyper *hyper, int inner,
                         bool apply) {
    double change = snapshot->ratio ? hyper_inner_ratio(hyper, inner) / snapshot->ratio[inner] : 1;
    const double length[MAX_SHARED] = {
        tangent_length(set->problem->loss, snapshot->shared[0], change * hyper->alpha),
        tangent_length(set->problem->loss, snapshot->shared[1], hyper->second)};
    double *coef = working_set_field(set, FIELD_COEF, inner);
    const double *variance = working_set_field(set, FIELD_VARIANCE, inner);
    const double *mean = working_set_field(set, FIELD_MEAN, inner);
    double damage = 0;

    for (int64_t j = 0; j < set->count; j++) {
        if (coef[j] == 0)
            continue;
        double moved = coef[j];
        for (int h = 0; h < MAX_SHARED; h++)
            moved += length[h] * working_set_field(set, (MemberField)(FIELD_TANGENT + h), inner)[j];
        bool stops = !(moved * coef[j] > 0) && !problem_is_smooth(set->problem);
        if (stops)
            damage += moved * moved * problem_column_square(set->problem, mean[j], variance[j]);
        if (apply)
            coef[j] = stops ? 0 : moved;
    }
    return damage;
}

/* Collective. Nearly dependent columns have large tangents that cancel, so stopping one of them can
 * leave a start far worse than the empty model. Such an inner problem stays where it was. */
static void follow_tangents(const Snapshot *snapshot, WorkingSet *set, const Hyper *hyper,
                            int first) {
    const Problem *problem = set->problem;
    int count = problem->count - first < STRETCH ? problem->count - first : STRETCH;
    double damage[STRETCH];
    for (int k = 0; k < count; k++)
        damage[k] = move_along(snapshot, set, hyper, first + k, false);
    working_set_sum(set, damage, count);
    for (int k = 0; k < count; k++)
        if (damage[k] < problem->scale * problem->scale)
            move_along(snapshot, set, hyper, first + k, true);
}

Status snapshot_restore(const Snapshot *snapshot, WorkingSet *set, const Hyper *hyper) {
    if (snapshot->partial)
        TRY(working_set_spread(set));
    TRY(working_set_require(set, snapshot->id, snapshot->count));
    /* Scans do not know about the columns with an alpha of their own. */
    if (hyper->own_count > 0)
        TRY(working_set_require(set, hyper->own_id, hyper->own_count));
    int64_t problems = set->problem->count;
    int64_t rows = SNAPSHOT_FIELDS * problems;
    double *table = working_set_field(set, FIELD_COEF, 0);
    memset(table, 0, (size_t)((rows + 2) * set->count) * sizeof(double));
    memcpy(set->level, snapshot->level, (size_t)problems * sizeof(double));
    for (int64_t c = 0; c < snapshot->count; c++) {
        int64_t j = working_set_find(set, snapshot->id[c]);
        for (int64_t f = 0; j >= 0 && f < rows; f++)
            table[f * set->count + j] = snapshot->table[f * snapshot->count + c];
    }
    for (int first = 0; first < problems; first += STRETCH)
        follow_tangents(snapshot, set, hyper, first);
    return STATUS_OK;
}
