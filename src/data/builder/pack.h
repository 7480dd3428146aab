/* Changing the form of a shard. No function here is collective, and each gives the old
 * form's memory back as it goes. After a failure the shard is fit only to be released. */
#ifndef LASSOTUNE_DATA_BUILDER_PACK_H
#define LASSOTUNE_DATA_BUILDER_PACK_H

#include "data/shard.h"

/* For plain columns as they were given: sorts columns and rows, and drops zeros and empty columns.
 * A row out of range, a repeated row and a value that is not finite are bad input, and then
 * *at_fault is their column. */
Status shard_tidy(Shard *x, const char *name, int64_t *at_fault);

/* Packs a plain shard, if that saves a quarter of its memory or it is dense. Its pool must hold
 * nothing else that is needed. */
Status shard_pack(Shard *x);

Status shard_unpack(Shard *x);

#endif
