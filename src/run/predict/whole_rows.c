#include "run/predict/whole_rows.h"

#include <math.h>

#include "base/extremes.h"

enum { ENTRIES_AT_ONCE = 1 << 16 };

/* Every stretch visits every column, so it should have at least as many entries as those. */
int64_t whole_rows_stretch(const WholeRows *rows) {
    double entries = 1;
    for (int64_t j = 0; j < rows->column_count; j++)
        entries += (double)rows->columns[j].column.length;
    double share = lesser(1, greater(ENTRIES_AT_ONCE, 2 * (double)rows->column_count) / entries);
    return (int64_t)ceil(comm_total(rows->comm, COMM_MIN, share) * (double)rows->x->rows);
}

/* Counts the stretch's entries for each rank; or, with room for them, puts them at those places. */
static void deal(WholeRows *rows, int64_t *places, TaggedEntry *room) {
    const Shard *x = rows->x;
    int64_t end = rows_of_block(x->owners, x->block, rows->end);
    uint32_t shards = (uint32_t)column_shards(x->owners);
    for (TaggedColumn *own = rows->columns; own < rows->columns + rows->column_count; own++) {
        Column column = own->column;
        int64_t k = own->next;
        for (; k < column.length && column_row(column, k) < end; k++) {
            uint32_t row = (uint32_t)column_row(column, k);
            int64_t *place = &places[rank_at(x->owners, x->block, (int)(row % shards))];
            if (room)
                room[*place] = (TaggedEntry){row / shards, own->tag, column_value(column, k)};
            *place += 1;
        }
        own->next = room ? k : own->next;
    }
}

/* How many turns of the deal come before that of the design's row. */
static int64_t turn_of(const WholeRows *rows, int64_t row) {
    return row / rows->x->owners.count;
}

static void sort_by_row(WholeRows *rows, const TaggedEntry *arrived, int64_t count) {
    int64_t first = turn_of(rows, rows->first);
    int64_t own_rows = turn_of(rows, rows->end) - first + 1;
    pool_free(rows->pool, rows->start);
    pool_free(rows->pool, rows->entries);
    int64_t *start = rows->start = POOL_NEW(rows->pool, int64_t, own_rows + 2);
    rows->entries = pool_alloc_raw(rows->pool, count, sizeof *arrived);
    if (!start || !rows->entries)
        return;
    for (int64_t k = 0; k < count; k++)
        start[arrived[k].turn - first + 2]++;
    for (int64_t i = 0; i < own_rows; i++)
        start[i + 2] += start[i + 1];
    for (int64_t k = 0; k < count; k++)
        rows->entries[start[arrived[k].turn - first + 1]++] = arrived[k];
}

Status whole_rows_advance(WholeRows *rows, int64_t end) {
    Comm *comm = rows->comm;
    rows->first = rows->end;
    rows->end = end;
    Pool scratch = {.error = comm->error};
    int64_t *counts = POOL_NEW(&scratch, int64_t, comm->size);
    int64_t *places = POOL_NEW(&scratch, int64_t, comm->size + 1);
    TaggedEntry *sent = NULL;
    if (counts && places) {
        deal(rows, counts, NULL);
        for (int r = 0; r < comm->size; r++)
            places[r + 1] = places[r] + counts[r];
        sent = pool_alloc_raw(&scratch, places[comm->size], sizeof *sent);
    }
    if (sent)
        deal(rows, places, sent);
    void *arrived = NULL;
    if (comm_exchange(comm, &scratch, sent, counts, sizeof *sent, &arrived, places) == STATUS_OK) {
        int64_t count = 0;
        for (int r = 0; places && r < comm->size; r++)
            count += places[r];
        sort_by_row(rows, arrived, count);
    }
    pool_release(&scratch);
    return comm_agree(comm);
}

const TaggedEntry *whole_rows_get(const WholeRows *rows, int64_t row, int64_t *count) {
    const int64_t *start = rows->start + (turn_of(rows, row) - turn_of(rows, rows->first));
    *count = start[1] - start[0];
    return rows->entries + start[0];
}
