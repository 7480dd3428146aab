#include "solver/slice.h"

#include <string.h>

/* The most entries that a rank deals in one round, to bound the buffers. */
enum { BATCH_ENTRIES = 1 << 20 };

typedef struct {
    uint32_t row, column;
    float value, rest;
} Entry;

/* Entries on their way out, by rank. With `entries` NULL they are only counted. */
typedef struct {
    const Place *place;
    int64_t *cursor;
    Entry *entries;
} Outbox;

/* Deals rows like cards, so that sorted rows cannot unbalance the slices. */
static void deal_rows(Slice *slice, bool training) {
    const Problem *problem = slice->problem;
    Owners owners = slice->gathered ? (Owners){0, 1, 0} : problem->training->owners;
    uint32_t me = slice->gathered ? 0 : (uint32_t)slice->comm->rank;
    int turn = 0;
    uint32_t round = 0;
    for (int64_t i = 0; i < problem->rows; i++) {
        if ((problem->group[i] < problem->training_groups) != training)
            continue;
        /* The top bit marks a row that follows its receiver's training rows. */
        slice->place[i] = (Place){(uint32_t)(owners.first + turn), training ? round : ~round};
        if (slice->place[i].rank == me)
            slice->row[slice->rows++] = i;
        turn = turn + 1 == owners.count ? 0 : turn + 1;
        round += turn == 0;
    }
}

static int64_t local_row(const Slice *slice, uint32_t row) {
    return row <= INT32_MAX ? row : slice->training_rows + ~row;
}

Status slice_open(Slice *slice, const Problem *problem, Comm *comm, bool gathered) {
    slice_close(slice);
    *slice =
        (Slice){.pool.error = comm->error, .problem = problem, .comm = comm, .gathered = gathered};
    int64_t most = problem->rows / (gathered ? 1 : problem->training->owners.count) + 2;
    slice->place = POOL_NEW(&slice->pool, Place, problem->rows);
    slice->row = POOL_NEW(&slice->pool, int64_t, most);
    slice->x.start = POOL_NEW(&slice->pool, int64_t, most + 1);
    TRY(comm_agree(comm));
    deal_rows(slice, true);
    slice->training_rows = slice->rows;
    deal_rows(slice, false);
    return STATUS_OK;
}

void slice_close(Slice *slice) {
    pool_release(&slice->pool);
}

void slice_sum(const Slice *slice, double *values, int64_t count) {
    if (!slice->gathered)
        comm_reduce(slice->comm, COMM_SUM, values, count);
}

void slice_sum_floats(const Slice *slice, float *values, int64_t count) {
    if (!slice->gathered)
        comm_reduce_floats(slice->comm, COMM_SUM, values, count);
}

void slice_renumber(Slice *slice, const int64_t *renumbered) {
    SparseRows x = slice->x;
    int64_t kept = 0;
    int64_t k = 0;
    for (int64_t i = 0; i < slice->rows; i++) {
        for (int64_t end = x.start[i + 1]; k < end; k++) {
            int64_t column = renumbered[x.column[k]];
            x.column[kept] = (uint32_t)column;
            x.value[kept] = x.value[k];
            x.rest[kept] = x.rest[k];
            kept += column >= 0;
        }
        x.start[i + 1] = kept;
    }
    slice->comm->meter->entries += k;
}

static inline void post(Outbox *outbox, int64_t row, int64_t column, double value) {
    Place place = outbox->place[row];
    int64_t k = outbox->cursor[place.rank]++;
    if (outbox->entries)
        outbox->entries[k] = (Entry){place.row, (uint32_t)column, (float)value,
                                     (float)(value - (double)(float)value)};
}

static void post_part(Outbox *outbox, const Shard *part, int64_t first_row, const Member *member,
                      int64_t column) {
    int64_t found = shard_find(part, member->id);
    int64_t k = found < 0 ? 0 : part->start[found];
    int64_t end = found < 0 ? 0 : part->start[found + 1];
    double scale = 1 / member->unit;
    if (member->shift == 0) {
        for (; k < end; k++)
            post(outbox, first_row + part->row[k], column, part->value[k] * scale);
        return;
    }
    for (int64_t i = 0; i < part->rows; i++) {
        double value = k < end && part->row[k] == i ? part->value[k++] : 0;
        if (value != member->shift)
            post(outbox, first_row + i, column, (value - member->shift) * scale);
    }
}

