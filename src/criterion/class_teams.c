#include "criterion/class_teams.h"

#include <stdlib.h>
#include <string.h>

/* The share of a pass that a new deal must save; and of earlier work, the share that still counts.
 */
static const double LEAST_SAVING = 0.03, REMEMBERED = 0.5;

void class_teams_reduce(const ClassTeams *teams, Reduction reduction, double *values,
                        int64_t count) {
    if (teams->count == 1)
        return;
    for (int64_t k = 0; reduction == COMM_SUM && teams->own->rank != COMM_ROOT && k < count; k++)
        values[k] = 0;
    comm_reduce(teams->all, reduction, values, count);
}

/* ---- Dealing ---- */

typedef struct {
    double work;
    int batch;
} BatchWork;

static int dearest_first(const void *left, const void *right) {
    const BatchWork *a = left;
    const BatchWork *b = right;
    return a->work != b->work ? (a->work < b->work) - (a->work > b->work) : a->batch - b->batch;
}

/* The work of the busiest team. load[teams] is room. */
static double longest_share(const ClassTeams *teams, const int *of_batch, double *load) {
    memset(load, 0, (size_t)teams->count * sizeof *load);
    double longest = 0;
    for (int b = 0; b < teams->batches; b++)
        longest = greater(load[of_batch[b]] += teams->work[b], longest);
    return longest;
}

/* Dearest first, each to the team with the least so far. */
static void deal(const ClassTeams *teams, BatchWork *order, double *load, int *of_batch) {
    for (int b = 0; b < teams->batches; b++)
        order[b] = (BatchWork){teams->work[b], b};
    qsort(order, (size_t)teams->batches, sizeof *order, dearest_first);
    for (int k = 0; k < teams->batches; k++) {
        int idlest = 0;
        for (int t = 1; t < teams->count; t++)
            idlest = load[t] < load[idlest] ? t : idlest;
        of_batch[order[k].batch] = idlest;
        load[idlest] += order[k].work;
    }
}

Status class_teams_balance(ClassTeams *teams) {
    if (teams->count == 1)
        return STATUS_OK;
    class_teams_reduce(teams, COMM_SUM, teams->fresh_work, teams->batches);
    for (int b = 0; b < teams->batches; b++) {
        teams->work[b] = REMEMBERED * teams->work[b] + teams->fresh_work[b];
        teams->fresh_work[b] = 0;
    }
    Pool scratch = {.error = teams->all->error};
    BatchWork *order = POOL_NEW(&scratch, BatchWork, teams->batches);
    int *of_batch = POOL_NEW(&scratch, int, teams->batches);
    double *load = POOL_NEW(&scratch, double, teams->count);
    Status status = comm_agree(teams->all);
    if (status == STATUS_OK) {
        deal(teams, order, load, of_batch);
        if (longest_share(teams, of_batch, load) <
            (1 - LEAST_SAVING) * longest_share(teams, teams->of_batch, load))
            memcpy(teams->of_batch, of_batch, (size_t)teams->batches * sizeof *of_batch);
    }
    pool_release(&scratch);
    return status;
}

Status class_teams_open(ClassTeams *teams, int batches, int seats, double *work, Pool *pool) {
    teams->batches = batches;
    teams->seats = seats;
    teams->work = work;
    teams->fresh_work = POOL_NEW(pool, double, batches);
    teams->of_batch = POOL_NEW(pool, int, batches);
    teams->of_rank = POOL_NEW(pool, int, teams->all->size);
    TRY(comm_agree(teams->all));
    comm_allgather(teams->all, &teams->index, sizeof teams->index, teams->of_rank);
    return class_teams_balance(teams);
}

/* ---- Moving. A batch travels as this header, then its ids, table, levels and ratios. ---- */

typedef struct {
    int64_t batch, count, has_ratio;
    double shared[MAX_SHARED];
} BatchHeader;

/* With `out` NULL, only counts. Returns the bytes so far. */
static int64_t append(char *out, int64_t used, const void *items, int64_t words) {
    int64_t bytes = words * (int64_t)sizeof(double);
    if (out && bytes > 0)
        memcpy(out + used, items, (size_t)bytes);
    return used + bytes;
}

