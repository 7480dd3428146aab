#include "solver/bundle/twins.h"

#include <string.h>

#include "base/random.h"
#include "comm/parts.h"
#include "solver/bundle/buffers.h"
#include "solver/bundle/constants.h"

/* Twins have equal keys, and by chance no other members do. It is 0 for a member that can have
 * none. A ridge is in proportion only where the factor and the block are the same. */
static void write_keys(const WorkingSet *set, const Lane *lane, double *key) {
    const double *mark = working_set_field(set, FIELD_MARK, lane->inner);
    for (int64_t j = 0; j < set->count; j++) {
        double unit =
            lane->slope[j] *
            (lane->bend[j] > 0 ? M_PI + set->member[j].factor + M_E * set->member[j].block : 1);
        key[j] = unit > 0 && lane->curvature[j] > 0
                     ? (lane->nonnegative ? mark[j] : fabs(mark[j])) / unit
                     : 0;
    }
}

/* An open hash table of all ranks' members, by the leading half of their keys. */
typedef struct {
    uint64_t mask;
    int32_t *slot;   /* a member, or -1 */
    int32_t *eldest; /* by member: the first of its twins */
    int32_t *size;   /* by eldest member: of its group */
    int32_t *number; /* likewise: the group's among those of all lanes, or -1 */
} KeyTable;

static int32_t find_eldest(const KeyTable *table, const double *key, int32_t member) {
    uint64_t bits = 0;
    memcpy(&bits, &key[member], sizeof bits);
    /* Rounded, as the keys of 0/1 columns may be round numbers. */
    uint64_t place = random_mix((bits + (UINT64_C(1) << 23U)) >> 24U) & table->mask;
    for (; table->slot[place] >= 0; place = (place + 1) & table->mask)
        if (fabs(key[table->slot[place]] - key[member]) <= TWIN_ROUNDING * fabs(key[member]))
            return table->slot[place];
    return table->slot[place] = member;
}

/* Collective. */
static void group_lane(Bundle *bundle, Lane *lane, const KeyTable *table) {
    const WorkingSet *set = bundle->set;
    double *key = bundle->buffers->whole;
    int64_t first = working_set_first(set);
    write_keys(set, lane, key + first);
    comm_share_segments(set->sums, (Segments){set->start, 1}, sizeof *key, key);
    memset(table->slot, 0xff, (table->mask + 1) * sizeof *table->slot);
    for (int32_t j = 0; j < set->total; j++) {
        int32_t eldest = table->eldest[j] = key[j] != 0 ? find_eldest(table, key, j) : j;
        table->size[j] = 0;
        table->number[j] = -1;
        if (++table->size[eldest] == 2)
            table->number[eldest] = (int32_t)bundle->twin_groups++;
    }
    for (int64_t j = 0; j < set->count; j++) {
        lane->copies[j] = table->size[table->eldest[first + j]];
        lane->twin_group[j] = table->number[table->eldest[first + j]];
    }
}

Status twins_find(Bundle *bundle) {
    const WorkingSet *set = bundle->set;
    const Penalty *penalty = set->problem->penalty;
    bundle->twin_groups = 0;
    if (!penalty->convex || penalty->keeps_all) /* a ridge shares by itself */
        return comm_agree(set->comm);
    Pool scratch = {.error = bundle->pool.error};
    int64_t slots = INT64_C(4) << ilogb((double)set->total + 1);
    KeyTable table = {(uint64_t)slots - 1, pool_alloc_raw(&scratch, slots, sizeof(int32_t)),
                      pool_alloc_raw(&scratch, set->total, sizeof(int32_t)),
                      pool_alloc_raw(&scratch, set->total, sizeof(int32_t)),
                      pool_alloc_raw(&scratch, set->total, sizeof(int32_t))};
    Status status = comm_agree(set->comm);
    for (int l = 0; status == STATUS_OK && l < bundle->count; l++)
        group_lane(bundle, &bundle->lane[l], &table);
    pool_release(&scratch);
    return status;
}

/* What a twin's element is multiplied by to compare it with the others'. */
static double common_unit(const Bundle *bundle, const Lane *lane, int64_t j, bool gradients) {
    double size =
        copysign(lane->slope[j], working_set_field(bundle->set, FIELD_MARK, lane->inner)[j]);
    return gradients ? 1 / size : size;
}

void twins_share(const Bundle *bundle, const LaneVectors *vectors, bool gradients) {
    if (bundle->twin_groups == 0)
        return;
    double *sum = memset(bundle->buffers->whole, 0, (size_t)bundle->twin_groups * sizeof *sum);
    for (int l = 0; l < bundle->count; l++) {
        const Lane *lane = &bundle->lane[l];
        for (int64_t j = 0; vectors->of[l] && j < bundle->set->count; j++)
            if (lane->twin_group[j] >= 0)
                sum[lane->twin_group[j]] +=
                    vectors->of[l][j] * common_unit(bundle, lane, j, gradients);
    }
    working_set_sum(bundle->set, sum, bundle->twin_groups);
    for (int l = 0; l < bundle->count; l++) {
        const Lane *lane = &bundle->lane[l];
        for (int64_t j = 0; vectors->of[l] && j < bundle->set->count; j++)
            if (lane->twin_group[j] >= 0)
                vectors->of[l][j] = sum[lane->twin_group[j]] /
                                    (lane->copies[j] * common_unit(bundle, lane, j, gradients));
    }
}
