#include "solver/facts.h"

#include "solver/scan/scanner.h"

/* Sums are kept where they take at most a byte for each entry of the column. */
static bool keeps_sums(const Moments *moments, Column column) {
    return column.length >= (int64_t)moments->size;
}

static Status find_by_column(FactStore *store, const Moments *moments) {
    const Problem *problem = moments->catalog->problem;
    const Shard *x = problem->training;
    Pool *pool = &store->pool;
    RoundedCopies shorts;
    shorts_open(&shorts, problem, pool);
    for (int64_t j = 0; j < x->count; j++)
        store->sum_bytes += keeps_sums(moments, shard_column(x, j)) ? (int64_t)moments->size : 0;
    double *norm = POOL_NEW(pool, double, x->count);
    int64_t *rounded_at = POOL_NEW(pool, int64_t, x->count);
    int64_t *sums_at = POOL_NEW(pool, int64_t, x->count);
    char *sums = POOL_NEW(pool, char, store->sum_bytes);
    store->facts = (ColumnFacts){norm, rounded_at, sums_at, shorts.unused, sums};
    store->columns = x->count;
    TRY(comm_agree(moments->catalog->comm));
    for (int64_t j = 0, kept = 0; j < x->count; j++) {
        Column column = shard_column(x, j);
        Column copy = shorts_column(&shorts, j);
        norm[j] = scan_norm(column);
        rounded_at[j] =
            copy.kind == COLUMN_SHORTS ? (const char *)copy.cells - store->facts.rounded : -1;
        sums_at[j] = keeps_sums(moments, column) ? kept++ * (int64_t)moments->size : -1;
        if (sums_at[j] >= 0)
            moments_sum_block(moments, j, (ColumnSums *)(sums + sums_at[j]));
        moments->catalog->comm->meter->entries += column.length;
    }
    store->rounded_bytes = shorts.unused - store->facts.rounded;
    return STATUS_OK;
}

Status facts_find(FactStore *store, const Problem *problem, Comm *comm) {
    *store = (FactStore){.pool.error = comm->error};
    Pool scratch = {.error = comm->error};
    Catalog catalog;
    Moments moments;
    Status status = catalog_open(&catalog, problem, comm);
    if (status == STATUS_OK)
        status = moments_open(&moments, &catalog, &scratch);
    if (status == STATUS_OK)
        status = find_by_column(store, &moments);
    catalog_close(&catalog);
    pool_release(&scratch);
    return status;
}

Status facts_share(FactStore *store, Sharers *place) {
    if (place->all.size == 1)
        return STATUS_OK;
    ColumnFacts *facts = &store->facts;
    const SharedArray arrays[] = {SHARED_ARRAY(facts->norm, store->columns),
                                  SHARED_ARRAY(facts->rounded_at, store->columns),
                                  SHARED_ARRAY(facts->sums_at, store->columns),
                                  SHARED_ARRAY(facts->rounded, store->rounded_bytes),
                                  SHARED_ARRAY(facts->sums, store->sum_bytes)};
    TRY(comm_share(place, arrays, sizeof arrays / sizeof *arrays, SHARE_MOVE, &store->shared));
    pool_release(&store->pool);
    return STATUS_OK;
}

void facts_release(FactStore *store) {
    mappings_release(&store->shared);
    pool_release(&store->pool);
}
