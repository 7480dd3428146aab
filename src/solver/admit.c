/* Dealing new columns from their owners' shards into the slices. */
#include "solver/slice.h"

/* The most entries that a rank deals in one round, to bound the buffers. */
enum { BATCH_ENTRIES = 1 << 16 };

/* In a member's unit, which only the training rows set. A float must hold it. */
static const double LARGEST_ENTRY = 1e38;

/* Entries on their way out, by box and then by column. With `entries` NULL they are only counted.
 */
typedef struct {
    const Place *place;
    int64_t *cursor; /* by box */
    Posted *entries;
} Outbox;

/* Returns the size of what it posted. */
static inline double post(Outbox outbox, int64_t row, int64_t member, double value) {
    Place place = outbox.place[row];
    if (place.box == NO_BOX)
        return 0;
    int64_t k = outbox.cursor[place.box]++;
    if (outbox.entries)
        outbox.entries[k] = (Posted){place.index, (uint32_t)member, value};
    return fabs(value);
}

/* The outbox's places start at the part's first row. Returns the largest size. */
static double post_part(Outbox outbox, const Shard *part, int64_t found, const Member *members,
                        int64_t j) {
    int64_t k = found < 0 ? 0 : part->start[found];
    int64_t end = found < 0 ? 0 : part->start[found + 1];
    double scale = 1 / members[j].unit;
    double shift = members[j].shift;
    double largest = 0;
    for (; shift == 0 && k < end; k++)
        largest = greater(post(outbox, part->row[k], j, part->value[k] * scale), largest);
    for (int64_t i = 0; shift != 0 && i < part->rows; i++) {
        double value = k < end && part->row[k] == i ? part->value[k++] : 0;
        if (value != shift)
            largest = greater(post(outbox, i, j, (value - shift) * scale), largest);
    }
    return largest;
}

/* `found` holds each added column's index in each part; the counting pass looks them up. */
static void post_columns(const Slice *slice, Outbox outbox, const Member *members,
                         const int64_t *added, int64_t count, int64_t *found) {
    const Problem *problem = slice->problem;
    for (int64_t a = 0; a < count; a++, found += MAX_PARTS) {
        int64_t id = members[added[a]].id;
        if (owner_of(problem->training->owners, id) != slice->comm->rank)
            continue;
        outbox.place = slice->place;
        for (int p = 0; p < problem->part_count; p++) {
            if (!outbox.entries)
                found[p] = shard_find(problem->parts[p], id);
            if (post_part(outbox, problem->parts[p], found[p], members, added[a]) > LARGEST_ENTRY &&
                !outbox.entries)
                error_set(slice->comm->error, STATUS_BAD_INPUT,
                          "column %lld has a value over %.0e times its size on the training rows; "
                          "is that a code for a missing value?",
                          (long long)id, LARGEST_ENTRY);
            outbox.place += problem->parts[p]->rows;
        }
    }
}

/* Turns the counts into offsets, and adds them up by rank. Returns the total. */
static int64_t lay_out(const Slice *slice, int64_t *cursor, int64_t *sent) {
    int64_t total = 0;
    for (int box = 0; box < 2 * slice_receivers(slice); box++) {
        int64_t count = cursor[box];
        sent[slice->problem->training->owners.first + box / 2] += count;
        cursor[box] = total;
        total += count;
    }
    return total;
}

