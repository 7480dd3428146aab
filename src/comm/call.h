/* Book-keeping around each MPI call. Private to this folder. */
#ifndef LASSOTUNE_COMM_CALL_H
#define LASSOTUNE_COMM_CALL_H

#include "comm/comm.h"

enum { TAG_EXCHANGE, TAG_GROUP, TAG_MAIL };

/* Where the bytes for, or from, one peer lie. */
typedef struct {
    int64_t offset, bytes;
} MessageSpan;

/* Each way: a span, a count and a request. */
enum { EXCHANGE_BYTES_A_PEER = 2 * (sizeof(MessageSpan) + sizeof(int64_t) + sizeof(MPI_Request)) };

typedef struct {
    Phase resume;
    double start;
} Call;

Call call_begin(Comm *comm, int64_t bytes);
void call_end(Comm *comm, Call call);

/* For a code that is not MPI_SUCCESS: a lone rank records it, and several abort the job. */
void call_check(Comm *comm, int code);

/* Makes the same happen in any call on `handle`, or on a communicator made from it. */
void call_guard(MPI_Comm handle);

/* Collective. Makes a lone `comm` the owner of `handle`. Agree on failure next. */
void comm_adopt(Comm *comm, MPI_Comm handle);

#endif
