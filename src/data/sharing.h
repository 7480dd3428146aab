/* Giving the root's shard or targets to other ranks, one copy a host. Both are collective over the
 * sharers, and fill `view` on all of them from the root's `own`. See comm_share. */
#ifndef LASSOTUNE_DATA_SHARING_H
#define LASSOTUNE_DATA_SHARING_H

#include "comm/shared.h"
#include "data/targets.h"

/* The view needs no release but that of `kept`. Other ranks than the root belong to teams with no
 * dedicated coordinator, so their grid starts at rank 0. */
Status shard_share(Sharers *sharers, const Shard *own, ShareMode mode, Mappings *kept, Shard *view);

Status targets_share(Sharers *sharers, const Targets *own, ShareMode mode, Mappings *kept,
                     Targets *view);

#endif
