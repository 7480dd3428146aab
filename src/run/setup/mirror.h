/* Giving the first team's Setup to the other teams. */
#ifndef LASSOTUNE_RUN_SETUP_MIRROR_H
#define LASSOTUNE_RUN_SETUP_MIRROR_H

#include "run/setup/setup.h"
#include "run/setup/team.h"

/* Collective over everyone, after setup_open on the first team, whose failure it passes on. The
 * other teams give a zeroed setup and get an equal one on their own communicator, but for schemas,
 * names and paths. What has a value for each row or column is read-only there. Close it after a
 * failure too. */
Status setup_mirror(Setup *setup, Team *team, const Source *source, const Settings *settings);

#endif
