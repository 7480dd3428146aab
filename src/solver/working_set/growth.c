#include "solver/working_set/growth.h"

#include <float.h>
#include <stdlib.h>
#include <string.h>

/* What an owner knows of a new member. */
typedef struct {
    Member member;
    Moment of[]; /* by inner problem */
} Arrival;

typedef struct {
    char *items;
    int64_t count;
    size_t size;
} Arrivals;

static Arrival *arrival_at(Arrivals arrivals, int64_t k) {
    return (Arrival *)(arrivals.items + (size_t)k * arrivals.size);
}

static void describe(const WorkingSet *set, const ColumnSums *sums, int64_t column,
                     Arrival *arrival) {
    const Problem *problem = set->problem;
    double shift = problem->intercept ? sums->shift : 0;
    double square = 0;
    double least = FLT_MAX;
    for (int k = 0; k < problem->count; k++) {
        Moment moment = moment_of(&set->moments, sums, k);
        moment.mean += sums->shift - shift;
        arrival->of[k] = moment;
        least = moment.variance > 0 ? lesser(sqrt(moment.variance), least) : least;
        square = greater(moment.variance + moment.mean * moment.mean, square);
        if (!isfinite(moment.variance + moment.mean * moment.mean))
            error_set(set->comm->error, STATUS_BAD_INPUT,
                      "column %lld has values too large to square; rescale it",
                      (long long)sums->id);
    }
    bool ones = sums->ones && shift == 0;
    /* A power of two, so that dividing by it rounds nothing; and 1 if floats hold the column well.
     */
    bool suits = ones || square == 0 || !isfinite(square) || (square > 1e-8 && square < 1e8);
    double unit = suits ? 1 : ldexp(1, ilogb(square) / 2);
    arrival->member =
        (Member){sums->id,    0,           sums->entries,
                 shift,       unit,        catalog_factor(&set->catalog, column),
                 ones,        sums->calls, (int32_t)catalog_block(&set->catalog, column),
                 (float)least};
}

/* Collective. A failure may be recorded on this rank alone. */
static Status describe_own(WorkingSet *set, const int64_t *columns, Arrivals *own, Pool *scratch) {
    own->size = sizeof(Arrival) + (size_t)set->problem->count * sizeof(Moment);
    own->items = pool_alloc(scratch, own->count, own->size);
    void *table = pool_alloc_raw(scratch, own->count, set->moments.size);
    TRY(moments_measure(&set->moments, columns, own->count, table));
    for (int64_t c = 0; own->items && table && c < own->count; c++) {
        describe(set, moments_entry(&set->moments, table, c), columns[c], arrival_at(*own, c));
        set->owned[columns[c]] = true;
    }
    pool_free(scratch, table);
    return STATUS_OK;
}

/* Makes room for `count` members, of which the present ones stay in place. A failure is recorded.
 */
static bool resize(WorkingSet *set, int64_t count) {
    Member *member = POOL_RESIZE(&set->pool, set->member, Member, count);
    set->member = member ? member : set->member;
    Lookup *lookup = POOL_RESIZE(&set->pool, set->lookup, Lookup, count);
    set->lookup = lookup ? lookup : set->lookup;
    double *table = pool_alloc_raw(&set->pool, working_set_fields(set) * count, sizeof *table);
    if (!member || !lookup || !table)
        return false;
    for (int64_t f = 0; f < working_set_fields(set); f++) {
        memcpy(table + f * count, set->table + f * set->count, (size_t)set->count * sizeof *table);
        memset(table + f * count + set->count, 0, (size_t)(count - set->count) * sizeof *table);
    }
    pool_free(&set->pool, set->table);
    set->table = table;
    set->count = count;
    return true;
}

