#include "solver/slice.h"

#include <string.h>

/* The most entries that a rank deals in one round, to bound the buffers. */
enum { BATCH_ENTRIES = 1 << 18 };

/* The share of filled rows above which a dense column is quicker, for one lane and for several. */
static const double NARROW_DENSE = 0.3;
static const double WIDE_DENSE = 0.45;

typedef struct {
    uint32_t place, column;
    float value, rest;
} Entry;

/* Entries on their way out, sorted by place: by rank, and so that the receiver writes in order.
 * With `entries` NULL they are only counted. */
typedef struct {
    const uint32_t *place;
    int64_t *cursor; /* by place */
    Entry *entries;
} Outbox;

static int receivers(const Slice *slice) {
    return slice->gathered ? 1 : slice->problem->training->owners.count;
}

/* This rank's number among the receivers; -1 for a dedicated coordinator. */
static int own_turn(const Slice *slice) {
    return slice->gathered ? 0 : slice->comm->rank - slice->problem->training->owners.first;
}

/* Deals rows like cards, so that sorted rows cannot unbalance the slices. `dealt` counts the rows
 * that are out already. */
static void deal_rows(Slice *slice, bool training, int64_t *dealt) {
    const Problem *problem = slice->problem;
    for (int64_t i = 0; i < problem->rows; i++) {
        if ((problem->group[i] < problem->training_groups) != training)
            continue;
        int64_t turn = *dealt % receivers(slice);
        slice->place[i] = (uint32_t)(turn * slice->stride + *dealt / receivers(slice));
        if (turn == own_turn(slice))
            slice->row[slice->rows++] = i;
        ++*dealt;
    }
}

Status slice_open(Slice *slice, const Problem *problem, Comm *comm, bool gathered) {
    slice_close(slice);
    *slice =
        (Slice){.pool.error = comm->error, .problem = problem, .comm = comm, .gathered = gathered};
    slice->stride = problem->rows / receivers(slice) + 1;
    slice->place = POOL_NEW(&slice->pool, uint32_t, problem->rows);
    slice->row = POOL_NEW(&slice->pool, int64_t, slice->stride);
    slice->x.start = POOL_NEW(&slice->pool, int64_t, slice->stride + 1);
    slice->x.column = POOL_NEW(&slice->pool, uint32_t, LANES);
    slice->x.value = POOL_NEW(&slice->pool, float, LANES);
    slice->x.rest = POOL_NEW(&slice->pool, float, LANES);
    TRY(comm_agree(comm));
    int64_t dealt = 0;
    deal_rows(slice, true, &dealt);
    slice->dense_from = (problem->count > 1 ? WIDE_DENSE : NARROW_DENSE) * (double)dealt;
    slice->training_rows = slice->rows;
    deal_rows(slice, false, &dealt);
    slice->dense = (Panels){.pool.error = comm->error, .rows = slice->rows};
    return STATUS_OK;
}

