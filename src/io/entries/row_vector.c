#include "io/entries/row_vector.h"

#include <string.h>

static Status send_by_block(Comm *comm, Pool *pool, Owners owners, const double *values,
                            int64_t first, int64_t count, void **received, int64_t *total) {
    int64_t blocks = owners.row_blocks;
    int64_t *counts = POOL_NEW(pool, int64_t, 2 * (int64_t)comm->size);
    double *sent = pool_alloc_raw(pool, (count / blocks + 1) * comm->size, sizeof *sent);
    if (!counts || !sent) /* the others learn of it in their exchange */
        return comm_exchange(comm, pool, NULL, NULL, sizeof *sent, NULL, NULL);
    double *next = sent;
    for (int rank = 0; rank < comm->size; rank++) {
        int64_t skipped = (block_of_rank(owners, rank) + blocks - first % blocks) % blocks;
        for (int64_t i = skipped; i < count; i += blocks, counts[rank]++)
            *next++ = values[i];
    }
    TRY(comm_exchange(comm, pool, sent, counts, sizeof *sent, received, counts + comm->size));
    for (int rank = 0; rank < comm->size; rank++)
        *total += counts[comm->size + rank];
    return STATUS_OK;
}

static void keep(RowVector *vector, const double *values, int64_t count) {
    int64_t needed = vector->count + count;
    if (!vector->values || needed > vector->capacity) {
        double *grown = POOL_RESIZE(vector->pool, vector->values, double, needed + needed / 4);
        if (!grown)
            return;
        vector->values = grown;
        vector->capacity = needed + needed / 4;
    }
    if (count > 0)
        memcpy(vector->values + vector->count, values, (size_t)count * sizeof *values);
    vector->count = needed;
}

Status row_vector_append(RowVector *vector, Comm *comm, Owners owners, const double *values,
                         int64_t first, int64_t count) {
    Pool pool = {.error = comm->error};
    void *received = NULL;
    int64_t total = 0;
    Status status =
        owners.row_blocks == 1
            ? comm_concatenate(comm, &pool, values, count, sizeof *values, &received, &total)
            : send_by_block(comm, &pool, owners, values, first, count, &received, &total);
    if (status == STATUS_OK)
        keep(vector, received, total);
    pool_release(&pool);
    return status == STATUS_OK ? comm_agree(comm) : status;
}
