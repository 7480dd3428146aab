/* From runs of neighbouring columns, as a file or a caller has them, to shards. */
#ifndef LASSOTUNE_DATA_BUILDER_DEAL_H
#define LASSOTUNE_DATA_BUILDER_DEAL_H

#include "data/shard.h"

/* The first member of whatever holds the entries. */
typedef struct EntrySource EntrySource;
struct EntrySource {
    const char *name; /* for messages */
    /* Collective. Copies this rank's `count` entries, possibly none, from offset `first` on. */
    Status (*fetch)(const EntrySource *source, int64_t first, int64_t count, uint32_t *row,
                    double *value);
};

/* Collective. On entry x->count, id and start (blocks of x->pool) list this rank's run: distinct
 * columns that lie back to back in the source. On return x is this rank's shard under x->owners.
 * Entries move in bounded batches straight to their final place, and are then tidied. */
Status shard_deal(Comm *comm, const EntrySource *source, Shard *x);

#endif
