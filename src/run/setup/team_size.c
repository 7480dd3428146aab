#include "run/setup/team_size.h"

#include "base/allowance.h"
#include "options/reading.h"
#include "options/settings.h"
#include "run/setup/memory.h"

/* A typical search, loading included: its rounds, and for each entry its seconds on one core and
 * the bytes that all ranks send. The seconds are on the low side, which errs towards one host. */
static const double ROUNDS = 600, SECONDS_AN_ENTRY = 70e-9, BYTES_AN_ENTRY = 10;
/* The job may have been spread for its memory. So the first host must have ample room, and in case
 * of a limit that is not seen, a rank's share stays modest. */
static const double MEMORY_AN_ENTRY = 60, MEMORY_A_RANK = 100e6, MOST_ENTRIES_A_RANK = 32e6;

/* A team's speed is taken to be this power of its ranks. */
static const double TARGET_SCALING = 0.5, CLASS_SCALING = 0.75;

/* ---- The largest team: all hosts, or the first alone ---- */

static bool may_choose(const Comm *comm, TeamSettings settings) {
    return comm->hosts > 1 && comm->near_root > settings.dedicated_coordinator &&
           settings.ranks == INT64_MAX && !settings.needs_all && settings.teams <= 1;
}

static double entries_that_fit(const Comm *comm, double workers) {
    double room = host_memory_allowance() - MEMORY_A_RANK * comm->near_root;
    return lesser(room / MEMORY_AN_ENTRY, MOST_ENTRIES_A_RANK * workers);
}

/* Collective, and takes the root's `entries`. Timing a round of the typical size takes in both
 * latency and bandwidth. */
static bool network_pays(Comm *comm, double entries, TeamSettings settings) {
    double near = comm->near_root - settings.dedicated_coordinator;
    double all = comm->size - settings.dedicated_coordinator;
    double told[] = {entries, comm->rank == COMM_ROOT ? entries_that_fit(comm, near) : 0};
    comm_broadcast(comm, told, sizeof told, COMM_ROOT);
    entries = told[0];
    if (entries > told[1])
        return true;
    double saved = entries * SECONDS_AN_ENTRY * (1 / near - 1 / all);
    return ROUNDS * comm_time_round(comm, entries * BYTES_AN_ENTRY / all / ROUNDS) <= saved;
}

/* ---- How many teams ---- */

/* Ranks are counted without a dedicated coordinator. */
typedef struct {
    int count, size;
} Division;

/* Whoever says how one team shall share a search means that team to be everyone. */
static bool may_divide(TeamSettings settings) {
    bool has_tasks =
        settings.classes_a_batch > 0 || settings.repeats > 1 || settings.outer_folds > 0;
    return settings.teams == 0 && (settings.targets || (has_tasks && !settings.needs_all));
}

/* Teams with classes or repeats share one search, and wait for each other in every pass. */
static bool work_apart(TeamSettings settings) {
    return settings.targets || settings.outer_folds > 0;
}

/* What can go side by side. A number of targets that is not known counts as large. */
static double count_tasks(Footprint data, TeamSettings settings) {
    if (settings.targets)
        return data.targets > 0 ? data.targets : INT32_MAX;
    if (settings.outer_folds > 0)
        return settings.outer_folds + 1.0;
    return settings.classes_a_batch > 0 ? ceil(greater(data.labels, 1) / settings.classes_a_batch)
                                        : settings.repeats;
}

/* A team that lies across the edge of a host would have to wait for the network. */
static bool suits(int size, int a_host, TeamSettings settings) {
    return size % settings.row_blocks == 0 && (a_host % size == 0 || size % a_host == 0);
}

/* The ranks of a team share a task less well than teams share the tasks. Teams that wait for
 * each other have less to gain. */
static double duration(Division division, double tasks, TeamSettings settings) {
    return ceil(tasks / division.count) /
           pow(division.size, work_apart(settings) ? TARGET_SCALING : CLASS_SCALING);
}

/* The quickest teams that fit in memory, each of at most `largest` ranks. */
static Division divide(const Comm *comm, Footprint data, const lassotune_options *options,
                       int workers, int largest) {
    TeamSettings settings = team_settings(options);
    double tasks = count_tasks(data, settings);
    int a_host = (comm->size + comm->hosts - 1) / comm->hosts;
    NodeSize node = {a_host, host_memory_allowance()};
    Division best = {1, largest};
    for (int size = 1; size <= largest; size++) {
        Division next = {(int)lesser(floor((double)workers / size), tasks), size};
        if (duration(next, tasks, settings) < duration(best, tasks, settings) &&
            suits(size, comm->hosts > 1 ? a_host : size, settings) &&
            memory_holds_teams(data, options, size, node))
            best = next;
    }
    return best;
}

/* Collective. `data`, and the entries of all files, are needed on the root. */
static Status choose(Comm *comm, Footprint data, double entries, const lassotune_options *options,
                     Source *source) {
    TeamSettings settings = team_settings(options);
    int ranks = settings.ranks < comm->size ? (int)settings.ranks : comm->size;
    int offset = owners_on(ranks, settings.dedicated_coordinator).first;
    int workers = ranks - offset;
    if (settings.teams > workers)
        return error_set(comm->error, STATUS_BAD_INPUT,
                         "--teams %lld needs a rank for each team, and %d can hold data",
                         (long long)settings.teams, workers);
    bool stays_near = may_choose(comm, settings) && !network_pays(comm, entries, settings);
    Division division = {1, stays_near ? comm->near_root - offset : workers};
    if (settings.teams > 1)
        division = (Division){(int)settings.teams, workers / (int)settings.teams};
    if (may_divide(settings)) {
        /* All teams of one search make about the rounds of one model, for the work of many. */
        if (stays_near && !work_apart(settings) &&
            !network_pays(comm, entries * count_tasks(data, settings), settings))
            workers = division.size;
        if (comm->rank == COMM_ROOT)
            division = divide(comm, data, options, workers, division.size);
        comm_broadcast(comm, &division, sizeof division, COMM_ROOT);
    }
    source->teams = division.count;
    source->working_ranks = offset + division.size;
    source->dedicated_coordinator = offset > 0;
    return comm_agree(comm);
}

/* It has no rows if there is no file, or the file cannot be sampled. */
static Footprint sample(Comm *comm, const char *path, const lassotune_options *options) {
    return path ? footprint_sample(path, reading_settings(options), 0, comm->error)
                : (Footprint){0};
}

static double entries_of(Footprint file, const char *path) {
    return !path ? 0 : file.shape.rows > 0 ? file.shape.entries : (double)INFINITY;
}

Status teams_choose_for_file(Comm *comm, const char *path, const lassotune_options *options,
                             Source *source) {
    TeamSettings settings = team_settings(options);
    bool looks = comm->rank == COMM_ROOT && comm->size > 1;
    bool weighs = looks && may_choose(comm, settings);
    Footprint data = sample(comm, weighs || (looks && may_divide(settings)) ? path : NULL, options);
    double entries = entries_of(data, path);
    const char *const others[] = {settings.validation, settings.test};
    for (size_t k = 0; weighs && k < sizeof others / sizeof *others; k++)
        entries += entries_of(sample(comm, others[k], options), others[k]);
    return choose(comm, data, entries, options, source);
}

Status teams_choose_for_arrays(Comm *comm, DataShape shape, const lassotune_options *options,
                               Source *source) {
    Footprint data = {shape, .sparse_entries = shape.entries,
                      .sparse_bytes = shape.entries * (sizeof(uint32_t) + sizeof(double))};
    return choose(comm, data, shape.entries, options, source);
}