static int64_t pack(const Snapshot *from, int batch, int seats, char *out, int64_t used) {
    BatchHeader header = {
        batch, from->count, from->ratio != NULL, {from->shared[0], from->shared[1]}};
    used = append(out, used, &header, sizeof header / sizeof(double));
    used = append(out, used, from->id, from->count);
    used = append(out, used, from->table, from->count * SNAPSHOT_FIELDS * seats);
    used = append(out, used, from->level, seats);
    return append(out, used, from->ratio, from->ratio ? seats : 0);
}

static void unpack(const ClassTeams *teams, double *next, const double *end, Snapshot *to) {
    while (next < end) {
        BatchHeader header;
        memcpy(&header, next, sizeof header);
        next += sizeof header / sizeof *next;
        Snapshot view = {.pool.error = teams->all->error,
                         .shared = {header.shared[0], header.shared[1]},
                         .count = header.count,
                         .id = (int64_t *)(void *)next,
                         .table = next + header.count};
        view.level = view.table + header.count * SNAPSHOT_FIELDS * teams->seats;
        view.ratio = header.has_ratio ? view.level + teams->seats : NULL;
        snapshot_copy(&to[header.batch], &view, teams->seats);
        next = view.level + (1 + header.has_ratio) * teams->seats;
    }
}

typedef struct {
    const ClassTeams *teams;
    const Snapshot *from;
    bool to_root;
} Handover;

static bool wants(Handover handover, int rank, int batch) {
    const ClassTeams *teams = handover.teams;
    return handover.to_root ? rank == COMM_ROOT : teams->of_rank[rank] == teams->of_batch[batch];
}

/* A team's root sends for it. Sets bytes[ranks], and returns their sum. */
static int64_t pack_for_others(Handover handover, char *out, int64_t *bytes) {
    const ClassTeams *teams = handover.teams;
    int64_t used = 0;
    for (int r = 0; teams->own->rank == COMM_ROOT && r < teams->all->size; r++) {
        int64_t before = used;
        for (int b = 0; teams->of_rank[r] != teams->index && b < teams->batches; b++)
            if (wants(handover, r, b) && batch_is_held(snapshot_batch(handover.from, b)))
                used = pack(snapshot_batch(handover.from, b), b, teams->seats, out, used);
        bytes[r] = used - before;
    }
    return used;
}

static Status send_between_teams(Handover handover, Snapshot *to, Pool *scratch) {
    Comm *all = handover.teams->all;
    int64_t *sent = POOL_NEW(scratch, int64_t, all->size);
    int64_t *received = POOL_NEW(scratch, int64_t, all->size);
    char *out = sent ? POOL_NEW(scratch, char, pack_for_others(handover, NULL, sent)) : NULL;
    if (out)
        pack_for_others(handover, out, sent);
    void *arrived = NULL;
    TRY(comm_exchange(all, scratch, out, sent, 1, &arrived, received));
    int64_t bytes = 0;
    for (int r = 0; received && r < all->size; r++)
        bytes += received[r];
    unpack(handover.teams, arrived, (double *)arrived + bytes / (int64_t)sizeof(double), to);
    return STATUS_OK;
}

static Status hand_over(Handover handover, Snapshot *to) {
    const ClassTeams *teams = handover.teams;
    for (int b = 0; b < teams->batches; b++)
        snapshot_copy(&to[b],
                      wants(handover, teams->all->rank, b) ? snapshot_batch(handover.from, b)
                                                           : &(Snapshot){0},
                      teams->seats);
    Pool scratch = {.error = teams->all->error};
    if (teams->count > 1)
        send_between_teams(handover, to, &scratch);
    pool_release(&scratch);
    return comm_agree(teams->all);
}

Status class_teams_hand_out(const ClassTeams *teams, const Snapshot *from, Snapshot *to) {
    return hand_over((Handover){teams, from, .to_root = false}, to);
}

Status class_teams_collect(const ClassTeams *teams, const Snapshot *from, Snapshot *to) {
    return hand_over((Handover){teams, from, .to_root = true}, to);
}
