/* Hands out the names of a file's rows in their order, a stretch at a time, for --ids. */
#ifndef LASSOTUNE_IO_COMMON_NAME_FEED_H
#define LASSOTUNE_IO_COMMON_NAME_FEED_H

#include "io/common/row_names.h"

/* The names that this rank holds and has not given yet, by ascending row of the design. */
typedef struct {
    const NumberedName *next, *end;
} NameFeed;

/* All are collective. The first refuses data whose rows have no names on the root. */
Status name_feed_check(Comm *comm, const char *name_of_data, const Dataset *data);
Status name_feed_open(NameFeed *feed, Comm *comm, const Dataset *data, Pool *pool);

/* Gives every rank the names of these rows, which follow those of the last call. */
Status name_feed_take(NameFeed *feed, Comm *comm, int64_t first, int64_t count, Pool *pool,
                      const char ***gathered);

#endif
