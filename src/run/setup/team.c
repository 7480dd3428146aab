#include "run/setup/team.h"

#include "data/sharing.h"

static bool join(Team *team) {
    Comm *everyone = team->everyone;
    int holder = everyone->rank - team->offset;
    int index = holder < 0 ? 0 : holder / team->size;
    team->index = index < team->count ? index : team->count;
    team->place.all = comm_alone(everyone->error, everyone->meter);
    if (team->index == team->count)
        return false;
    RankRange ranks = {team_leader(team, index), team->size + (index == 0 ? team->offset : 0), 1};
    if (ranks.count == everyone->size) {
        team->comm = team->working = everyone;
        return true;
    }
    if (holder >= 0)
        sharers_open(&team->place, everyone,
                     (RankRange){team->offset + holder % team->size, team->count, team->size});
    team->comm = &team->own;
    team->working = team->count == 1                             ? team->comm
                    : team_working_ranks(team) == everyone->size ? everyone
                                                                 : &team->own_working;
    if (team->working == &team->own_working)
        comm_open_range(team->working, everyone, (RankRange){0, team_working_ranks(team), 1});
    return comm_open_range(team->comm, everyone, ranks) == STATUS_OK;
}

bool team_open(Team *team, Comm *everyone, int size) {
    *team = (Team){.everyone = everyone, .count = 1, .size = size};
    return join(team);
}

bool teams_open(Team *team, Comm *everyone, const Source *source, int count) {
    int offset = source->dedicated_coordinator;
    *team = (Team){.everyone = everyone,
                   .count = count,
                   .size = source->working_ranks - offset,
                   .offset = offset};
    return join(team);
}

void team_close(Team *team) {
    sharers_close(&team->place);
    comm_close_range(&team->own_working);
    comm_close_range(&team->own);
}

Status teams_for_run(const Source *source, const lassotune_options *options, int64_t tasks,
                     Error *error, int *count) {
    int64_t asked = team_settings(options).teams;
    *count = 1;
    if (asked > source->teams)
        return error_set(error, STATUS_BAD_INPUT,
                         "--teams %lld: the data was loaded for %d team%s, so a run can have no "
                         "more; give --teams when it is loaded",
                         (long long)asked, source->teams, source->teams == 1 ? "" : "s");
    if (tasks > 1)
        *count = asked > 0 ? (int)asked : source->teams;
    return STATUS_OK;
}

/* Collective over a place. The first team's own copies go as the shared ones are made. */
static Status move_targets(Sharers *place, Source *source) {
    Dataset *data = &source->data;
    Targets targets;
    TRY(targets_share(place, &data->targets, SHARE_MOVE, &source->shared, &targets));
    pool_release(&data->targets.pool);
    data->targets = targets;
    return STATUS_OK;
}

/* Likewise. */
static Status move_data(Sharers *place, Source *source) {
    Dataset *data = &source->data;
    Shard x;
    TRY(shard_share(place, &data->x, SHARE_MOVE, &source->shared, &x));
    pool_release(&data->x.pool);
    data->x = x;
    return move_targets(place, source);
}

static Status share_with_teams(Comm *everyone, Source *source,
                               Status (*move)(Sharers *, Source *)) {
    TRY(comm_agree(everyone));
    if (source->teams == 1)
        return STATUS_OK;
    Team team;
    teams_open(&team, everyone, source, source->teams);
    if (team.place.all.size > 1)
        move(&team.place, source);
    team_close(&team);
    return comm_agree(everyone);
}

Status record_share(Comm *comm, Record *record, bool takes) {
    if (comm->size == 1)
        return comm->error->status;
    Pool scratch = {.error = comm->error};
    int64_t bytes = 0;
    char *packed = comm->rank == COMM_ROOT ? record_pack(record, &scratch, &bytes) : NULL;
    comm_broadcast(comm, &bytes, sizeof bytes, COMM_ROOT);
    packed = comm->rank == COMM_ROOT ? packed : pool_alloc_raw(&scratch, bytes, 1);
    if (comm_agree(comm) == STATUS_OK)
        comm_broadcast(comm, packed, bytes, COMM_ROOT);
    if (comm->error->status == STATUS_OK && takes) {
        record_release(record);
        record_unpack(record, packed, bytes);
    }
    pool_release(&scratch);
    return comm_agree(comm);
}

Status teams_share_source(Comm *everyone, Source *source) {
    return share_with_teams(everyone, source, move_data);
}

Status teams_share_targets(Comm *everyone, Source *source) {
    return share_with_teams(everyone, source, move_targets);
}

Status team_share(const Team *team, Record *record) {
    return team_is_everyone(team) ? team->everyone->error->status
                                  : record_share(team->everyone, record, team->index > 0);
}
