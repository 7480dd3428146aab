/* The ranks that hold a problem and work on it. That is all of them, unless the network would cost
 * more than the other hosts save. Then the first few work, and the others stand by: they follow the
 * progress, may stop the run, and get the result. */
#ifndef LASSOTUNE_RUN_SETUP_TEAM_H
#define LASSOTUNE_RUN_SETUP_TEAM_H

#include "options/settings.h"

typedef struct {
    Comm *everyone;
    Comm *comm;       /* of the working ranks; NULL on a rank that stands by */
    int count, index; /* of the teams, and this rank's among them */
    int size;         /* the ranks of a team that hold X */
    int offset; /* 1 if a dedicated coordinator stands before those of the first team, else 0 */
    Comm first; /* what `comm` points to when some stand by */
} Team;

/* Collective. How many ranks should work on the file at `path`, with the --val and --test that the
 * options name. */
int team_size_for_file(Comm *comm, const char *path, const lassotune_options *options);

/* Collective. The same for data of which this rank has `entries` in memory. */
int team_size_for_entries(Comm *comm, double entries, TeamSettings settings);

/* Makes a team of the first `size` ranks. True on those, if they can go on. They must then end with
 * a collective call of everyone that agrees on failure, such as team_share. */
bool team_open(Team *team, Comm *everyone, int size);
void team_close(Team *team);

/* The rank among everyone that is the root of a team. */
static inline int team_leader(const Team *team, int index) {
    return index == 0 ? COMM_ROOT : team->offset + index * team->size;
}

static inline bool team_is_everyone(const Team *team) {
    return team->comm == team->everyone;
}

/* Collective over everyone. Gives the root's record to the ranks that stand by. */
Status team_share(const Team *team, Record *record);

#endif
