#include "io/libsvm/libsvm_write.h"

#include "data/block_vector.h"
#include "data/builder/target_list.h"
#include "io/entries/batch.h"
#include "io/lexical/number.h"

/* A round takes about this many entries and at most this many rows, on all ranks together. */
enum { ROUND_ITEMS = 1 << 16, ITEM_BYTES = NUMBER_TEXT_SIZE + sizeof " 4294967295:" };

/* The rows first..end-1, of which this rank holds the non-empty ones at from..to-1. */
typedef struct {
    int64_t first, end, from, to;
    const double *y;       /* of those rows */
    const Targets *labels; /* in place of y, if its count is positive */
} Round;

static char *write_entry(char *out, int64_t index, double value) {
    *out++ = ' ';
    out = count_write(out, (uint64_t)index);
    *out++ = ':';
    return number_write(out, value);
}

/* Targets with names are written as their positions. */
static char *write_labels(char *out, const Schema *schema, const Targets *labels, int64_t row) {
    for (int64_t k = labels->start[row]; k < labels->start[row + 1]; k++) {
        if (k > labels->start[row])
            *out++ = ',';
        uint32_t target = labels->row[k];
        out = number_write(out, schema->target_numbers ? schema->target_numbers[target] : target);
    }
    return out;
}

/* Explicit zeros on the first row keep the index base and the width for whoever reads the file. */
static char *write_row(char *out, const Dataset *outline, int64_t row, const Round *round,
                       const IndexedEntry *entries, int64_t count) {
    const Schema *schema = &outline->schema;
    int64_t last = schema->index_base + schema->columns - 1;
    int64_t written = count > 0 ? (int64_t)entries[count - 1].index : -1;
    const char *start = out;
    out = round->y ? number_write(out, round->y[row - round->first])
                   : write_labels(out, schema, round->labels, row);
    if (row == 0 && schema->index_base == 0 && (count == 0 || entries[0].index > 0)) {
        out = write_entry(out, 0, 0);
        written = written > 0 ? written : 0;
    }
    for (int64_t k = 0; k < count; k++)
        out = write_entry(out, entries[k].index, entries[k].value);
    if (row == 0 && written < last)
        out = write_entry(out, last, 0);
    if (out == start) /* an empty line would be no row */
        *out++ = ' ';
    *out++ = '\n';
    return out;
}

static int64_t copy_row(const Shard *rows, int64_t j, IndexedEntry *entries) {
    int64_t count = 0;
    bool rising = true;
    for (int64_t k = rows->start[j]; k < rows->start[j + 1]; k++) {
        rising &= count == 0 || entries[count - 1].index < rows->row[k];
        entries[count++] = (IndexedEntry){.index = rows->row[k], .value = rows->value[k]};
    }
    if (!rising)
        entries_sort_row(entries, count);
    return count;
}

static Span format_round(const Comm *comm, Pool *pool, const Dataset *outline, const Shard *rows,
                         Round round) {
    int64_t count = rows->start[round.to] - rows->start[round.from];
    IndexedEntry *entries = POOL_NEW(pool, IndexedEntry, count);
    int64_t labels =
        round.y ? 0 : round.labels->start[round.end] - round.labels->start[round.first];
    char *text = POOL_NEW(pool, char, (count + labels + round.end - round.first + 2) * ITEM_BYTES);
    if (!entries || !text)
        return span_of("");
    char *out = text;
    for (int64_t row = round.first, j = round.from; row < round.end; row++) {
        if (owner_of(rows->owners, row) != comm->rank)
            continue;
        count = j < round.to && rows->id[j] == row ? copy_row(rows, j++, entries) : 0;
        out = write_row(out, outline, row, &round, entries, count);
    }
    return (Span){text, out};
}

/* On the root: takes each row's line from what its owner sent. */
static void write_in_order(Pool *pool, Draft *draft, Owners owners, Round round, const char *text,
                           const int64_t *counts) {
    int ranks = owners.first + owners.count;
    Span *sent = POOL_NEW(pool, Span, ranks);
    int64_t bytes = 0;
    for (int rank = 0; sent && rank < ranks; bytes += counts[rank++])
        sent[rank] = (Span){text + bytes, text + bytes + counts[rank]};
    char *ordered = POOL_NEW(pool, char, bytes);
    if (!sent || !ordered)
        return;
    char *out = ordered;
    for (int64_t row = round.first; row < round.end; row++) {
        Span line = span_take_line(&sent[owner_of(owners, row)]);
        out = mempcpy(out, line.begin, (size_t)span_length(line) + 1);
    }
    draft_append(draft, ordered, bytes);
}

static Status write_round(Comm *comm, Pool *pool, Draft *draft, const Dataset *outline,
                          const Shard *rows, Round round) {
    int64_t *sent = POOL_NEW(pool, int64_t, comm->size);
    int64_t *received = POOL_NEW(pool, int64_t, comm->size);
    double *y = POOL_NEW(pool, double, round.end - round.first);
    TRY(comm_agree(comm));
    if (round.labels->count == 0) {
        TRY(blocks_gather(comm, outline->x.owners, outline->y, sizeof *y, round.first,
                          round.end - round.first, y));
        round.y = y;
    }
    Span text = format_round(comm, pool, outline, rows, round);
    TRY(comm_agree(comm));
    sent[COMM_ROOT] = span_length(text);
    void *all = NULL;
    TRY(comm_exchange(comm, pool, text.begin, sent, 1, &all, received));
    if (comm->rank == COMM_ROOT)
        write_in_order(pool, draft, rows->owners, round, all, received);
    return comm_agree(comm);
}

/* Collective. */
static Round next_round(Comm *comm, const Shard *rows, Round last, int64_t end) {
    Round round = {.first = last.end, .from = last.to, .to = last.to, .labels = last.labels};
    int64_t j = round.from;
    while (j < rows->count && rows->start[j] - rows->start[round.from] <= ROUND_ITEMS / comm->size)
        j++;
    if (j < rows->count)
        end = rows->id[j];
    round.end = comm_total_integer(
        comm, COMM_MIN, end < round.first + ROUND_ITEMS ? end : round.first + ROUND_ITEMS);
    while (round.to < rows->count && rows->id[round.to] < round.end)
        round.to++;
    return round;
}

Status libsvm_list_labels(Comm *comm, const Dataset *data, Dataset *by_row) {
    TargetList list = {.pool.error = comm->error};
    const Targets *targets = &by_row->targets;
    TRY(targets_gather(comm, data, by_row));
    if (targets->value)
        return error_set(comm->error, STATUS_BAD_INPUT,
                         "many targets fit libsvm text only if all are 0 or 1, with no holes; "
                         "convert these to HDF5");
    for (int64_t target = 0; target < targets->count; target++)
        for (int64_t k = targets->start[target]; k < targets->start[target + 1]; k++)
            target_list_add(&list, target, targets->row[k], 1);
    by_row->x.rows = targets->count;
    by_row->schema = (Schema){.target_count = data->x.rows};
    target_list_pack(&list, "the labels", by_row);
    pool_release(&list.pool);
    return comm_agree(comm);
}

Status libsvm_write_rows(Comm *comm, Draft *draft, const Dataset *outline, const Targets *labels,
                         const Shard *rows, int64_t first, int64_t end) {
    Status status = STATUS_OK;
    for (Round round = {.end = first, .labels = labels}; status == STATUS_OK && round.end < end;) {
        Pool pool = {.error = comm->error};
        round = next_round(comm, rows, round, end);
        status = write_round(comm, &pool, draft, outline, rows, round);
        pool_release(&pool);
    }
    return status;
}
