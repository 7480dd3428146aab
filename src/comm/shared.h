/* Read-only arrays that several ranks need, held once on each host. They lie in POSIX shared
 * memory, which a rank can let go of by itself; freeing an MPI window would be collective. */
#ifndef LASSOTUNE_COMM_SHARED_H
#define LASSOTUNE_COMM_SHARED_H

#include "comm/comm.h"

typedef struct {
    Comm all;     /* their root has the arrays */
    Comm host;    /* those of them on this rank's host */
    Comm writers; /* the roots of the hosts; unused on other ranks */
} Sharers;

/* The shared memory that a rank has in view. Start it zeroed. */
typedef struct {
    Pool pool;
    struct Mapping *newest;
} Mappings;

typedef struct {
    void *pointer; /* the address of the pointer to the array */
    int64_t bytes; /* needed on the root only */
} SharedArray;

#define SHARED_ARRAY(items, count)                                                                 \
    ((SharedArray){(void *)&(items), (count) * (int64_t)sizeof *(items)})

/* Whether the root's own arrays stay whole, or give their pages back as they are copied. The root
 * frees them in either case. */
typedef enum { SHARE_COPY, SHARE_MOVE } ShareMode;

/* Collective over the ranks of the range only. Agree on failure before use. */
void sharers_open(Sharers *sharers, Comm *parent, RankRange range);
void sharers_close(Sharers *sharers);

/* Collective over the sharers, and begins by agreeing on failure. Points every rank's pointers, the
 * root's too, to the root's arrays as they are now. NULL stays NULL. The arrays last until `kept`
 * is released. A lone rank's pointers stay as they are. */
Status comm_share(Sharers *sharers, const SharedArray *arrays, int count, ShareMode mode,
                  Mappings *kept);

/* Not collective, like the next. */
void mappings_release(Mappings *mappings);

/* The free bytes of this host's shared memory, which a container may keep very small. */
double shared_memory_room(void);

#endif