/* The arrivals ascend by id, and are merged into the lookup from its end. A failure is recorded. */
static void keep(WorkingSet *set, Arrivals arrivals) {
    int64_t before = set->count;
    if (!resize(set, before + arrivals.count))
        return;
    for (int64_t a = arrivals.count - 1, old = before; a >= 0; a--) {
        const Arrival *arrival = arrival_at(arrivals, a);
        for (; old > 0 && set->lookup[old - 1].id > arrival->member.id; old--)
            set->lookup[old + a] = set->lookup[old - 1];
        set->lookup[old + a] = (Lookup){arrival->member.id, before + a};
        set->member[before + a] = arrival->member;
        for (int k = 0; k < set->problem->count; k++) {
            working_set_field(set, FIELD_MEAN, k)[before + a] = arrival->of[k].mean;
            working_set_field(set, FIELD_VARIANCE, k)[before + a] = arrival->of[k].variance;
            working_set_field(set, FIELD_MARK, k)[before + a] = arrival->of[k].mark;
        }
    }
}

static int owner_of_member(const WorkingSet *set, const Member *member) {
    return owner_of(set->problem->training->owners, member->id);
}

/* Collective. A set that outgrows gathering is dealt anew, and then stays dealt. */
static Status deal_anew(WorkingSet *set, int64_t count, Pool *scratch) {
    Member *all = pool_copy(scratch, set->member, count, sizeof *all);
    for (int64_t j = 0; all && j < count; j++)
        all[j].number = j;
    TRY(slice_open(&set->slice, set->problem, &set->shorts, set->comm, false));
    return slice_add(&set->slice, all, count);
}

/* Collective. `added` lists all ranks' new members, numbered. */
static Status deal(WorkingSet *set, Member *added, int64_t count, Pool *scratch) {
    const Shard *x = set->problem->training;
    for (int64_t a = 0; a < count; a++) {
        set->entries += added[a].entries;
        int64_t held = set->held != set->owned ? shard_find(x, added[a].id) : -1;
        if (held >= 0)
            set->held[held] = true;
    }
    set->total += count;
    if (set->slice.gathered &&
        (double)(set->entries + set->problem->all_rows) >= set->sharing.dealt_from)
        return deal_anew(set, set->count, scratch);
    return slice_add(&set->slice, added, count);
}

static Member *members_of(Arrivals arrivals, Pool *pool) {
    Member *members = POOL_NEW(pool, Member, arrivals.count);
    for (int64_t a = 0; members && a < arrivals.count; a++)
        members[a] = arrival_at(arrivals, a)->member;
    return members;
}

static Status add_everywhere(WorkingSet *set, Arrivals own, Pool *scratch) {
    Arrivals all = {.size = own.size};
    TRY(comm_concatenate(set->comm, scratch, own.items, own.count, own.size, (void **)&all.items,
                         &all.count));
    if (set->comm->size > 1)
        qsort(all.items, (size_t)all.count, all.size, sorted_compare);
    keep(set, all);
    Member *added = members_of(all, scratch);
    TRY(comm_agree(set->comm));
    for (int64_t a = 0; a < all.count; a++)
        added[a].number = set->total + a;
    return deal(set, added, all.count, scratch);
}

/* Each rank's new members follow its old ones, so all later numbers move up. */
static void number_after_owners(WorkingSet *set, Member *added, int64_t count,
                                int64_t *renumbered) {
    int64_t a = 0;
    int64_t old = 0;
    for (int r = 0; r < set->comm->size; r++) {
        for (; old < set->start[r + 1]; old++)
            renumbered[old] = old + a;
        for (; a < count && owner_of_member(set, &added[a]) == r; a++)
            added[a].number = old + a;
        set->start[r + 1] = old + a;
    }
}

static Status add_at_owners(WorkingSet *set, Arrivals own, Pool *scratch) {
    Member *mine = own.items ? members_of(own, scratch) : NULL;
    if (set->comm->error->status == STATUS_OK)
        keep(set, own);
    int64_t *renumbered = pool_alloc_raw(scratch, set->total, sizeof *renumbered);
    Member *added = NULL;
    int64_t count = 0;
    TRY(comm_concatenate(set->comm, scratch, mine, own.count, sizeof *mine, (void **)&added,
                         &count));
    number_after_owners(set, added, count, renumbered);
    slice_renumber(&set->slice, renumbered);
    pool_free(scratch, renumbered);
    return deal(set, added, count, scratch);
}

