/* Blocks of columns, each with an alpha of its own. */
#ifndef LASSOTUNE_RUN_SETUP_BLOCKS_H
#define LASSOTUNE_RUN_SETUP_BLOCKS_H

#include "run/setup/inputs.h"
#include "run/setup/labels.h"

/* Collective. Makes the blocks that the settings ask for, if any, and sets problem->block.
 * Frequencies are those in `counted`, which has the training shard's columns. */
Status blocks_open(Labels *blocks, Inputs *inputs, const Settings *settings, const Shard *counted,
                   Problem *problem);

#endif
