#include "data/builder/deal.h"

#include <string.h>

#include "data/builder/pack.h"

/* Batches end at multiples of this, and so at the ends of a file's chunks. */
enum { LEAST_BATCH = 1 << 17 };

/* Between hosts a round is dear, so a batch is up to this share of the run, and this many times the
 * least. */
enum { BATCHES_A_RUN = 16, MOST_GROWTH = 16 };

typedef struct {
    int64_t id, length;
} ColumnHeader;

typedef struct {
    Pool pool;
    Comm *comm;
    /* The run: where its columns start in the source, and whose they are. */
    int64_t count, *start;
    int *owner;
    int64_t batch;
    int64_t column; /* the first that is not sent whole */
    /* One element a rank. */
    int64_t *sent, *received, *packed;
    int64_t *filled; /* where in the shard the next entry from that rank belongs */
    uint32_t *row, *packed_row;
    double *value, *packed_value;
} RunDealer;

static Status allocate_entries(Comm *comm, Shard *x) {
    x->row = POOL_NEW(&x->pool, uint32_t, x->start[x->count]);
    x->value = POOL_NEW(&x->pool, double, x->start[x->count]);
    return comm_agree(comm);
}

static int64_t clamp(int64_t value, int64_t low, int64_t high) {
    if (value < low)
        return low;
    return value < high ? value : high;
}

static int64_t choose_batch(const Comm *comm, int64_t entries) {
    int64_t growth = entries / BATCHES_A_RUN / LEAST_BATCH;
    return LEAST_BATCH * clamp(growth, 1, comm->hosts > 1 ? MOST_GROWTH : 1);
}

static Status dealer_open(RunDealer *dealer, const Shard *x) {
    Pool *pool = &dealer->pool;
    int ranks = dealer->comm->size;
    dealer->batch = choose_batch(dealer->comm, x->start[x->count] - x->start[0]);
    dealer->owner = POOL_NEW(pool, int, x->count);
    dealer->sent = POOL_NEW(pool, int64_t, ranks);
    dealer->received = POOL_NEW(pool, int64_t, ranks);
    dealer->packed = POOL_NEW(pool, int64_t, ranks);
    dealer->filled = POOL_NEW(pool, int64_t, ranks);
    dealer->row = POOL_NEW(pool, uint32_t, dealer->batch);
    dealer->packed_row = POOL_NEW(pool, uint32_t, dealer->batch);
    dealer->value = POOL_NEW(pool, double, dealer->batch);
    dealer->packed_value = POOL_NEW(pool, double, dealer->batch);
    return comm_agree(dealer->comm);
}

/* Where each rank's part of the next message begins. */
static void start_packing(RunDealer *dealer) {
    dealer->packed[0] = 0;
    for (int r = 1; r < dealer->comm->size; r++)
        dealer->packed[r] = dealer->packed[r - 1] + dealer->sent[r - 1];
}

/* Tells each owner which columns are coming. */
static Status send_headers(RunDealer *dealer, Shard *x, ColumnHeader **arrived) {
    ColumnHeader *headers = POOL_NEW(&dealer->pool, ColumnHeader, x->count);
    TRY(comm_agree(dealer->comm));
    for (int64_t j = 0; j < x->count; j++) {
        dealer->owner[j] = owner_of(x->owners, x->id[j]);
        dealer->sent[dealer->owner[j]]++;
    }
    start_packing(dealer);
    for (int64_t j = 0; j < x->count; j++)
        headers[dealer->packed[dealer->owner[j]]++] =
            (ColumnHeader){x->id[j], x->start[j + 1] - x->start[j]};
    pool_free(&x->pool, x->id);
    x->id = NULL;
    TRY(comm_exchange(dealer->comm, &dealer->pool, headers, dealer->sent, sizeof *headers,
                      (void **)arrived, dealer->received));
    pool_free(&dealer->pool, headers);
    return STATUS_OK;
}

/* Each sender's columns lie together, so one cursor a sender places all that arrives. */
static Status lay_out(RunDealer *dealer, ColumnHeader *headers, Shard *x) {
    x->count = 0;
    for (int r = 0; r < dealer->comm->size; r++)
        x->count += dealer->received[r];
    x->id = POOL_NEW(&x->pool, int64_t, x->count);
    x->start = POOL_NEW(&x->pool, int64_t, x->count + 1);
    TRY(comm_agree(dealer->comm));
    int64_t j = 0;
    for (int r = 0; r < dealer->comm->size; r++) {
        dealer->filled[r] = x->start[j];
        for (int64_t end = j + dealer->received[r]; j < end; j++) {
            x->id[j] = headers[j].id;
            x->start[j + 1] = x->start[j] + headers[j].length;
        }
    }
    pool_free(&dealer->pool, headers);
    return allocate_entries(dealer->comm, x);
}

