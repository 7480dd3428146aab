/* Messages whose lengths differ from rank to rank. */
#include <string.h>

#include "comm/call.h"

/* Where the bytes for, or from, one peer lie. */
typedef struct {
    int64_t offset, bytes;
} Span;

typedef struct {
    Pool scratch;
    Span *out, *in;
    int64_t *counts;
    MPI_Request *requests;
} Plan;

static Status plan_open(Comm *comm, Plan *plan) {
    plan->scratch = (Pool){.error = comm->error};
    plan->out = POOL_NEW(&plan->scratch, Span, comm->size);
    plan->in = POOL_NEW(&plan->scratch, Span, comm->size);
    plan->counts = POOL_NEW(&plan->scratch, int64_t, comm->size);
    plan->requests = POOL_NEW(&plan->scratch, MPI_Request, 2 * (int64_t)comm->size);
    return comm_agree(comm);
}

static int64_t lay_in_order(Span *spans, const int64_t *counts, int ranks, size_t size) {
    int64_t total = 0;
    for (int r = 0; r < ranks; r++) {
        spans[r] = (Span){total * (int64_t)size, counts[r] * (int64_t)size};
        total += counts[r];
    }
    return total;
}

static int next_part(const Comm *comm, Span span, int64_t done) {
    int64_t left = span.bytes - done;
    return (int)(left < 0 ? 0 : left < comm->message_limit ? left : comm->message_limit);
}

/* Posts the next piece of every message. Pieces between two ranks arrive in order. */
static int post_pieces(Comm *comm, Plan *plan, const char *send, char *receive, int64_t done) {
    int posted = 0;
    for (int step = 1; step < comm->size; step++) {
        int peer = (comm->rank + step) % comm->size;
        int in = next_part(comm, plan->in[peer], done);
        int out = next_part(comm, plan->out[peer], done);
        if (in > 0)
            call_check(comm, MPI_Irecv(receive + plan->in[peer].offset + done, in, MPI_BYTE, peer,
                                       0, comm->handle, &plan->requests[posted++]));
        if (out > 0)
            call_check(comm, MPI_Isend(send + plan->out[peer].offset + done, out, MPI_BYTE, peer, 0,
                                       comm->handle, &plan->requests[posted++]));
        comm->meter->bytes += out;
    }
    return posted;
}

static Status transfer(Comm *comm, Plan *plan, Pool *pool, const char *send, int64_t total,
                       size_t size, void **received) {
    char *receive = pool_alloc_raw(pool, total, size);
    *received = receive;
    TRY(comm_agree(comm));
    Span own = plan->in[comm->rank];
    if (own.bytes > 0)
        memcpy(receive + own.offset, send + plan->out[comm->rank].offset, (size_t)own.bytes);
    if (comm->size == 1)
        return STATUS_OK;
    Call call = call_begin(comm, 0);
    for (int64_t done = 0, posted = 1; posted > 0; done += comm->message_limit) {
        posted = post_pieces(comm, plan, send, receive, done);
        call_check(comm, MPI_Waitall((int)posted, plan->requests, MPI_STATUSES_IGNORE));
    }
    call_end(comm, call);
    return comm->error->status;
}

Status comm_concatenate(Comm *comm, Pool *pool, const void *mine, int64_t count, size_t size,
                        void **all, int64_t *total) {
    Plan plan;
    Status status = plan_open(comm, &plan);
    if (status == STATUS_OK) {
        comm_allgather(comm, &count, sizeof count, plan.counts);
        *total = lay_in_order(plan.in, plan.counts, comm->size, size);
        for (int r = 0; r < comm->size; r++)
            plan.out[r] = (Span){0, count * (int64_t)size};
        status = transfer(comm, &plan, pool, mine, *total, size, all);
    }
    pool_release(&plan.scratch);
    return status;
}

static void swap_counts(Comm *comm, const int64_t *send_counts, int64_t *received_counts) {
    if (comm->size == 1) {
        received_counts[0] = send_counts[0];
        return;
    }
    Call call = call_begin(comm, comm->size * (int64_t)sizeof *send_counts);
    call_check(comm, MPI_Alltoall(send_counts, 1, MPI_INT64_T, received_counts, 1, MPI_INT64_T,
                                  comm->handle));
    call_end(comm, call);
}

Status comm_exchange(Comm *comm, Pool *pool, const void *send, const int64_t *send_counts,
                     size_t size, void **received, int64_t *received_counts) {
    Plan plan;
    Status status = plan_open(comm, &plan);
    if (status == STATUS_OK) {
        swap_counts(comm, send_counts, received_counts);
        lay_in_order(plan.out, send_counts, comm->size, size);
        int64_t total = lay_in_order(plan.in, received_counts, comm->size, size);
        status = transfer(comm, &plan, pool, send, total, size, received);
    }
    pool_release(&plan.scratch);
    return status;
}
