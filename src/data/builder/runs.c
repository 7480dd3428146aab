#include "data/builder/runs.h"

#include "data/builder/builder.h"
#include "data/builder/pack.h"
#include "kernel/cells.h"

/* Batches end at multiples of this, and so at the ends of a file's chunks. */
enum { BATCH = 1 << 18, PIECES_AT_ONCE = 1 << 14 };

/* A rank with fewer entries than SMALL can afford them plain for a moment. */
enum { SMALL = 1 << 20, SAMPLES = 3, SAMPLE_ENTRIES = 1024 };
static const double DENSE = 0.1, ONE_HOT = 0.9;

typedef struct {
    Comm *comm;
    const EntrySource *source;
    const Shard *run;
    Builder *builder;
    int64_t column; /* the first of the run that is not sent whole */
    uint32_t *row;
    double *value;
    ColumnPiece *pieces;
} Sender;

/* Collective. Sends the fetched entries, which lie at offsets first..end-1. */
static Status send_batch(Sender *sender, int64_t first, int64_t end) {
    const int64_t *start = sender->run->start;
    int64_t next = first;
    do {
        int64_t count = 0;
        for (; next < end && count < PIECES_AT_ONCE; count++) {
            int64_t j = sender->column;
            int64_t stop = start[j + 1] < end ? start[j + 1] : end;
            Column cells = {COLUMN_SPARSE, stop - next, sender->row + (next - first),
                            sender->value + (next - first)};
            sender->pieces[count] = (ColumnPiece){sender->run->id[j], 0, cells};
            sender->column += stop == start[j + 1];
            next = stop;
        }
        TRY(builder_add_pieces(sender->builder, sender->pieces, count));
    } while (comm_total_integer(sender->comm, COMM_MAX, next < end));
    return STATUS_OK;
}

static Status send_run(Sender *sender, Pool *scratch) {
    const Shard *run = sender->run;
    int64_t first = run->start[0];
    int64_t last = run->start[run->count];
    int64_t room = last - first < BATCH ? last - first : BATCH;
    sender->row = pool_alloc_raw(scratch, room, sizeof(uint32_t));
    sender->value = pool_alloc_raw(scratch, room, sizeof(double));
    sender->pieces = pool_alloc_raw(scratch, PIECES_AT_ONCE, sizeof(ColumnPiece));
    TRY(comm_agree(sender->comm));
    while (comm_total_integer(sender->comm, COMM_MAX, first < last)) {
        int64_t end = (first / BATCH + 1) * BATCH;
        end = end < last ? end : last;
        TRY(sender->source->fetch(sender->source, first, end - first, sender->row, sender->value));
        TRY(send_batch(sender, first, end));
        first = end;
    }
    return STATUS_OK;
}

Status dataset_build_runs(Comm *comm, const EntrySource *source, Dataset *data) {
    Shard *x = &data->x;
    Sender sender = {comm, source, x, .builder = NULL};
    TRY(builder_create(comm, source->name, x->owners, &sender.builder));
    bool ascend = true;
    for (int64_t j = 1; j < x->count; j++)
        ascend &= x->id[j - 1] < x->id[j];
    if (ascend)
        builder_expect_order(sender.builder, x->rows, x->columns);
    Pool scratch = {.error = comm->error};
    Status status = send_run(&sender, &scratch);
    pool_release(&scratch);
    if (status == STATUS_OK)
        status = builder_finish(sender.builder, x->rows, x->columns, data);
    builder_destroy(sender.builder);
    return status;
}

/* Collective. Whether the data is small, or like text: sparse, and with values. */
static bool suits_plain(Comm *comm, const EntrySource *source, const Shard *run) {
    int64_t own = run->start[run->count] - run->start[0];
    int64_t entries = comm_total_integer(comm, COMM_SUM, own);
    if (entries <= (int64_t)SMALL * run->owners.count)
        return true;
    if ((double)entries > DENSE * (double)run->rows * (double)run->columns)
        return false;
    uint32_t row[SAMPLE_ENTRIES];
    double value[SAMPLE_ENTRIES];
    CellTally tally = {0};
    int64_t count = own < SAMPLE_ENTRIES ? own : SAMPLE_ENTRIES;
    for (int64_t k = 0; k < SAMPLES; k++) {
        int64_t first = run->start[0] + (own - count) * (2 * k + 1) / (2 * (int64_t)SAMPLES);
        if (source->fetch(source, first, count, row, value) != STATUS_OK)
            return false;
        cells_tally(value, count, &tally);
    }
    int64_t counts[] = {tally.ones, tally.count};
    comm_reduce_integers(comm, COMM_SUM, counts, 2);
    return (double)counts[0] < ONE_HOT * (double)counts[1];
}

/* Whole plain columns can go straight to their final place. */
Status dataset_take_runs(Comm *comm, const EntrySource *source, Dataset *data) {
    Shard *x = &data->x;
    if (x->owners.row_blocks > 1 || !suits_plain(comm, source, x))
        return dataset_build_runs(comm, source, data);
    TRY(shard_deal(comm, source, x));
    data->entries = comm_total_integer(comm, COMM_SUM, x->start[x->count]);
    shard_pack(x);
    return comm_agree(comm);
}