/* Groups the fetched entries, at offsets first..end-1, by owner. */
static void pack(RunDealer *dealer, int64_t first, int64_t end) {
    const int64_t *start = dealer->start;
    memset(dealer->sent, 0, (size_t)dealer->comm->size * sizeof *dealer->sent);
    for (int64_t j = dealer->column; j < dealer->count && start[j] < end; j++)
        dealer->sent[dealer->owner[j]] +=
            clamp(start[j + 1], first, end) - clamp(start[j], first, end);
    start_packing(dealer);
    for (int64_t j = dealer->column; j < dealer->count && start[j] < end; j++) {
        int64_t from = clamp(start[j], first, end) - first;
        int64_t length = clamp(start[j + 1], first, end) - first - from;
        int64_t *to = &dealer->packed[dealer->owner[j]];
        memcpy(dealer->packed_row + *to, dealer->row + from, (size_t)length * sizeof(uint32_t));
        memcpy(dealer->packed_value + *to, dealer->value + from, (size_t)length * sizeof(double));
        *to += length;
        dealer->column = j;
    }
}

static Status deliver(RunDealer *dealer, const void *packed, size_t size, void *final) {
    char *arrived = NULL;
    TRY(comm_exchange(dealer->comm, &dealer->pool, packed, dealer->sent, size, (void **)&arrived,
                      dealer->received));
    const char *next = arrived;
    for (int r = 0; r < dealer->comm->size; r++) {
        size_t bytes = (size_t)dealer->received[r] * size;
        memcpy((char *) final + (size_t)dealer->filled[r] * size, next, bytes);
        next += bytes;
    }
    pool_free(&dealer->pool, arrived);
    return STATUS_OK;
}

static Status send_entries(RunDealer *dealer, const EntrySource *source, Shard *x) {
    int64_t batch = dealer->batch;
    int64_t first = dealer->start[0];
    int64_t last = dealer->start[dealer->count];
    int64_t rounds = (last + batch - 1) / batch - first / batch;
    for (rounds = comm_total_integer(dealer->comm, COMM_MAX, rounds); rounds > 0; rounds--) {
        int64_t end = clamp((first / batch + 1) * batch, first, last);
        TRY(source->fetch(source, first, end - first, dealer->row, dealer->value));
        pack(dealer, first, end);
        TRY(deliver(dealer, dealer->packed_row, sizeof *x->row, x->row));
        TRY(deliver(dealer, dealer->packed_value, sizeof *x->value, x->value));
        for (int r = 0; r < dealer->comm->size; r++)
            dealer->filled[r] += dealer->received[r];
        first = end;
    }
    return STATUS_OK;
}

static Status deal_to_owners(RunDealer *dealer, const EntrySource *source, Shard *x) {
    ColumnHeader *headers = NULL;
    TRY(dealer_open(dealer, x));
    TRY(send_headers(dealer, x, &headers));
    TRY(lay_out(dealer, headers, x));
    TRY(send_entries(dealer, source, x));
    pool_free(&x->pool, dealer->start);
    return STATUS_OK;
}

/* On one rank the run is the shard already, and nothing needs a buffer. */
static Status keep_all(Comm *comm, const EntrySource *source, Shard *x) {
    int64_t first = x->start[0];
    for (int64_t j = 0; first != 0 && j <= x->count; j++)
        x->start[j] -= first;
    TRY(allocate_entries(comm, x));
    return source->fetch(source, first, x->start[x->count], x->row, x->value);
}

Status shard_deal(Comm *comm, const EntrySource *source, Shard *x) {
    RunDealer dealer = {
        .pool.error = comm->error, .comm = comm, .count = x->count, .start = x->start};
    Status status =
        comm->size == 1 ? keep_all(comm, source, x) : deal_to_owners(&dealer, source, x);
    pool_release(&dealer.pool);
    TRY(status);
    int64_t at_fault = 0;
    shard_tidy(x, source->name, &at_fault);
    return comm_agree_first(comm, at_fault);
}
