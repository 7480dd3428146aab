/* What the service's clients do with an open spool. None of it starts MPI. */
#ifndef LASSOTUNE_SERVICE_CLIENT_H
#define LASSOTUNE_SERVICE_CLIENT_H

#include "service/spool.h"

/* The id that `text` names, if the spool has such a request. */
Status client_find(const Spool *spool, const char *text, int64_t *id);

/* Passes on the request's stderr as it grows and its stdout at the end. Fails, leaving the request
 * queued, when no server has shown life for lease_patience() seconds. */
Status client_wait(const Spool *spool, int64_t id, int *exit_status);

Status client_cancel(const Spool *spool, int64_t id);

/* Asks the server to end after the requests submitted so far. */
Status client_stop(const Spool *spool);

/* Prints the server's state, the queue and the latest requests that ended; or, when `id` is not 0,
 * the server's state and that request. */
Status client_status(const Spool *spool, int64_t id, bool as_json);

#endif
