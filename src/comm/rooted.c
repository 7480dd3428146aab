/* Several broadcasts or reductions, each with its own root, in one round. */
#include "comm/call.h"

typedef int Post(Comm *comm, void *data, int bytes, int root, MPI_Request *request);

static int post_broadcast(Comm *comm, void *data, int bytes, int root, MPI_Request *request) {
    return MPI_Ibcast(data, bytes, MPI_BYTE, root, comm->handle, request);
}

static int post_sum(Comm *comm, void *data, int bytes, int root, MPI_Request *request) {
    bool receives = comm->rank == root;
    return MPI_Ireduce(receives ? MPI_IN_PLACE : data, receives ? data : NULL,
                       bytes / (int)sizeof(float), MPI_FLOAT, MPI_SUM, root, comm->handle, request);
}

/* Moves each message's next piece, if any has one left. */
static bool move_pieces(Comm *comm, Post *post, const Message *messages, int count, int64_t done,
                        int64_t most) {
    MPI_Request requests[COMM_MAX_MESSAGES];
    int posted = 0;
    for (const Message *message = messages; message < messages + count; message++) {
        int64_t bytes = message->bytes - done < most ? message->bytes - done : most;
        if (bytes <= 0)
            continue;
        requests[posted] = MPI_REQUEST_NULL;
        call_check(comm, post(comm, (char *)message->data + done, (int)bytes, message->root,
                              &requests[posted++]));
        comm->meter->bytes += bytes;
    }
    /* NOLINTNEXTLINE(clang-analyzer-optin.mpi.MPI-Checker): it cannot follow `post` */
    call_check(comm, MPI_Waitall(posted, requests, MPI_STATUSES_IGNORE));
    return posted > 0;
}

static void move(Comm *comm, Post *post, const Message *messages, int count) {
    if (comm->size == 1)
        return;
    int64_t most = comm->message_limit / (int64_t)sizeof(float) * (int64_t)sizeof(float);
    Call call = call_begin(comm, 0);
    for (int64_t done = 0; move_pieces(comm, post, messages, count, done, most);)
        done += most;
    call_end(comm, call);
}

void comm_broadcast_each(Comm *comm, const Message *messages, int count) {
    move(comm, post_broadcast, messages, count);
}

void comm_sum_floats_each(Comm *comm, const Message *messages, int count) {
    move(comm, post_sum, messages, count);
}
