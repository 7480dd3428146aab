#include "run/setup/team.h"

bool team_open(Team *team, Comm *everyone, int size) {
    *team = (Team){.everyone = everyone,
                   .comm = size == everyone->size ? everyone : NULL,
                   .count = 1,
                   .size = size};
    if (team->comm || everyone->rank >= size)
        return team->comm != NULL;
    team->comm = &team->first;
    return comm_open_first(team->comm, everyone, size) == STATUS_OK;
}

void team_close(Team *team) {
    comm_settle_waiting(&team->first);
    comm_close(&team->first);
}

Status team_share(const Team *team, Record *record) {
    Comm *everyone = team->everyone;
    if (team_is_everyone(team))
        return everyone->error->status;
    Pool scratch = {.error = everyone->error};
    int64_t bytes = 0;
    char *own = everyone->rank == COMM_ROOT ? record_pack(record, &scratch, &bytes) : NULL;
    void *packed = NULL;
    Status status = comm_concatenate(everyone, &scratch, own, bytes, 1, &packed, &bytes);
    if (status == STATUS_OK && !team->comm)
        record_unpack(record, packed, bytes);
    pool_release(&scratch);
    return status;
}
