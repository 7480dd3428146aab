#include "solver/working_set/working_set.h"

#include <stdlib.h>
#include <string.h>

static int64_t field_row(const WorkingSet *set, MemberField field, int inner) {
    int64_t problems = set->problem->count;
    return (field < FIELD_HYPERGRADIENT ? field * problems
                                        : FIELD_HYPERGRADIENT * (problems - 1) + field) +
           inner;
}

double *working_set_field(const WorkingSet *set, MemberField field, int inner) {
    return set->table + field_row(set, field, inner) * set->count;
}

int64_t working_set_fields(const WorkingSet *set) {
    return field_row(set, FIELD_COUNT, 0);
}

Status working_set_open(WorkingSet *set, const Problem *problem, Comm *comm, Sharing sharing) {
    *set = (WorkingSet){.pool.error = comm->error,
                        .problem = problem,
                        .comm = comm,
                        .sharing = sharing,
                        .sums = &set->slice.alone,
                        .copies = comm};
    TRY(catalog_open(&set->catalog, problem, comm));
    TRY(moments_open(&set->moments, &set->catalog, &set->pool));
    shorts_open(&set->shorts, problem, &set->pool);
    set->held = POOL_NEW(&set->pool, bool, problem->training->count);
    set->owned = problem_row_blocks(problem) > 1 ? POOL_NEW(&set->pool, bool, set->catalog.count)
                                                 : set->held;
    set->level = POOL_NEW(&set->pool, double, problem->count);
    set->start = POOL_NEW(&set->pool, int64_t, comm->size + 1);
    set->member = POOL_NEW(&set->pool, Member, 0);
    set->lookup = POOL_NEW(&set->pool, Lookup, 0);
    set->table = POOL_NEW(&set->pool, double, 0);
    return slice_open(&set->slice, problem, &set->shorts, comm,
                      (double)problem->all_rows < sharing.dealt_from);
}

Status working_set_clear(WorkingSet *set) {
    memset(set->held, 0, (size_t)set->problem->training->count * sizeof *set->held);
    memset(set->owned, 0, (size_t)set->catalog.count * sizeof *set->owned);
    memset(set->start, 0, (size_t)(set->comm->size + 1) * sizeof *set->start);
    set->total = set->count = set->entries = 0;
    return slice_open(&set->slice, set->problem, &set->shorts, set->comm, set->slice.gathered);
}

void working_set_close(WorkingSet *set) {
    slice_close(&set->slice);
    catalog_close(&set->catalog);
    pool_release(&set->pool);
}

int64_t working_set_find(const WorkingSet *set, int64_t id) {
    const Lookup *found =
        bsearch(&id, set->lookup, (size_t)set->count, sizeof *found, sorted_compare);
    return found ? found->index : -1;
}

double working_set_intercept(const WorkingSet *set, int inner) {
    const double *coef = working_set_field(set, FIELD_COEF, inner);
    const double *mean = working_set_field(set, FIELD_MEAN, inner);
    double explained = 0;
    for (int64_t j = 0; j < set->count; j++)
        explained += coef[j] * (mean[j] + set->member[j].shift);
    working_set_sum(set, &explained, 1);
    return set->problem->intercept ? set->level[inner] - explained : 0;
}

int64_t working_set_largest_support(const WorkingSet *set, int first, int count) {
    int64_t sizes[LANES] = {0};
    for (int l = 0; l < count; l++) {
        const double *coef = working_set_field(set, FIELD_COEF, first + l);
        for (int64_t j = 0; j < set->count; j++)
            sizes[l] += coef[j] != 0;
    }
    comm_reduce_integers(set->sums, COMM_SUM, sizes, count);
    for (int l = 1; l < count; l++)
        sizes[0] = sizes[l] > sizes[0] ? sizes[l] : sizes[0];
    return sizes[0];
}

Status working_set_list(const WorkingSet *set, const double *values, Pool *pool, Coefficient **list,
                        int64_t *count) {
    Coefficient *own = POOL_NEW(pool, Coefficient, set->count);
    int64_t listed = 0;
    for (int64_t j = 0; own && j < set->count; j++)
        if (values[j] != 0)
            own[listed++] = (Coefficient){set->member[j].id, values[j]};
    comm_concatenate(set->sums, pool, own, listed, sizeof *own, (void **)list, count);
    TRY(comm_agree(set->comm));
    qsort(*list, (size_t)*count, sizeof *own, sorted_compare);
    return STATUS_OK;
}
