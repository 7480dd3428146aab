/* Each rank's account of its time, traffic and memory. */
#include <stdio.h>

#include "run/store/store.h"

typedef struct {
    double seconds[PHASE_COUNT];
    int64_t counts[4];
} Account;

static const char *const COUNT_KEYS[] = {"profile/rounds", "profile/bytes", "profile/entries",
                                         "profile/peak_memory"};

static void put_accounts(const Account *accounts, int ranks, Record *record) {
    for (int phase = 0; phase < PHASE_COUNT; phase++) {
        Key key;
        (void)snprintf(key.text, sizeof key.text, "profile/seconds/%s", phase_name((Phase)phase));
        double *seconds = record_put_vector(record, key.text, ITEM_REAL, NULL, ranks);
        for (int r = 0; seconds && r < ranks; r++)
            seconds[r] = accounts[r].seconds[phase];
    }
    for (size_t c = 0; c < sizeof COUNT_KEYS / sizeof *COUNT_KEYS; c++) {
        int64_t *counts = record_put_vector(record, COUNT_KEYS[c], ITEM_INTEGER, NULL, ranks);
        for (int r = 0; counts && r < ranks; r++)
            counts[r] = accounts[r].counts[c];
    }
}

/* Collective. A rank that stands by cannot tell when the team finished reading --val and --test. */
static void put_seconds(const Run *run, Record *record) {
    double seconds[] = {
        run->source->load_seconds + run->setup.inputs.read_seconds,
        run->comm ? clock_now() - run->watcher.started - run->setup.inputs.read_seconds : 0};
    comm_reduce(run->team.everyone, COMM_MAX, seconds, 2);
    record_put_real(record, "summary/seconds/load", seconds[0]);
    record_put_real(record, "summary/seconds/tune", seconds[1]);
    record_put_real(record, "summary/seconds/total", seconds[0] + seconds[1]);
}

Status profile_store(const Run *run, Record *record) {
    const Source *source = run->source;
    Comm *comm = run->team.everyone;
    put_seconds(run, record);
    Meter *meter = comm->meter;
    comm_settle_waiting(comm);
    meter_enter(meter, PHASE_OTHER);
    Account own = {.counts = {meter->rounds, meter->bytes, meter->entries, peak_memory_bytes()}};
    for (int phase = 0; phase < PHASE_COUNT; phase++) {
        own.seconds[phase] += meter->seconds[phase];
        own.seconds[PHASE_READ] += source->load_meter.seconds[phase];
    }
    Account *all = POOL_NEW(&record->pool, Account, comm->size);
    TRY(comm_agree(comm));
    comm_allgather(comm, &own, sizeof own, all);
    put_accounts(all, comm->size, record);
    return comm_agree(comm);
}
