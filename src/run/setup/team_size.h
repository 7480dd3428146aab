/* Choosing the teams, which comes before loading. Both set them in the source, and are collective.
 */
#ifndef LASSOTUNE_RUN_SETUP_TEAM_SIZE_H
#define LASSOTUNE_RUN_SETUP_TEAM_SIZE_H

#include "data/grid.h"
#include "lassotune/lassotune.h"
#include "run/setup/source.h"

/* For the file at `path`, with the --val and --test that the options name. */
Status teams_choose_for_file(Comm *comm, const char *path, const lassotune_options *options,
                             Source *source);

/* For data in memory. Classes get teams only by
 * --teams, since rows that are to validate them must lie on no more ranks than they do. */
Status teams_choose_for_arrays(Comm *comm, DataShape shape, const lassotune_options *options,
                               Source *source);

#endif
