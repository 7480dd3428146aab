/* Messages whose lengths differ from rank to rank. */
#include <string.h>

#include "comm/call.h"
#include "comm/stretches.h"

/* Sent in place of a count, which saves a round of agreement. */
enum { HAS_FAILED = -1 };

typedef struct {
    MessageSpan *out, *in;
    int64_t *out_counts, *in_counts;
    MPI_Request *requests;
} ExchangePlan;

static ExchangePlan plan_in(void *room, int64_t ranks) {
    MessageSpan *spans = room;
    int64_t *counts = (int64_t *)(spans + 2 * ranks);
    return (ExchangePlan){spans, spans + ranks, counts, counts + ranks,
                          (MPI_Request *)(counts + 2 * ranks)};
}

static bool has_failed(const Comm *comm) {
    return comm->error->status != STATUS_OK;
}

/* Collective. */
static Status agree_by_counts(Comm *comm, const int64_t *counts) {
    for (int r = 0; r < comm->size; r++)
        if (counts[r] == HAS_FAILED)
            return comm_agree(comm);
    return STATUS_OK;
}

static int64_t lay_in_order(MessageSpan *spans, const int64_t *counts, int ranks, size_t size) {
    int64_t total = 0;
    for (int r = 0; r < ranks; r++) {
        spans[r] = (MessageSpan){total * (int64_t)size, counts[r] * (int64_t)size};
        total += counts[r];
    }
    return total;
}

static int next_part(const Comm *comm, MessageSpan span, int64_t done) {
    int64_t left = span.bytes - done;
    return (int)(left < 0 ? 0 : left < comm->message_limit ? left : comm->message_limit);
}

/* Posts the next piece of every message. Pieces between two ranks arrive in order. */
static int post_pieces(Comm *comm, ExchangePlan *plan, const char *send, char *receive,
                       int64_t done) {
    int posted = 0;
    for (int step = 1; step < comm->size; step++) {
        int peer = (comm->rank + step) % comm->size;
        int in = next_part(comm, plan->in[peer], done);
        int out = next_part(comm, plan->out[peer], done);
        if (in > 0)
            call_check(comm, MPI_Irecv(receive + plan->in[peer].offset + done, in, MPI_BYTE, peer,
                                       TAG_EXCHANGE, comm->handle, &plan->requests[posted++]));
        if (out > 0)
            call_check(comm, MPI_Isend(send + plan->out[peer].offset + done, out, MPI_BYTE, peer,
                                       TAG_EXCHANGE, comm->handle, &plan->requests[posted++]));
        comm->meter->bytes += out;
    }
    return posted;
}

static void follow_plan(Comm *comm, ExchangePlan *plan, const char *send, char *receive) {
    MessageSpan own = plan->in[comm->rank];
    if (own.bytes > 0)
        memcpy(receive + own.offset, send + plan->out[comm->rank].offset, (size_t)own.bytes);
    Call call = call_begin(comm, 0);
    for (int64_t done = 0, posted = 1; posted > 0; done += comm->message_limit) {
        posted = post_pieces(comm, plan, send, receive, done);
        call_check(comm, MPI_Waitall((int)posted, plan->requests, MPI_STATUSES_IGNORE));
    }
    call_end(comm, call);
}

static Status transfer(Comm *comm, ExchangePlan *plan, Pool *pool, const char *send, int64_t total,
                       size_t size, void **received) {
    *received = pool_alloc_raw(pool, total, size);
    TRY(comm_agree(comm));
    follow_plan(comm, plan, send, *received);
    return comm->error->status;
}

static Status copy_alone(const Comm *comm, Pool *pool, const void *items, int64_t count,
                         size_t size, void **copy) {
    *copy = pool_alloc_raw(pool, count, size);
    if (*copy && count > 0)
        memcpy(*copy, items, (size_t)count * size);
    return comm->error->status;
}

Status comm_concatenate(Comm *comm, Pool *pool, const void *mine, int64_t count, size_t size,
                        void **all, int64_t *total) {
    if (comm->size == 1) {
        TRY(comm->error->status);
        *total = count;
        return copy_alone(comm, pool, mine, count, size, all);
    }
    ExchangePlan plan = plan_in(comm->peers, comm->size);
    count = has_failed(comm) ? HAS_FAILED : count;
    comm_allgather(comm, &count, sizeof count, plan.in_counts);
    TRY(agree_by_counts(comm, plan.in_counts));
    *total = lay_in_order(plan.in, plan.in_counts, comm->size, size);
    for (int r = 0; r < comm->size; r++)
        plan.out[r] = (MessageSpan){0, count * (int64_t)size};
    return transfer(comm, &plan, pool, mine, *total, size, all);
}

static Status swap_counts(Comm *comm, const ExchangePlan *plan, const int64_t *send_counts) {
    for (int r = 0; r < comm->size; r++)
        plan->out_counts[r] = has_failed(comm) ? HAS_FAILED : send_counts[r];
    Call call = call_begin(comm, comm->size * (int64_t)sizeof *send_counts);
    call_check(comm, MPI_Alltoall(plan->out_counts, 1, MPI_INT64_T, plan->in_counts, 1, MPI_INT64_T,
                                  comm->handle));
    call_end(comm, call);
    return agree_by_counts(comm, plan->in_counts);
}

Status comm_exchange(Comm *comm, Pool *pool, const void *send, const int64_t *send_counts,
                     size_t size, void **received, int64_t *received_counts) {
    if (comm->size == 1) {
        TRY(comm->error->status);
        received_counts[0] = send_counts[0];
        return copy_alone(comm, pool, send, send_counts[0], size, received);
    }
    ExchangePlan plan = plan_in(comm->peers, comm->size);
    TRY(swap_counts(comm, &plan, send_counts));
    memcpy(received_counts, plan.in_counts, (size_t)comm->size * sizeof *received_counts);
    lay_in_order(plan.out, plan.out_counts, comm->size, size);
    int64_t total = lay_in_order(plan.in, plan.in_counts, comm->size, size);
    return transfer(comm, &plan, pool, send, total, size, received);
}

void comm_exchange_again(Comm *comm, const void *send, const int64_t *send_counts, size_t size,
                         void *receive, const int64_t *receive_counts) {
    ExchangePlan plan = plan_in(comm->peers, comm->size);
    lay_in_order(plan.out, send_counts, comm->size, size);
    lay_in_order(plan.in, receive_counts, comm->size, size);
    follow_plan(comm, &plan, send, receive);
}
