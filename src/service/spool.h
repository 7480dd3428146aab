/* The spool: a private folder in which clients queue requests and a server answers them.
 *
 *   lassotune-spool-1    marks the folder as a spool of this layout
 *   last-id              a hint at the last id given out
 *   requests/ID/         made by mkdir, which gives each id to one submitter
 *     request.json       the arguments and the submitter's folder
 *     stdout, stderr, checkpoint.h5, attempts.json
 *     outcome.json       published once, by the server or by a cancellation, whichever is first
 *   queue/ID             an empty file, there from submission until the outcome is published
 *   servers/             see lease.h
 *
 * A request stays in the queue while it runs, so a killed server leaves nothing to repair. */
#ifndef LASSOTUNE_SERVICE_SPOOL_H
#define LASSOTUNE_SERVICE_SPOOL_H

#include "service/shared_file.h"

typedef struct {
    Error *error;
    Path root; /* absolute */
} Spool;

typedef struct {
    const char *folder; /* the submitter's */
    int count;
    const char **words; /* the command and its options */
} SpoolRequest;

typedef struct {
    int exit_status;
    bool cancelled;
} RequestOutcome;

/* With `create`, a missing or empty folder becomes a spool. Refuses one that others may enter. */
Status spool_open(Spool *spool, Error *error, const char *folder, bool create);

Path spool_path(const Spool *spool, const char *format, ...) __attribute__((format(printf, 2, 3)));
Path spool_request_path(const Spool *spool, int64_t id, const char *name);

/* Ids ascend in the order of submission. */
Status spool_submit(const Spool *spool, const SpoolRequest *request, int64_t *id);

/* False when there is no such request, or its file is damaged. */
bool spool_request_read(const Spool *spool, Pool *pool, int64_t id, SpoolRequest *request);

/* Whether the request has no outcome yet, and the user has not removed its folder. */
bool spool_is_pending(const Spool *spool, int64_t id);

/* The id of the oldest pending request, or 0. */
Status spool_next(const Spool *spool, int64_t *id);

/* Ends a request, unless it has ended: `won` (which may be NULL) tells. */
Status spool_finish(const Spool *spool, int64_t id, RequestOutcome outcome, bool *won);

/* False while the request is queued or running. `outcome` may be NULL. */
bool spool_outcome(const Spool *spool, int64_t id, RequestOutcome *outcome);

typedef struct {
    int64_t deaths; /* of servers that ran the request, since its checkpoint last advanced */
    bool saved;     /* an earlier attempt has written the checkpoint */
} History;

/* Notes that a server starts on the request, which counts as a death until the server withdraws it.
 * `checkpoint` may be NULL. */
Status spool_attempt(const Spool *spool, int64_t id, const char *checkpoint, History *history);
Status spool_attempt_withdraw(const Spool *spool, int64_t id);

#endif
