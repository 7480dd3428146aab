/* Which server owns a spool, and whether it is alive.
 *
 * A server claims the spool by publishing servers/N, one past the highest there, and rewrites that
 * file twice a second from a thread of its own. Others judge it by whether the file changes while
 * they watch, by their own clock, so the hosts' clocks need not agree. A server that was only slow
 * finds servers/N+1 and gives way. A stop is addressed to one server, as servers/N.stop. */
#ifndef LASSOTUNE_SERVICE_LEASE_H
#define LASSOTUNE_SERVICE_LEASE_H

#include <pthread.h>

#include "lassotune/lassotune.h"
#include "service/spool.h"

/* ---- The server's side ---- */

typedef struct {
    const char *state; /* "loading", "idle", "running" or "ended" */
    int64_t request;   /* 0 unless running */
    lassotune_progress progress;
} Activity;

typedef struct {
    Path path, successor_path, stop_path;
    json_t *identity;
    int64_t beats;
    pthread_t thread;
    pthread_mutex_t lock; /* guards what follows */
    pthread_cond_t ending;
    bool held;
    Activity activity;
} Lease;

/* Refuses if another server is alive; it can take lease_patience() seconds to find that out. The
 * lease must not move until it is released. */
Status lease_claim(Lease *lease, const Spool *spool, const char *data, int ranks);

/* What the next heartbeat will say. */
void lease_report(Lease *lease, Activity activity);

bool lease_is_lost(const Lease *lease);

/* Whether a stop was asked for, and then the last request to run before it (0: none). */
bool lease_stop_is_asked(const Lease *lease, int64_t *last_request);

/* Takes a zeroed lease, and one whose claim failed. */
void lease_release(Lease *lease);

/* ---- The clients' side ---- */

/* The seconds of silence after which a server counts as dead. */
double lease_patience(void);

typedef struct {
    int64_t generation; /* N of the latest server; 0 if there never was one */
    json_t *heartbeat;  /* NULL if there is none to read; the caller releases it */
    bool alive;
} Sighting;

/* One look; `alive` only says that the server is not known to be dead. */
Status lease_look(const Spool *spool, Sighting *sighting);

/* Whether a server has shown life between two looks. */
bool lease_has_beaten(const Sighting *earlier, const Sighting *later);

/* Looks until it is certain. */
Status lease_watch(const Spool *spool, Sighting *sighting);

Status lease_ask_stop(const Spool *spool, int64_t generation, int64_t last_request);

#endif
