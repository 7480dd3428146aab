/* Sends entries to the ranks that hold them, round after round. */
#ifndef LASSOTUNE_DATA_BUILDER_ROUTER_H
#define LASSOTUNE_DATA_BUILDER_ROUTER_H

#include "data/builder/entry_list.h"

/* Start one as `{comm, owners, .pool = {.error = comm->error}}`, and release its pool. */
typedef struct {
    Comm *comm;
    Owners owners; /* applied to an entry's index */
    Pool pool;
    int64_t capacity;

    IndexedEntry *packed, *received;
    int64_t *counts; /* [2 ranks] */
} Router;

/* Collective. Replaces this rank's entries by those it holds, in the order of the senders' ranks
 * and with the row numbers of its block. They are valid until the next call. */
Status router_exchange(Router *router, const IndexedEntry **entries, int64_t *count);

#endif
