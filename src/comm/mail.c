#include "comm/mail.h"

#include <time.h>

#include "comm/call.h"

/* A message is its length, and then pieces that fit the stack, so receiving never fails. */
enum { PIECE_BYTES = 1 << 16 };
static const struct timespec NAP = {.tv_nsec = 200000};

static int piece_bytes(const Comm *comm, int64_t left) {
    int64_t most = comm->message_limit < PIECE_BYTES ? comm->message_limit : PIECE_BYTES;
    return (int)(left < most ? left : most);
}

void mail_send(Comm *comm, int to, const void *data, int64_t bytes) {
    Phase resume = meter_enter(comm->meter, PHASE_COMMUNICATION);
    comm->meter->rounds++;
    comm->meter->bytes += bytes;
    call_check(comm, MPI_Send(&bytes, 1, MPI_INT64_T, to, TAG_MAIL, comm->handle));
    for (int64_t done = 0; done < bytes; done += piece_bytes(comm, bytes - done))
        call_check(comm, MPI_Send((const char *)data + done, piece_bytes(comm, bytes - done),
                                  MPI_BYTE, to, TAG_MAIL, comm->handle));
    meter_enter(comm->meter, resume);
}

/* A probe that finds nothing makes progress, and the next may then find a message. */
int mail_peek(Comm *comm, int from) {
    int found = 0;
    MPI_Status status;
    for (int attempt = 0; attempt < 2 && !found; attempt++)
        call_check(comm, MPI_Iprobe(from == ANY_SENDER ? MPI_ANY_SOURCE : from, TAG_MAIL,
                                    comm->handle, &found, &status));
    return found ? status.MPI_SOURCE : NO_MAIL;
}

void mail_nap(Comm *comm) {
    Phase resume = meter_enter(comm->meter, PHASE_WAITING);
    nanosleep(&NAP, NULL);
    meter_enter(comm->meter, resume);
}

int mail_await(Comm *comm, int from) {
    int sender = mail_peek(comm, from);
    for (; sender == NO_MAIL; sender = mail_peek(comm, from))

        mail_nap(comm);
    return sender;
}

static int64_t receive_length(Comm *comm, int from) {
    int64_t bytes = 0;
    call_check(comm,
               MPI_Recv(&bytes, 1, MPI_INT64_T, from, TAG_MAIL, comm->handle, MPI_STATUS_IGNORE));
    return bytes;
}

static void receive_pieces(Comm *comm, int from, char *data, int64_t bytes) {
    char dropped[PIECE_BYTES];
    for (int64_t done = 0; done < bytes; done += piece_bytes(comm, bytes - done))
        call_check(comm, MPI_Recv(data ? data + done : dropped, piece_bytes(comm, bytes - done),
                                  MPI_BYTE, from, TAG_MAIL, comm->handle, MPI_STATUS_IGNORE));
}

void mail_receive(Comm *comm, int from, void *data, int64_t room) {
    Phase resume = meter_enter(comm->meter, PHASE_COMMUNICATION);
    int64_t bytes = receive_length(comm, from);
    receive_pieces(comm, from, bytes <= room ? data : NULL, bytes);
    meter_enter(comm->meter, resume);
}

char *mail_receive_new(Comm *comm, int from, Pool *pool, int64_t *bytes) {
    Phase resume = meter_enter(comm->meter, PHASE_COMMUNICATION);
    *bytes = receive_length(comm, from);
    char *data = pool_alloc_raw(pool, *bytes, 1);
    receive_pieces(comm, from, data, *bytes);
    meter_enter(comm->meter, resume);
    return data;
}

/* NOLINTBEGIN(clang-analyzer-optin.mpi.MPI-Checker): alarm_await completes the request */
void alarm_set(Alarm *alarm, Comm *comm) {
    if (!alarm->is_set)
        call_check(
            comm, MPI_Ibcast(&alarm->token, 1, MPI_BYTE, COMM_ROOT, comm->handle, &alarm->request));
    alarm->is_set = true;
}
/* NOLINTEND(clang-analyzer-optin.mpi.MPI-Checker) */

bool alarm_has_rung(Alarm *alarm, Comm *comm) {
    int done = 0;
    if (alarm->is_set)
        call_check(comm, MPI_Test(&alarm->request, &done, MPI_STATUS_IGNORE));
    return done;
}

void alarm_await(Alarm *alarm, Comm *comm) {
    while (alarm->is_set && !alarm_has_rung(alarm, comm))

        mail_nap(comm);
}
