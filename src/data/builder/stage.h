/* The pieces that have reached a rank, kept encoded until all are there. They form chains, in each
 * of which the columns ascend, and a merge of the chains writes the shard while their memory is
 * given back. Private to this folder; nothing here is collective. */
#ifndef LASSOTUNE_DATA_BUILDER_STAGE_H
#define LASSOTUNE_DATA_BUILDER_STAGE_H

#include "data/builder/packer.h"

typedef struct {
    Pool pool;
    struct Chain *chains;
    int64_t count, room;
    int64_t *open; /* by sender: one more than the index of its latest chain */
    int64_t bytes;
    Savings savings; /* if each piece were a column: more than there will be */
} PieceStage;

Status stage_open(PieceStage *stage, Error *error, int senders);

/* Copies encoded pieces whose columns do not fall. */
Status stage_add(PieceStage *stage, int sender, const char *encoded, int64_t bytes);

/* Adds `shift` to the positions. After a failure, *column is the one at fault. */
Status stage_merge(PieceStage *stage, int64_t shift, Packer *packer, int64_t *column);

#endif
