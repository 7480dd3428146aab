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

/* For data in memory. `targets` counts the targets or classes, and is 0 if that is not known. */
Status teams_choose_for_arrays(Comm *comm, DataShape shape, double targets,
                               const lassotune_options *options, Source *source);

#endif
