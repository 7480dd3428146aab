/* Many targets from a table that is joined to the data as any side file is. */
#ifndef LASSOTUNE_IO_SIDE_SIDE_TARGETS_H
#define LASSOTUNE_IO_SIDE_SIDE_TARGETS_H

#include "io/common/read_options.h"

/* Collective. Sets data->targets and their names from options->target_file, for targets_choose to
 * arrange. The dataset has its grid, its rows and their names. */
Status side_read_targets(Comm *comm, const ReadOptions *options, Dataset *data);

#endif
