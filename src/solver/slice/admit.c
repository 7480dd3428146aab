/* Dealing new columns from their owners' shards into the slices. */
#include "solver/slice/constants.h"
#include "solver/slice/outbox.h"

/* Whether this rank holds every entry that its slice needs. */
static bool deals_alone(const Slice *slice) {
    return slice->comm->size == 1 || (!slice->gathered && slice_receivers(slice) == 1);
}

/* Collective. Sends the new columns' entries to the ranks that hold their rows. */
static Status deal_entries(Slice *slice, Pool *scratch, const Member *added, int64_t count,
                           Posted **arrived, int64_t *total) {
    Comm *comm = slice->comm;
    Outbox outbox = outbox_fill(slice, added, count, scratch);
    comm->meter->entries += outbox.count;
    *arrived = outbox.entries;
    *total = outbox.count;
    int64_t *received = POOL_NEW(scratch, int64_t, comm->size);
    if (deals_alone(slice))
        return comm->error->status;
    if (slice->gathered)
        return comm_concatenate(comm, scratch, outbox.entries, outbox.count, sizeof(Posted),
                                (void **)arrived, total);
    TRY(comm_exchange(comm, scratch, outbox.entries, outbox.sent, sizeof(Posted), (void **)arrived,
                      received));
    *total = 0;
    for (int r = 0; r < comm->size; r++)
        *total += received[r];
    return STATUS_OK;
}

static Status add_sparse(Slice *slice, Pool *scratch, const Member *added, int64_t count) {
    Posted *entries = NULL;
    int64_t total = 0;
    TRY(deal_entries(slice, scratch, added, count, &entries, &total));

    for (int64_t k = 0, end = 0; k < total; k = end) {
        Posted first = entries[k];
        bool ones = true;
        for (; end < total && ((entries[end].member ^ first.member) |
                               (entries[end].index ^ first.index) / TILE_ROWS) == 0;
             end++)
            ones &= entries[end].value == 1;
        tile_append(&slice->tile[first.index / TILE_ROWS], entries + k, end - k,
                    ones && slice->has_ones, &slice->pool);
    }
    return STATUS_OK;
}

static Status add_dense(Slice *slice, Pool *scratch, const Member *added, int64_t count) {
    if (deals_alone(slice)) {
        for (int64_t c = 0; c < count; c++)
            outbox_add_dense(slice, &added[c]);
        return slice->comm->error->status;
    }
    int64_t first_new = slice->dense.count;
    for (int64_t c = 0; c < count; c++)
        dense_columns_add(&slice->dense, added[c].number, added[c].calls);
    Posted *entries = NULL;
    int64_t total = 0;
    TRY(deal_entries(slice, scratch, added, count, &entries, &total));
    DenseColumn *fresh = slice->dense.column + first_new;
    int64_t c = 0;
    for (const Posted *entry = entries; entry < entries + total; entry++) {
        while (fresh[c].member != entry->member) /* each sender keeps the order of `added` */
            c = c + 1 < count ? c + 1 : 0;
        int64_t row = slice->tile[entry->index / TILE_ROWS].first + entry->index % TILE_ROWS;
        dense_columns_set(&slice->dense, &fresh[c], row, entry->value);
    }
    return STATUS_OK;
}

/* Batches grow as they go, so that a large change takes few rounds. */
static Status add_in_batches(Slice *slice, const Member *added, int64_t count, bool dense) {
    bool alone = deals_alone(slice);
    int64_t limit = (int64_t)BATCH_ENTRIES * slice->problem->training->owners.count;
    int64_t dealt = 0;
    Status status = STATUS_OK;
    for (int64_t first = 0, end = 0; first < count && status == STATUS_OK; first = end) {
        int64_t stop = dealt + (alone ? LONE_BATCH_ENTRIES : limit + dealt / 32);
        for (; end < count && dealt < stop; end++)
            dealt += added[end].entries;
        Pool scratch = {.error = slice->comm->error};
        status = (dense ? add_dense : add_sparse)(slice, &scratch, added + first, end - first);
        pool_release(&scratch);
    }
    return status;
}

Status slice_add(Slice *slice, Member *added, int64_t count) {
    int64_t dense = 0;
    for (int64_t a = 0; a < count; a++) {
        slice->all_ones &= added[a].ones;
        slice->has_ones |= added[a].ones;
        if ((double)added[a].entries >= slice->dense_from) {
            Member swapped = added[dense];
            added[dense++] = added[a];
            added[a] = swapped;
        }
    }
    /* A nearly empty panel costs more than its columns would as sparse ones. */
    if (slice->dense.count == 0 && dense < LANES / 2)
        dense = 0;
    if (add_in_batches(slice, added, dense, true) == STATUS_OK)
        add_in_batches(slice, added + dense, count - dense, false);
    if (dense > 0 && !slice->coarse)
        slice->coarse = comm_total_integer(slice->comm, COMM_MAX, slice->dense.has_shorts);
    return comm_agree(slice->comm);
}
