/* Labelled sets of columns: blocks, each with an alpha of its own, and a group penalty's groups. */
#ifndef LASSOTUNE_RUN_SETUP_BLOCKS_H
#define LASSOTUNE_RUN_SETUP_BLOCKS_H

#include "run/setup/inputs.h"
#include "run/setup/labels.h"

/* Collective. Makes the blocks that the settings ask for, if any, and sets problem->block.
 * Frequencies are those in `counted`, which has the training shard's columns. */
Status blocks_open(Labels *blocks, Inputs *inputs, const Settings *settings, const Shard *counted,
                   Problem *problem);

/* Collective. Makes the groups that the settings ask for, if any, for a model of so many columns.
 * The first ones have the labels. Each column without a label is a group after those. */
Status column_groups_open(ColumnGroups *groups, Inputs *inputs, const Settings *settings,
                          int64_t columns);

#endif
