/* The only layer that calls MPI. It counts rounds and bytes, splits large messages, and lets the
 * ranks agree on failure. Every function here is collective unless it says otherwise.
 *
 * The rule for callers: after local work that can fail (allocation, reading), call comm_agree
 * before the next collective. A collective function that returns a Status returns the same one,
 * with the same message, on every rank. An error of MPI itself aborts a job of several ranks. */
#ifndef LASSOTUNE_COMM_COMM_H
#define LASSOTUNE_COMM_COMM_H

#include <mpi.h>
#include <stdbool.h>

#include "base/meter.h"
#include "base/pool.h"

enum { COMM_ROOT = 0, COMM_TIMED_CALLS = 1024 };

typedef struct {
    MPI_Comm handle;
    int rank, size;
    int hosts;             /* shared-memory nodes that the ranks span */
    int near_root;         /* ranks 0..near_root-1 are on the root's host, and the next is not */
    int64_t message_limit; /* the most bytes moved in one MPI or HDF5 call */
    void *peers;           /* room to plan an exchange in, so that planning cannot fail */
    Error *error;
    Meter *meter;
    void (*warn)(const char *message, void *listener);
    void *listener;
    const struct Attachment *attachments; /* of the call in hand; see io/common/attachment.h */
    float durations[COMM_TIMED_CALLS];    /* of recent calls, until comm_settle_waiting */
    int timed;
} Comm;

typedef enum { COMM_SUM, COMM_MAX, COMM_MIN } Reduction;

/* Start and end MPI for a program that has no other use for it. */
Status comm_start_world(Error *error, MPI_Comm *world);
void comm_end_world(void);

/* Works on a duplicate of `parent`. */
Status comm_open(Comm *comm, MPI_Comm parent, Error *error, Meter *meter);
void comm_close(Comm *comm);

typedef struct {
    int first, count, stride;
} RankRange;

/* Collective over these ranks of `parent` only. Shares its error and meter, and if the root is
 * among them its listener and attachments. Close it after a failure too. */
Status comm_open_range(Comm *part, Comm *parent, RankRange range);

/* As comm_close, once the part's waiting is settled. Takes a zeroed one. */
void comm_close_range(Comm *part);

/* The seconds that a reduction of `bytes` takes, equal on all ranks. At most 128 KiB are timed. */
double comm_time_round(Comm *comm, double bytes);

/* Not collective. This rank alone, sharing the error and the meter. It never calls MPI and needs no
 * comm_close. */
Comm comm_alone(Error *error, Meter *meter);

/* If any rank has recorded a failure, all take that of the lowest such rank. */
Status comm_agree(Comm *comm);

/* The same, but the failure with the smallest `order` wins: the first bad line of a file. */
Status comm_agree_first(Comm *comm, int64_t order);

/* Not collective. Prints `cause` and ends the whole job with status 1. Only for a failed message
 * between ranks, which no agreement can follow. */
void comm_abort(const char *cause);

/* Not collective. Passes a warning to the listener, on the root only. */
void comm_warn(const Comm *comm, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* Reductions in place; every rank gets the same bits. */
void comm_reduce(Comm *comm, Reduction reduction, double *values, int64_t count);
void comm_reduce_floats(Comm *comm, Reduction reduction, float *values, int64_t count);
void comm_reduce_integers(Comm *comm, Reduction reduction, int64_t *values, int64_t count);
double comm_total(Comm *comm, Reduction reduction, double value);
int64_t comm_total_integer(Comm *comm, Reduction reduction, int64_t value);

void comm_broadcast(Comm *comm, void *data, int64_t bytes, int root);

/* A broadcast for long waits: ranks sleep between polls in place of burning a core. */
void comm_broadcast_idle(Comm *comm, void *data, int bytes, int root);

/* Every rank gives `bytes` (a small number, the same on all) and gets size * bytes. */
void comm_allgather(Comm *comm, const void *mine, int bytes, void *all);

/* The next two begin by agreeing on failure, so a rank that has failed may pass NULL arrays. */

/* Every rank gives `count` items and gets all ranks' items in rank order, in a block of `pool`. */
Status comm_concatenate(Comm *comm, Pool *pool, const void *mine, int64_t count, size_t size,
                        void **all, int64_t *total);

/* All to all. `send` holds send_counts[r] items for each rank r, in rank order. What arrives lies
 * in rank order in a block of `pool`, with received_counts[r] items from rank r. */
Status comm_exchange(Comm *comm, Pool *pool, const void *send, const int64_t *send_counts,
                     size_t size, void **received, int64_t *received_counts);

/* Not collective. Hints for opening a file with MPI-IO. */
MPI_Info comm_hints_create(void);
void comm_hints_destroy(MPI_Info hints);

/* Splits the time spent in calls so far: the fastest rank's time in a call is communication, and
 * the rest is waiting. Call it before reading the meter. */
void comm_settle_waiting(Comm *comm);

#endif
