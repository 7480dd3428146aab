/* Choosing between all hosts and the first alone. */
#include "api/options.h"
#include "api/team.h"
#include "base/allowance.h"
#include "hypergrad/hypergrad.h"
#include "io/estimate.h"

/* A typical search, loading included: its rounds, and for each entry its seconds on one core and
 * the bytes that all ranks send. The seconds are on the low side, which errs towards one host. */
static const double ROUNDS = 600;
static const double SECONDS_AN_ENTRY = 70e-9;
static const double BYTES_AN_ENTRY = 10;

/* The job may have been spread for its memory. So the first host must have ample room, and in case
 * of a limit that is not seen, a rank's share stays modest. */
static const double MEMORY_AN_ENTRY = 60, MEMORY_A_RANK = 100e6;
static const double MOST_ENTRIES_A_RANK = 32e6;

static int asked_size(const Comm *comm, const lassotune_options *options) {
    int64_t asked = option_given(options, "working-ranks")
                        ? option_integer(options, "working-ranks")
                        : INT64_MAX;
    return asked < comm->size ? (int)asked : comm->size;
}

static int idle_coordinators(const lassotune_options *options) {
    return option_flag(options, "dedicated-coordinator");
}

/* Not where the user has chosen how to share the work, or a method's memory outgrows the data. */
static bool may_choose(const Comm *comm, const lassotune_options *options) {
    return comm->hosts > 1 && comm->near_root > idle_coordinators(options) &&
           !option_given(options, "working-ranks") &&
           option_choice(options, "gather") == GATHER_AUTO &&
           !hypergrad_at(option_choice(options, "hypergradient"))->memory;
}

static double entries_that_fit(const Comm *comm, double workers) {
    double room = host_memory_allowance() - MEMORY_A_RANK * comm->near_root;
    return lesser(room / MEMORY_AN_ENTRY, MOST_ENTRIES_A_RANK * workers);
}

/* Collective. Timing a round of the typical size takes in both latency and bandwidth. */
static int choose_size(Comm *comm, double own_entries, const lassotune_options *options) {
    double near = comm->near_root - idle_coordinators(options);
    double all = comm->size - idle_coordinators(options);
    double sums[] = {own_entries, comm->rank == COMM_ROOT ? entries_that_fit(comm, near) : 0};
    comm_reduce(comm, COMM_SUM, sums, 2);
    double entries = sums[0];
    if (entries > sums[1])
        return comm->size;
    double saved = entries * SECONDS_AN_ENTRY * (1 / near - 1 / all);
    double cost = ROUNDS * comm_time_round(comm, entries * BYTES_AN_ENTRY / all / ROUNDS);
    return cost > saved ? comm->near_root : comm->size;
}

static double entries_beside(const lassotune_options *options, const char *name) {
    return option_given(options, name) ? estimate_entries(option_text(options, name)) : 0;
}

int team_size_for_file(Comm *comm, const char *path, const lassotune_options *options) {
    bool looks = comm->rank == COMM_ROOT && may_choose(comm, options);
    double entries = looks ? estimate_entries(path) + entries_beside(options, "val") +
                                 entries_beside(options, "test")
                           : 0;
    return team_size_for_entries(comm, entries, options);
}

int team_size_for_entries(Comm *comm, double entries, const lassotune_options *options) {
    return may_choose(comm, options) ? choose_size(comm, entries, options)
                                     : asked_size(comm, options);
}
