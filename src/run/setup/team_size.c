/* Choosing between all hosts and the first alone. */
#include "base/allowance.h"
#include "io/footprint.h"
#include "options/reading.h"
#include "run/setup/team.h"

/* A typical search, loading included: its rounds, and for each entry its seconds on one core and
 * the bytes that all ranks send. The seconds are on the low side, which errs towards one host. */
static const double ROUNDS = 600, SECONDS_AN_ENTRY = 70e-9, BYTES_AN_ENTRY = 10;
/* The job may have been spread for its memory. So the first host must have ample room, and in case
 * of a limit that is not seen, a rank's share stays modest. */
static const double MEMORY_AN_ENTRY = 60, MEMORY_A_RANK = 100e6, MOST_ENTRIES_A_RANK = 32e6;

static bool may_choose(const Comm *comm, TeamSettings settings) {
    return comm->hosts > 1 && comm->near_root > settings.dedicated_coordinator &&
           settings.ranks == INT64_MAX && !settings.needs_all;
}

/* Infinite for a file that cannot be sampled, and 0 for none.
 */
static double entries_of(Comm *comm, const char *path, const lassotune_options *options) {
    if (!path)
        return 0;
    DataShape shape = footprint_sample(path, reading_settings(options), 0, comm->error).shape;
    return shape.rows > 0 ? shape.entries : (double)INFINITY;
}

static double entries_that_fit(const Comm *comm, double workers) {
    double room = host_memory_allowance() - MEMORY_A_RANK * comm->near_root;
    return lesser(room / MEMORY_AN_ENTRY, MOST_ENTRIES_A_RANK * workers);
}

/* Collective. Timing a round of the typical size takes in both latency and bandwidth. */
static int choose_size(Comm *comm, double own_entries, TeamSettings settings) {
    double near = comm->near_root - settings.dedicated_coordinator;
    double all = comm->size - settings.dedicated_coordinator;
    double sums[] = {own_entries, comm->rank == COMM_ROOT ? entries_that_fit(comm, near) : 0};
    comm_reduce(comm, COMM_SUM, sums, 2);
    double entries = sums[0];
    if (entries > sums[1])
        return comm->size;
    double saved = entries * SECONDS_AN_ENTRY * (1 / near - 1 / all);
    double cost = ROUNDS * comm_time_round(comm, entries * BYTES_AN_ENTRY / all / ROUNDS);
    return cost > saved ? comm->near_root : comm->size;
}

int team_size_for_file(Comm *comm, const char *path, const lassotune_options *options) {
    TeamSettings settings = team_settings(options);
    bool looks = comm->rank == COMM_ROOT && may_choose(comm, settings);
    double entries = looks ? entries_of(comm, path, options) +
                                 entries_of(comm, settings.validation, options) +
                                 entries_of(comm, settings.test, options)
                           : 0;
    return team_size_for_entries(comm, entries, settings);
}

int team_size_for_entries(Comm *comm, double entries, TeamSettings settings) {
    if (may_choose(comm, settings))
        return choose_size(comm, entries, settings);
    return settings.ranks < comm->size ? (int)settings.ranks : comm->size;
}