void slice_close(Slice *slice) {
    pool_release(&slice->dense.pool);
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

/* Kernels read a little past the last entry. */
static void pad(Slice *slice) {
    int64_t end = slice->x.start[slice->rows];
    for (int64_t k = end; k < end + LANES; k++) {
        slice->x.column[k] = 0;
        slice->x.value[k] = slice->x.rest[k] = 0;
    }
}

void slice_renumber(Slice *slice, const int64_t *renumbered) {
    panels_renumber(&slice->dense, renumbered);
    SparseRows x = slice->x;
    int64_t kept = 0;
    int64_t k = 0;
    for (int64_t i = 0; i < slice->rows; i++) {
        for (int64_t end = x.start[i + 1]; k < end; k++) {
            int64_t column = renumbered[x.column[k] / SPACING];
            x.column[kept] = (uint32_t)column * SPACING;
            x.value[kept] = x.value[k];
            x.rest[kept] = x.rest[k];
            kept += column >= 0;
        }
        x.start[i + 1] = kept;
    }
    pad(slice);
    slice->comm->meter->entries += k;
}

static inline void post(Outbox *outbox, int64_t row, int64_t column, double value) {
    uint32_t place = outbox->place[row];
    int64_t k = outbox->cursor[place]++;
    if (outbox->entries)
        outbox->entries[k] = (Entry){place, (uint32_t)column * SPACING, (float)value,
                                     (float)(value - (double)(float)value)};
}

static void post_part(Outbox *outbox, const Shard *part, int64_t found, int64_t first_row,
                      const Member *member) {
    int64_t k = found < 0 ? 0 : part->start[found];
    int64_t end = found < 0 ? 0 : part->start[found + 1];
    double scale = 1 / member->unit;
    if (member->shift == 0) {
        for (; k < end; k++)
            post(outbox, first_row + part->row[k], member->slot, part->value[k] * scale);
        return;
    }
    for (int64_t i = 0; i < part->rows; i++) {
        double value = k < end && part->row[k] == i ? part->value[k++] : 0;
        if (value != member->shift)
            post(outbox, first_row + i, member->slot, (value - member->shift) * scale);
    }
}

/* `found` holds each added column's index in each part; the counting pass looks them up. */
static void post_columns(const Slice *slice, Outbox *outbox, const Member *members,
                         const int64_t *added, int64_t count, int64_t *found) {
    const Problem *problem = slice->problem;
    for (int64_t a = 0; a < count; a++, found += MAX_PARTS) {
        const Member *member = &members[added[a]];
        if (owner_of(problem->training->owners, member->id) != slice->comm->rank)
            continue;
        int64_t first_row = 0;
        for (int p = 0; p < problem->part_count; p++) {
            if (!outbox->entries)
                found[p] = shard_find(problem->parts[p], member->id);
            post_part(outbox, problem->parts[p], found[p], first_row, member);
            first_row += problem->parts[p]->rows;
        }
    }
}

/* Turns the counts into offsets, and adds them up by rank. Returns the total. */
static int64_t lay_out(const Slice *slice, int64_t *cursor, int64_t *sent) {
    int64_t total = 0;
    for (int turn = 0; turn < receivers(slice); turn++) {
        int64_t before = total;
        for (int64_t i = 0; i < slice->stride; i++, cursor++) {
            total += *cursor;
            *cursor = total - *cursor;
        }
        sent[slice->problem->training->owners.first + turn] = total - before;
    }
    return total;
}

/* Collective. Sends the new columns' entries to the ranks that hold their rows. */
static Status deal_entries(Slice *slice, Pool *scratch, const Member *members, const int64_t *added,
                           int64_t count, Entry **arrived, int64_t *total) {
    Comm *comm = slice->comm;
    int64_t *sent = POOL_NEW(scratch, int64_t, 2 * (int64_t)comm->size);
    int64_t *found = POOL_NEW(scratch, int64_t, MAX_PARTS * count);
    Outbox outbox = {slice->place, POOL_NEW(scratch, int64_t, slice->stride * receivers(slice)),
                     NULL};
    if (sent && found && outbox.cursor) {
        post_columns(slice, &outbox, members, added, count, found);
        *total = lay_out(slice, outbox.cursor, sent);
        outbox.entries = POOL_NEW(scratch, Entry, *total);
        pool_prefer_huge_pages(outbox.entries);
    }
    TRY(comm_agree(comm));
    post_columns(slice, &outbox, members, added, count, found);
    comm->meter->entries += *total;
    *arrived = outbox.entries;
    if (comm->size == 1)
        return STATUS_OK;
    if (slice->gathered)
        return comm_concatenate(comm, scratch, outbox.entries, *total, sizeof(Entry),
                                (void **)arrived, total);
    int64_t *received = sent + comm->size;
    TRY(comm_exchange(comm, scratch, outbox.entries, sent, sizeof(Entry), (void **)arrived,
                      received));
    *total = 0;
    for (int r = 0; r < comm->size; r++)
        *total += received[r];
    return STATUS_OK;
}

static void reserve(Slice *slice, int64_t entries) {
    if (entries <= slice->capacity)
        return;
    entries *= 2; /* untouched pages cost nothing */
    slice->capacity = entries;
    SparseRows *x = &slice->x;
    uint32_t *column = POOL_RESIZE(&slice->pool, x->column, uint32_t, entries);
    float *value = POOL_RESIZE(&slice->pool, x->value, float, entries);
    float *rest = POOL_RESIZE(&slice->pool, x->rest, float, entries);
    x->column = column ? column : x->column;
    x->value = value ? value : x->value;
    x->rest = rest ? rest : x->rest;
    pool_prefer_huge_pages(column);
    pool_prefer_huge_pages(value);
    pool_prefer_huge_pages(rest);
}

/* Moves the rows apart, last first, then fills the gaps. `gap` is zeroed scratch, one a row. */
static void insert(Slice *slice, const Entry *entries, int64_t count, int64_t *gap) {
    SparseRows x = slice->x;
    int64_t first_place = own_turn(slice) * slice->stride;
    for (int64_t k = 0; k < count; k++)
        gap[entries[k].place - first_place]++;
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
        int64_t at = gap[entries[k].place - first_place]++;
        x.column[at] = entries[k].column;
        x.value[at] = entries[k].value;
        x.rest[at] = entries[k].rest;
    }
}

static Status add_sparse(Slice *slice, Pool *scratch, const Member *members, const int64_t *added,
                         int64_t count) {
    Entry *entries = NULL;
    int64_t total = 0;
    TRY(deal_entries(slice, scratch, members, added, count, &entries, &total));
    int64_t *gap = POOL_NEW(scratch, int64_t, slice->rows);
    reserve(slice, slice->x.start[slice->rows] + total + LANES);
    TRY(comm_agree(slice->comm));
    insert(slice, entries, total, gap);
    pad(slice);
    return STATUS_OK;
}

static Status add_dense(Slice *slice, Pool *scratch, const Member *members, const int64_t *added,
                        int64_t count) {
    int64_t slots = 0;
    for (int64_t a = 0; a < count; a++)
        slots = members[added[a]].slot < slots ? slots : members[added[a]].slot + 1;
    int64_t *column_of = POOL_NEW(scratch, int64_t, slots);
    for (int64_t a = 0; column_of && a < count; a++)
        column_of[members[added[a]].slot] = panels_add(&slice->dense, members[added[a]].slot);
    Entry *entries = NULL;
    int64_t total = 0;
    TRY(deal_entries(slice, scratch, members, added, count, &entries, &total));
    int64_t first_place = own_turn(slice) * slice->stride;
    for (const Entry *entry = entries; column_of && entry < entries + total; entry++)
        panels_set(&slice->dense, column_of[entry->column / SPACING], entry->place - first_place,
                   entry->value, entry->rest);
    return STATUS_OK;
}

/* A sparse batch moves all that is there, so those batches grow with the slice. */
static Status add_in_batches(Slice *slice, const Member *members, const int64_t *added,
                             int64_t count, bool dense) {
    int64_t limit = (int64_t)BATCH_ENTRIES * slice->problem->training->owners.count;
    int64_t dealt = 0;
    Status status = STATUS_OK;
    for (int64_t first = 0, end = 0; first < count && status == STATUS_OK; first = end) {
        for (int64_t stop = dealt + limit + (dense ? 0 : dealt / 16); end < count && dealt < stop;
             end++)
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
    return add_in_batches(slice, members, added + dense, count - dense, false);
}
