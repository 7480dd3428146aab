#include "io/text/router.h"

#include <string.h>

static Status reserve(Router *router, int64_t count) {
    Pool *pool = &router->pool;
    pool_free(pool, router->received);
    router->received = NULL;
    if (count >= router->capacity) {
        pool_release(pool);
        router->capacity = count + count / 4 + 1;
        router->owner = POOL_NEW(pool, int, router->capacity);
        router->packed = POOL_NEW(pool, Entry, router->capacity);
        router->counts = POOL_NEW(pool, int64_t, 2 * (int64_t)router->comm->size);
    }
    return comm_agree(router->comm);
}

__attribute__((always_inline)) static inline void find_owners(const Router *router, int owner_count,
                                                              const Entry *entries, int64_t count) {
    Owners owners = {router->owners.first, owner_count, router->owners.offset};
    int *restrict owner = router->owner;
    int64_t *restrict counts = router->counts;
    for (int64_t k = 0; k < count; k++) {
        owner[k] = owner_of(owners, entries[k].index);
        counts[owner[k]]++;
    }
}

static void pack(const Router *router, const Entry *entries, int64_t count) {
    int ranks = router->comm->size;
    memset(router->counts, 0, 2 * (size_t)ranks * sizeof *router->counts);
    /* A constant count spares two divisions an entry. */
    switch (router->owners.count) {
    case 2:
        find_owners(router, 2, entries, count);
        break;
    case 4:
        find_owners(router, 4, entries, count);
        break;
    default:
        find_owners(router, router->owners.count, entries, count);
    }
    int64_t *restrict next = router->counts + ranks;
    Entry *restrict packed = router->packed;
    for (int rank = 1; rank < ranks; rank++)
        next[rank] = next[rank - 1] + router->counts[rank - 1];
    for (int64_t k = 0; k < count; k++)
        packed[next[router->owner[k]]++] = entries[k];
}

Status router_exchange(Router *router, const Entry **entries, int64_t *count) {
    Comm *comm = router->comm;
    if (comm->size == 1)
        return comm->error->status;
    TRY(reserve(router, *count));
    pack(router, *entries, *count);
    int64_t *received_counts = router->counts + comm->size;
    void *received = NULL;
    TRY(comm_exchange(comm, &router->pool, router->packed, router->counts, sizeof(Entry), &received,
                      received_counts));
    *entries = router->received = received;
    *count = 0;
    for (int rank = 0; rank < comm->size; rank++)
        *count += received_counts[rank];
    return STATUS_OK;
}