static void post_columns(const Slice *slice, Outbox *outbox, const Member *members,
                         const int64_t *added, int64_t count) {
    const Problem *problem = slice->problem;
    for (int64_t a = 0; a < count; a++) {
        const Member *member = &members[added[a]];
        if (owner_of(problem->training->owners, member->id) != slice->comm->rank)
            continue;
        int64_t first_row = 0;
        for (int p = 0; p < problem->part_count; p++) {
            post_part(outbox, problem->parts[p], first_row, member, added[a]);
            first_row += problem->parts[p]->rows;
        }
    }
}

/* Collective. Sends the new columns' entries to the ranks that hold their rows. */
static Status deal_entries(Slice *slice, Pool *scratch, const Member *members, const int64_t *added,
                           int64_t count, Entry **arrived, int64_t *total) {
    Comm *comm = slice->comm;
    int64_t *sent = POOL_NEW(scratch, int64_t, 3 * (int64_t)comm->size);
    Outbox outbox = {slice->place, sent, NULL};
    *total = 0;
    if (sent) {
        post_columns(slice, &outbox, members, added, count);
        outbox.cursor = sent + comm->size;
        for (int r = 0; r < comm->size; r++) {
            outbox.cursor[r] = *total;
            *total += sent[r];
        }
        outbox.entries = POOL_NEW(scratch, Entry, *total);
    }
    TRY(comm_agree(comm));
    post_columns(slice, &outbox, members, added, count);
    comm->meter->entries += *total;
    *arrived = outbox.entries;
    if (comm->size == 1)
        return STATUS_OK;
    if (slice->gathered)
        return comm_concatenate(comm, scratch, outbox.entries, *total, sizeof(Entry),
                                (void **)arrived, total);
    int64_t *received = outbox.cursor + comm->size;
    TRY(comm_exchange(comm, scratch, outbox.entries, sent, sizeof(Entry), (void **)arrived,
                      received));
    *total = 0;
    for (int r = 0; r < comm->size; r++)
        *total += received[r];
    return STATUS_OK;
}

static void reserve(Slice *slice, int64_t entries) {
    SparseRows *x = &slice->x;
    uint32_t *column = POOL_RESIZE(&slice->pool, x->column, uint32_t, entries);
    float *value = POOL_RESIZE(&slice->pool, x->value, float, entries);
    float *rest = POOL_RESIZE(&slice->pool, x->rest, float, entries);
    x->column = column ? column : x->column;
    x->value = value ? value : x->value;
    x->rest = rest ? rest : x->rest;
}

/* Moves the rows apart, last first, then fills the gaps. `gap` is zeroed scratch, one a row. */
static void insert(Slice *slice, const Entry *entries, int64_t count, int64_t *gap) {
    SparseRows x = slice->x;
    for (int64_t k = 0; k < count; k++)
        gap[local_row(slice, entries[k].row)]++;
    int64_t distance = count;
    for (int64_t i = slice->rows - 1; i >= 0; i--) {
        int64_t first = x.start[i];
        size_t length = (size_t)(x.start[i + 1] - first);
        x.start[i + 1] += distance;
        distance -= gap[i];
        memmove(x.column + first + distance, x.column + first, length * sizeof *x.column);
        memmove(x.value + first + distance, x.value + first, length * sizeof *x.value);
        memmove(x.rest + first + distance, x.rest + first, length * sizeof *x.rest);
        gap[i] = x.start[i + 1] - gap[i];
    }
    for (int64_t k = 0; k < count; k++) {
        int64_t at = gap[local_row(slice, entries[k].row)]++;
        x.column[at] = entries[k].column;
        x.value[at] = entries[k].value;
        x.rest[at] = entries[k].rest;
    }
}

static Status add_batch(Slice *slice, Pool *scratch, const Member *members, const int64_t *added,
                        int64_t count) {
    Entry *entries = NULL;
    int64_t total = 0;
    TRY(deal_entries(slice, scratch, members, added, count, &entries, &total));
    int64_t *gap = POOL_NEW(scratch, int64_t, slice->rows);
    reserve(slice, slice->x.start[slice->rows] + total);
    TRY(comm_agree(slice->comm));
    insert(slice, entries, total, gap);
    return STATUS_OK;
}

Status slice_add(Slice *slice, const Member *members, const int64_t *added, int64_t count) {
    /* A batch moves all that is there, so batches grow with the slice. */
    int64_t limit = (int64_t)BATCH_ENTRIES * slice->problem->training->owners.count;
    int64_t dealt = 0;
    Status status = STATUS_OK;
    for (int64_t first = 0, end = 0; first < count && status == STATUS_OK; first = end) {
        for (int64_t stop = dealt + limit + dealt / 4; end < count && dealt < stop; end++)
            dealt += members[added[end]].entries;
        Pool scratch = {.error = slice->comm->error};
        status = add_batch(slice, &scratch, members, added + first, end - first);
        pool_release(&scratch);
    }
    return status;
}