/* Collective. Sends the new columns' entries to the ranks that hold their rows. */
static Status deal_entries(Slice *slice, Pool *scratch, const Member *members, const int64_t *added,
                           int64_t count, Posted **arrived, int64_t *total) {
    Comm *comm = slice->comm;
    int64_t *sent = POOL_NEW(scratch, int64_t, 2 * (int64_t)comm->size);
    int64_t *found = POOL_NEW(scratch, int64_t, MAX_PARTS * count);
    Outbox outbox = {.cursor = POOL_NEW(scratch, int64_t, 2 * (int64_t)slice_receivers(slice))};
    if (sent && found && outbox.cursor) {
        post_columns(slice, outbox, members, added, count, found);
        *total = lay_out(slice, outbox.cursor, sent);
        outbox.entries = pool_alloc_raw(scratch, *total, sizeof(Posted));
        pool_prefer_huge_pages(outbox.entries);
    }
    TRY(comm_agree(comm));
    post_columns(slice, outbox, members, added, count, found);
    comm->meter->entries += *total;
    *arrived = outbox.entries;
    if (comm->size == 1)
        return STATUS_OK;
    if (slice->gathered)
        return comm_concatenate(comm, scratch, outbox.entries, *total, sizeof(Posted),
                                (void **)arrived, total);
    int64_t *received = sent + comm->size;
    TRY(comm_exchange(comm, scratch, outbox.entries, sent, sizeof(Posted), (void **)arrived,
                      received));
    *total = 0;
    for (int r = 0; r < comm->size; r++)
        *total += received[r];
    return STATUS_OK;
}

static uint32_t row_mask(const Slice *slice) {
    return (1U << slice->tile_bits) - 1;
}

static Status add_sparse(Slice *slice, Pool *scratch, const Member *members, const int64_t *added,
                         int64_t count) {
    Posted *entries = NULL;
    int64_t total = 0;
    TRY(deal_entries(slice, scratch, members, added, count, &entries, &total));
    uint32_t mask = row_mask(slice);
    for (int64_t k = 0, end = 0; k < total; k = end) {
        Posted first = entries[k];
        while (end < total && ((entries[end].member ^ first.member) |
                               ((entries[end].index ^ first.index) & ~mask)) == 0)
            end++;
        tile_append(&slice->tile[first.index >> slice->tile_bits], entries + k, end - k, mask,
                    &slice->pool);
    }
    return STATUS_OK;
}

static Status add_dense(Slice *slice, Pool *scratch, const Member *members, const int64_t *added,
                        int64_t count) {
    int64_t first_new = slice->dense.count;
    panels_add(&slice->dense, added, count);
    Posted *entries = NULL;
    int64_t total = 0;
    TRY(deal_entries(slice, scratch, members, added, count, &entries, &total));
    const DenseColumn *fresh = slice->dense.column + first_new;
    int64_t c = 0;
    for (const Posted *entry = entries; entry < entries + total; entry++) {
        while (fresh[c].member != entry->member) /* each sender keeps the order of `added` */
            c = c + 1 < count ? c + 1 : 0;
        int64_t row =
            slice->tile[entry->index >> slice->tile_bits].first + (entry->index & row_mask(slice));
        entry_split(entry->value, &fresh[c].value[row], &fresh[c].rest[row]);
    }
    return STATUS_OK;
}

/* Batches grow as they go, so that a large change takes few rounds. */
static Status add_in_batches(Slice *slice, const Member *members, const int64_t *added,
                             int64_t count, bool dense) {
    int64_t limit = (int64_t)BATCH_ENTRIES * slice->problem->training->owners.count;
    int64_t dealt = 0;
    Status status = STATUS_OK;
    for (int64_t first = 0, end = 0; first < count && status == STATUS_OK; first = end) {
        for (int64_t stop = dealt + limit + dealt / 32; end < count && dealt < stop; end++)
            dealt += members[added[end]].entries;
        Pool scratch = {.error = slice->comm->error};
        status =
            (dense ? add_dense : add_sparse)(slice, &scratch, members, added + first, end - first);
        pool_release(&scratch);
    }
    return status;
}

Status slice_add(Slice *slice, const Member *members, int64_t *added, int64_t count) {
    int64_t dense = 0;
    for (int64_t a = 0; a < count; a++)
        if ((double)members[added[a]].entries >= slice->dense_from) {
            int64_t swapped = added[dense];
            added[dense++] = added[a];
            added[a] = swapped;
        }
    /* A nearly empty panel costs more than its columns would as sparse ones. */
    if (slice->dense.count == 0 && dense < LANES / 2)
        dense = 0;
    TRY(add_in_batches(slice, members, added, dense, true));
    TRY(add_in_batches(slice, members, added + dense, count - dense, false));
    return comm_agree(slice->comm);
}
