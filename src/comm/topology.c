/* Where the ranks are, what a round between them costs, and communicators of some of them. */
#include <math.h>
#include <stdlib.h>

#include "comm/call.h"

static void find_hosts(Comm *comm) {
    MPI_Comm host = MPI_COMM_NULL;
    int lowest = comm->rank; /* on this rank's host */
    call_check(comm,
               MPI_Comm_split_type(comm->handle, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &host));
    if (host != MPI_COMM_NULL) {
        call_check(comm, MPI_Bcast(&lowest, 1, MPI_INT, 0, host));
        MPI_Comm_free(&host);
    }
    comm->hosts = (int)comm_total_integer(comm, COMM_SUM, lowest == comm->rank);
    comm->near_root =
        (int)comm_total_integer(comm, COMM_MIN, lowest == COMM_ROOT ? comm->size : comm->rank);
}

void comm_adopt(Comm *comm, MPI_Comm handle) {
    comm->handle = handle;
    call_guard(handle);
    MPI_Comm_rank(handle, &comm->rank);
    MPI_Comm_size(handle, &comm->size);
    find_hosts(comm);
    comm->peers = calloc((size_t)comm->size, EXCHANGE_BYTES_A_PEER);
    if (!comm->peers)
        error_set(comm->error, STATUS_FAILURE, "out of memory");
    comm->message_limit = comm_total_integer(comm, COMM_MIN, comm->message_limit);
}

static double median(double a, double b, double c) {
    return fmax(fmin(a, b), fmin(fmax(a, b), c));
}

/* A rank that comes late finds the others' messages waiting, and in the next round waits twice as
 * long. So rounds are timed in pairs. */
double comm_time_round(Comm *comm, double bytes) {
    enum { ROUNDS = 5, MOST_FLOATS = 1 << 15 };
    float message[MOST_FLOATS] = {0};
    int64_t count = (int64_t)fmin(1 + bytes / sizeof *message, MOST_FLOATS);
    double end[ROUNDS];
    for (int round = 0; round < ROUNDS; round++) {
        comm_reduce_floats(comm, COMM_SUM, message, count);
        end[round] = clock_now();
    }
    double pair = median(end[2] - end[0], end[3] - end[1], end[4] - end[2]);
    return comm_total(comm, COMM_MAX, pair / 2 * fmax(bytes / sizeof message, 1));
}

Status comm_open_range(Comm *part, Comm *parent, RankRange range) {
    *part = comm_alone(parent->error, parent->meter);
    if (range.count > 1) {
        int triple[][3] = {
            {range.first, range.first + (range.count - 1) * range.stride, range.stride}};
        MPI_Group all = MPI_GROUP_NULL;
        MPI_Group chosen = MPI_GROUP_NULL;
        MPI_Comm handle = MPI_COMM_NULL;
        call_check(parent, MPI_Comm_group(parent->handle, &all));
        call_check(parent, MPI_Group_range_incl(all, 1, triple, &chosen));
        call_check(parent, MPI_Comm_create_group(parent->handle, chosen, TAG_GROUP, &handle));
        MPI_Group_free(&chosen);
        MPI_Group_free(&all);
        comm_adopt(part, handle);
    }
    if (range.first == COMM_ROOT) {
        part->attachments = parent->attachments;
        part->warn = parent->warn;
        part->listener = parent->listener;
    }
    return comm_agree(part);
}

void comm_close_range(Comm *part) {
    comm_settle_waiting(part);
    comm_close(part);
}
