/* Reductions and broadcasts. */
#include <string.h>
#include <time.h>

#include "comm/call.h"

static void reduce(Comm *comm, Reduction reduction, void *values, int64_t count, MPI_Datatype type,
                   int64_t size) {
    if (comm->size == 1)
        return;
    MPI_Op operation = reduction == COMM_SUM ? MPI_SUM : reduction == COMM_MAX ? MPI_MAX : MPI_MIN;
    int64_t most = comm->message_limit / size;
    for (int64_t done = 0; done < count; done += most) {
        int64_t part = count - done < most ? count - done : most;
        Call call = call_begin(comm, part * size);
        call_check(comm, MPI_Allreduce(MPI_IN_PLACE, (char *)values + done * size, (int)part, type,
                                       operation, comm->handle));
        call_end(comm, call);
    }
}

void comm_reduce(Comm *comm, Reduction reduction, double *values, int64_t count) {
    reduce(comm, reduction, values, count, MPI_DOUBLE, sizeof *values);
}

void comm_reduce_floats(Comm *comm, Reduction reduction, float *values, int64_t count) {
    reduce(comm, reduction, values, count, MPI_FLOAT, sizeof *values);
}

void comm_reduce_integers(Comm *comm, Reduction reduction, int64_t *values, int64_t count) {
    reduce(comm, reduction, values, count, MPI_INT64_T, sizeof *values);
}

double comm_total(Comm *comm, Reduction reduction, double value) {
    comm_reduce(comm, reduction, &value, 1);
    return value;
}

int64_t comm_total_integer(Comm *comm, Reduction reduction, int64_t value) {
    comm_reduce_integers(comm, reduction, &value, 1);
    return value;
}

void comm_broadcast(Comm *comm, void *data, int64_t bytes, int root) {
    for (int64_t done = 0; comm->size > 1 && done < bytes; done += comm->message_limit) {
        int64_t part = bytes - done < comm->message_limit ? bytes - done : comm->message_limit;
        Call call = call_begin(comm, part);
        call_check(comm, MPI_Bcast((char *)data + done, (int)part, MPI_BYTE, root, comm->handle));
        call_end(comm, call);
    }
}

void comm_broadcast_idle(Comm *comm, void *data, int bytes, int root) {
    if (comm->size == 1)
        return;
    const struct timespec nap = {.tv_nsec = 4000000};
    MPI_Request request = MPI_REQUEST_NULL;
    int code = MPI_Ibcast(data, bytes, MPI_BYTE, root, comm->handle, &request);
    for (int done = 0; code == MPI_SUCCESS && !done;) {
        code = MPI_Request_get_status(request, &done, MPI_STATUS_IGNORE);
        if (!done)
            nanosleep(&nap, NULL);
    }
    call_check(comm, code);
    call_check(comm, MPI_Wait(&request, MPI_STATUS_IGNORE));
}

void comm_allgather(Comm *comm, const void *mine, int bytes, void *all) {
    if (comm->size == 1) {
        memcpy(all, mine, (size_t)bytes);
        return;
    }
    Call call = call_begin(comm, bytes);
    call_check(comm, MPI_Allgather(mine, bytes, MPI_BYTE, all, bytes, MPI_BYTE, comm->handle));
    call_end(comm, call);
}
