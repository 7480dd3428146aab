/* Between plain shards and packed ones. Neither function is collective, and each gives the old
 * form's memory back as it goes. After a failure the shard is fit only to be released. */
#ifndef LASSOTUNE_DATA_BUILDER_PACK_H
#define LASSOTUNE_DATA_BUILDER_PACK_H

#include "data/shard.h"

/* Packs a plain shard, if that saves a quarter of its memory or it is dense. Its pool must hold
 * nothing else that is needed. */
Status shard_pack(Shard *x);

Status shard_unpack(Shard *x);

#endif