static Status add(WorkingSet *set, const int64_t *columns, int64_t count, Pool *scratch) {
    int64_t sums[] = {count, set->comm->error->status != STATUS_OK};
    comm_reduce_integers(set->comm, COMM_SUM, sums, 2);
    if (sums[0] == 0 || sums[1] > 0)
        return sums[1] > 0 ? comm_agree(set->comm) : STATUS_OK;
    if (set->total + sums[0] > INT32_MAX / SPACING)
        return error_set(set->comm->error, STATUS_FAILURE,
                         "the working set has outgrown its limit of %d columns",
                         INT32_MAX / SPACING);
    if ((double)(set->total + sums[0]) >= set->sharing.spread_from)
        TRY(working_set_spread(set));
    Arrivals own = {.count = count};
    TRY(describe_own(set, columns, &own, scratch));
    return (set->spread ? add_at_owners : add_everywhere)(set, own, scratch);
}

Status working_set_add(WorkingSet *set, const int64_t *columns, int64_t count) {
    Pool scratch = {.error = set->comm->error};
    Status status = add(set, columns, count, &scratch);
    pool_release(&scratch);
    return status;
}

Status working_set_require(WorkingSet *set, const int64_t *ids, int64_t count) {
    Pool scratch = {.error = set->comm->error};
    int64_t *columns = pool_alloc_raw(&scratch, count, sizeof *columns);
    int64_t missing = 0;
    for (int64_t k = 0, j = 0; columns && k < count; k++) {
        while (j < set->count && set->lookup[j].id < ids[k])
            j++;
        int64_t column = j < set->count && set->lookup[j].id == ids[k]
                             ? -1
                             : catalog_find(&set->catalog, ids[k]);
        if (column >= 0 && isfinite(catalog_factor(&set->catalog, column)))
            columns[missing++] = column;
    }
    Status status = add(set, columns, missing, &scratch);
    pool_release(&scratch);
    return status;
}

Status working_set_require_all(WorkingSet *set) {
    return working_set_require(set, set->catalog.id, set->catalog.count);
}

/* ---- Spreading ---- */

/* A counting sort of the members by owner. */
static void number_by_owner(WorkingSet *set, int64_t *renumbered) {
    for (int64_t j = 0; j < set->count; j++)
        renumbered[j] = set->start[owner_of_member(set, &set->member[j]) + 1]++;
    for (int r = 0; r < set->comm->size; r++)
        set->start[r + 1] += set->start[r];
    for (int64_t j = 0; j < set->count; j++)
        renumbered[j] += set->start[owner_of_member(set, &set->member[j])];
}

/* In place, as nothing moves up. */
static void keep_only_own(WorkingSet *set, const int64_t *renumbered) {
    int64_t first = set->start[set->comm->rank];
    int64_t count = set->start[set->comm->rank + 1] - first;
    for (int64_t f = 0; f < working_set_fields(set); f++)
        for (int64_t j = 0; j < set->count; j++)
            if (renumbered[j] >= first && renumbered[j] < first + count)
                set->table[f * count + renumbered[j] - first] = set->table[f * set->count + j];
    for (int64_t j = 0, listed = 0; j < set->count; j++) {
        if (renumbered[j] >= first && renumbered[j] < first + count)
            set->member[renumbered[j] - first] = set->member[j];
        int64_t index = renumbered[set->lookup[j].index] - first;
        if (index >= 0 && index < count)
            set->lookup[listed++] = (Lookup){set->lookup[j].id, index};
    }
    set->count = count;
}

static Status spread(WorkingSet *set, Pool *scratch) {
    int64_t *renumbered = POOL_NEW(scratch, int64_t, set->count);
    TRY(set->slice.gathered ? deal_anew(set, set->count, scratch) : comm_agree(set->comm));
    number_by_owner(set, renumbered);
    keep_only_own(set, renumbered);
    slice_renumber(&set->slice, renumbered);
    set->spread = true;
    set->copies = set->sums;
    set->sums = set->comm;
    return STATUS_OK;
}

Status working_set_spread(WorkingSet *set) {
    Pool scratch = {.error = set->comm->error};
    Status status = set->spread ? STATUS_OK : spread(set, &scratch);
    pool_release(&scratch);
    return status;
}
