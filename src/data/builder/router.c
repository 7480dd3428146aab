#include "data/builder/router.h"

#include <string.h>

static bool reserve(Router *router, int64_t count) {
    Pool *pool = &router->pool;
    pool_free(pool, router->received);
    router->received = NULL;
    if (count >= router->capacity) {
        pool_release(pool);
        router->capacity = count + count / 4 + 1;
        router->packed = pool_alloc_raw(pool, router->capacity, sizeof(IndexedEntry));
        router->counts = POOL_NEW(pool, int64_t, 2 * (int64_t)router->comm->size);
    }
    return pool->error->status == STATUS_OK;
}

/* A row's entries come together, so one division serves them all. */
typedef struct {
    uint32_t row, block, local;
} RowPlace;

static inline int64_t destination(Owners shards, uint32_t blocks, IndexedEntry entry,
                                  RowPlace *place) {
    if (entry.row != place->row)
        *place = (RowPlace){entry.row, entry.row % blocks, entry.row / blocks};
    return (int64_t)owner_of(shards, entry.index) * blocks + place->block;
}

static void pack_by_block(const Router *router, const IndexedEntry *entries, int64_t count) {
    const Owners grid = router->owners;
    const Owners shards = {.count = column_shards(grid), .offset = grid.offset};
    const uint32_t blocks = (uint32_t)grid.row_blocks;
    memset(router->counts, 0, 2 * (size_t)router->comm->size * sizeof *router->counts);
    int64_t *restrict counts = router->counts + grid.first;
    int64_t *restrict next = counts + router->comm->size;
    IndexedEntry *restrict packed = router->packed;
    RowPlace place = {0};
    for (int64_t k = 0; k < count; k++)
        counts[destination(shards, blocks, entries[k], &place)]++;
    for (int rank = 1; rank < grid.count; rank++)
        next[rank] = next[rank - 1] + counts[rank - 1];
    for (int64_t k = 0; k < count; k++) {
        int64_t to = next[destination(shards, blocks, entries[k], &place)]++;
        packed[to] = (IndexedEntry){place.local, entries[k].index, entries[k].value};
    }
}

static void pack(const Router *router, const IndexedEntry *entries, int64_t count) {
    int ranks = router->comm->size;
    const Owners owners = router->owners;
    int64_t *restrict counts = router->counts;
    int64_t *restrict next = counts + ranks;
    IndexedEntry *restrict packed = router->packed;
    memset(counts, 0, 2 * (size_t)ranks * sizeof *counts);
    for (int64_t k = 0; k < count; k++)
        counts[owner_of(owners, entries[k].index)]++;
    for (int rank = 1; rank < ranks; rank++)
        next[rank] = next[rank - 1] + counts[rank - 1];
    for (int64_t k = 0; k < count; k++)
        packed[next[owner_of(owners, entries[k].index)]++] = entries[k];
}

Status router_exchange(Router *router, const IndexedEntry **entries, int64_t *count) {
    Comm *comm = router->comm;
    if (comm->size == 1)
        return comm->error->status;
    if (!reserve(router, *count)) /* the others learn of it in their exchange */
        return comm_exchange(comm, &router->pool, NULL, NULL, sizeof(IndexedEntry), NULL, NULL);
    (router->owners.row_blocks > 1 ? pack_by_block : pack)(router, *entries, *count);
    int64_t *received_counts = router->counts + comm->size;
    void *received = NULL;
    TRY(comm_exchange(comm, &router->pool, router->packed, router->counts, sizeof(IndexedEntry),
                      &received, received_counts));
    *entries = router->received = received;
    *count = 0;
    for (int rank = 0; rank < comm->size; rank++)
        *count += received_counts[rank];
    return STATUS_OK;
}
