/* One request in the hands of the server's first rank: from its file to its outcome. */
#ifndef LASSOTUNE_SERVICE_TASK_H
#define LASSOTUNE_SERVICE_TASK_H

#include "cli/command.h"
#include "service/lease.h"

typedef struct {
    const Spool *spool;
    Lease *lease;
    int64_t id;
    Console console; /* the request's files in the spool */
    Error refusal;   /* why it cannot be run, if so */
    Pool pool;
    char *words; /* the command line for all ranks, each word ended by a zero byte */
    int64_t bytes;
    double looked_at;
} ServedTask;

/* Fails only when the spool does. A request that is at fault itself gets a `refusal`. */
Status task_open(ServedTask *task, const Spool *spool, Lease *lease, int64_t id, const char *data);

/* The progress hook: it feeds the heartbeat, and stops a request that is no longer ours to run. */
lassotune_progress_callback task_progress;

/* Publishes the outcome, or with `keep_queued` leaves the request to the next server. */
Status task_close(ServedTask *task, int exit_status, bool keep_queued);

#endif
