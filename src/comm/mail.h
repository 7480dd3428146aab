/* Messages between two ranks, and an alarm that the root gives to all. Ranks that wait for either
 * sleep between polls. Nothing here is collective. */
#ifndef LASSOTUNE_COMM_MAIL_H
#define LASSOTUNE_COMM_MAIL_H

#include "comm/comm.h"

enum { ANY_SENDER = -1, NO_MAIL = -2 };

/* It may wait until the receiver takes the message. */
void mail_send(Comm *comm, int to, const void *data, int64_t bytes);

/* The rank from which a message has come, or NO_MAIL. */
int mail_peek(Comm *comm, int from);
int mail_await(Comm *comm, int from);

/* The sleep between two polls. */
void mail_nap(Comm *comm);

/* Takes a message whose greatest length is known. */
void mail_receive(Comm *comm, int from, void *data, int64_t room);

/* Takes a message of any length, in a block of `pool`. If memory runs out it is dropped. */
char *mail_receive_new(Comm *comm, int from, Pool *pool, int64_t *bytes);

/* Every rank sets its alarm, the root by ringing it, and awaits it before the next collective call.
 */
typedef struct {
    bool is_set;
    char token;
    MPI_Request request;
} Alarm;

/* Setting it twice does nothing. */
void alarm_set(Alarm *alarm, Comm *comm);
bool alarm_has_rung(Alarm *alarm, Comm *comm);
void alarm_await(Alarm *alarm, Comm *comm);

#endif
