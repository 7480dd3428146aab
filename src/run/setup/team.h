/* The ranks that hold a problem and work on it, in teams of consecutive ranks. The first team loads
 * the data, and works alone where a run has nothing to put side by side. Ranks in no team stand by:
 * they follow the progress, may stop the run, and get the result. */
#ifndef LASSOTUNE_RUN_SETUP_TEAM_H
#define LASSOTUNE_RUN_SETUP_TEAM_H

#include "options/settings.h"
#include "run/setup/source.h"

typedef struct {
    Comm *everyone;
    Comm *comm;       /* of this rank's team; NULL on a rank that stands by */
    Comm *working;    /* likewise, of the ranks of all teams */
    int count, index; /* of the teams, and this rank's among them, or `count` if it is in none */
    int size;         /* the ranks of a team that hold X */
    int offset; /* 1 if a dedicated coordinator stands before those of the first team, else 0 */
    Comm own, own_working; /* what those two point to, unless another holds the same ranks */
    /* The ranks at this one's place in all teams, in the teams' order. A dedicated coordinator is
     * alone at its place. */
    Sharers place;
} Team;

/* Makes one team of the first `size` ranks. True on those, if they can go on. They must then end
 * with a collective call of everyone that agrees on failure, such as team_share. */
bool team_open(Team *team, Comm *everyone, int size);

/* The same for the first `count` of the teams that hold a source. */
bool teams_open(Team *team, Comm *everyone, const Source *source, int count);

/* Collective over the ranks of all teams. */
void team_close(Team *team);

/* Not collective. How many teams a run with these options has for so many tasks. Refuses more
 * --teams than the source was loaded for. */
Status teams_for_run(const Source *source, const lassotune_options *options, int64_t tasks,
                     Error *error, int *count);

/* Collective. Once the first team has loaded the source, gives X and Y to the other teams. */
Status teams_share_source(Comm *everyone, Source *source);

/* The same for targets that the first team has got since. */
Status teams_share_targets(Comm *everyone, Source *source);

/* The rank among everyone that is the root of a team. */
static inline int team_leader(const Team *team, int index) {
    return index == 0 ? COMM_ROOT : team->offset + index * team->size;
}

/* Of all teams together. */
static inline int team_working_ranks(const Team *team) {
    return team->offset + team->count * team->size;
}

static inline bool team_is_everyone(const Team *team) {
    return team->comm == team->everyone;
}

/* Collective. The ranks that take the root's record give up their own. */
Status record_share(Comm *comm, Record *record, bool takes);

/* Collective over everyone. Gives the root's record to the ranks outside the first team. */
Status team_share(const Team *team, Record *record);

#endif
