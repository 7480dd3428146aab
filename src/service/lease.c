#include "service/lease.h"

#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "base/meter.h"

enum { BEAT_NANOSECONDS = 500000000, NANOSECONDS = 1000000000, LINE_SIZE = 256 };
static const double LOOK_SECONDS = 0.05;
static const double DEFAULT_PATIENCE = 10;

double lease_patience(void) {
    const char *text = getenv("LASSOTUNE_SPOOL_PATIENCE");
    double seconds = text ? strtod(text, NULL) : 0;
    return seconds >= 1 && isfinite(seconds) ? seconds : DEFAULT_PATIENCE;
}

static Path server_path(const Spool *spool, int64_t generation, const char *suffix) {
    return spool_path(spool, "servers/%" PRId64 "%s", generation, suffix);
}

static bool first_line_read(const char *path, char line[LINE_SIZE]) {
    FILE *file = fopen(path, "re");
    if (!file)
        return false;
    bool got = fgets(line, LINE_SIZE, file) != NULL;
    (void)fclose(file);
    if (got)
        line[strcspn(line, "\n")] = '\0';
    return got;
}

/* Names the table in which our process ids mean something; host names do not, in containers. JSON
 * null where the system does not tell. */
static json_t *process_table(void) {
    char boot[LINE_SIZE];
    struct stat space;
    if (!first_line_read("/proc/sys/kernel/random/boot_id", boot) ||
        stat("/proc/self/ns/pid", &space) != 0)
        return json_null();
    char name[sizeof boot + 32];
    (void)snprintf(name, sizeof name, "%s/%ju", boot, (uintmax_t)space.st_ino);
    return json_string(name);
}

static bool process_is_zombie(pid_t pid) {
    char path[LINE_SIZE];
    char line[LINE_SIZE];
    (void)snprintf(path, sizeof path, "/proc/%jd/stat", (intmax_t)pid);
    const char *name_end = first_line_read(path, line) ? strrchr(line, ')') : NULL;
    return name_end && strncmp(name_end, ") Z", 3) == 0;
}

/* On the server's own host there is no need to wait out its silence. */
static bool server_is_known_dead(const json_t *heartbeat) {
    const char *state = json_string_value(json_object_get(heartbeat, "state"));
    if (state && strcmp(state, "ended") == 0)
        return true;
    json_t *table = process_table();
    bool local =
        json_is_string(table) && json_equal(table, json_object_get(heartbeat, "process_table"));
    json_decref(table);
    pid_t pid = (pid_t)integer_from_json(heartbeat, "pid");
    return local && pid > 0 && ((getpgid(pid) < 0 && errno == ESRCH) || process_is_zombie(pid));
}

Status lease_look(const Spool *spool, Sighting *sighting) {
    *sighting = (Sighting){0};
    Pool pool = {.error = spool->error};
    Numbers servers;
    Status status = shared_folder_list(&pool, spool_path(spool, "servers"), &servers);
    if (status == STATUS_OK && servers.count > 0) {
        sighting->generation = servers.items[servers.count - 1];
        sighting->heartbeat = shared_file_read(server_path(spool, sighting->generation, ""));
        sighting->alive = !server_is_known_dead(sighting->heartbeat);
    }
    pool_release(&pool);
    return status;
}

bool lease_has_beaten(const Sighting *earlier, const Sighting *later) {
    if (later->generation != earlier->generation)
        return later->generation > earlier->generation;
    return integer_from_json(later->heartbeat, "beat") >
           integer_from_json(earlier->heartbeat, "beat");
}

Status lease_watch(const Spool *spool, Sighting *sighting) {
    double deadline = clock_now() + lease_patience();
    TRY(lease_look(spool, sighting));
    while (sighting->alive) {
        nap(LOOK_SECONDS);
        /* Read before the look, so that a pause of our own is not held against the server. */
        bool late = clock_now() > deadline;
        Sighting earlier = *sighting;
        Status status = lease_look(spool, sighting);
        bool beaten = lease_has_beaten(&earlier, sighting);
        json_decref(earlier.heartbeat);
        if (status != STATUS_OK || beaten)
            return status;
        sighting->alive = sighting->alive && !late;
    }
    return STATUS_OK;
}

static json_t *real_or_null(double value) {
    return isfinite(value) ? json_real(value) : json_null();
}

static json_t *heartbeat_next(Lease *lease, Activity activity) {
    json_t *heartbeat =
        json_pack("{s:I, s:s}", "beat", (json_int_t)++lease->beats, "state", activity.state);
    json_object_update(heartbeat, lease->identity);
    if (activity.request > 0) {
        const lassotune_progress *at = &activity.progress;
        json_object_set_new(heartbeat, "request", json_integer(activity.request));
        json_object_set_new(heartbeat, "progress",
                            json_pack("{s:i, s:o, s:o, s:o}", "evaluations", at->evaluations,
                                      "best_alpha", real_or_null(at->best_alpha), "best_value",
                                      real_or_null(at->best_value), "seconds",
                                      real_or_null(at->seconds)));
        json_t *progress = json_object_get(heartbeat, "progress");
        if (at->targets > 0) {
            json_object_set_new(progress, "targets_done", json_integer(at->targets_done));
            json_object_set_new(progress, "targets", json_integer(at->targets));
            json_object_set_new(progress, "seconds_left", real_or_null(at->seconds_left));
        }
    }
    return heartbeat;
}

/* A beat that cannot be written is skipped: the next may get through. */
static void heartbeat_write(Lease *lease, Activity activity) {
    Error skipped = {0};
    shared_file_replace(&skipped, lease->path, heartbeat_next(lease, activity));
}

/* The thread. It makes no MPI call. */
static void *heartbeat_loop(void *argument) {
    Lease *lease = argument;
    pthread_mutex_lock(&lease->lock);
    while (lease->held) {
        struct timespec due;
        clock_gettime(CLOCK_MONOTONIC, &due);
        due.tv_sec += (due.tv_nsec + BEAT_NANOSECONDS) / NANOSECONDS;
        due.tv_nsec = (due.tv_nsec + BEAT_NANOSECONDS) % NANOSECONDS;
        pthread_cond_timedwait(&lease->ending, &lease->lock, &due);
        Activity activity = lease->activity;
        pthread_mutex_unlock(&lease->lock);
        heartbeat_write(lease, activity);
        pthread_mutex_lock(&lease->lock);
    }
    pthread_mutex_unlock(&lease->lock);
    return NULL;
}

static Status heartbeat_start(Lease *lease, Error *error) {
    pthread_condattr_t attributes;
    pthread_condattr_init(&attributes);
    pthread_condattr_setclock(&attributes, CLOCK_MONOTONIC);
    pthread_cond_init(&lease->ending, &attributes);
    pthread_condattr_destroy(&attributes);
    pthread_mutex_init(&lease->lock, NULL);
    /* The thread inherits a full mask, which leaves signals to the main thread. */
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    lease->held = true;
    int failure = pthread_create(&lease->thread, NULL, heartbeat_loop, lease);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    if (failure == 0)
        return STATUS_OK;
    lease->held = false;
    return error_set(error, STATUS_FAILURE, "cannot start the heartbeat: %s", strerror(failure));
}

static json_t *identity_create(const char *data, int ranks) {
    char host[LINE_SIZE] = "";
    gethostname(host, sizeof host - 1);
    const char *job = getenv("SLURM_JOB_ID");
    return json_pack("{s:o, s:i, s:o, s:o*, s:o, s:i}", "host", bytes_to_json(host), "pid",
                     (int)getpid(), "process_table", process_table(), "slurm_job",
                     job ? bytes_to_json(job) : NULL, "data", bytes_to_json(data), "ranks", ranks);
}

static Status rival_refuse(const Spool *spool, const json_t *heartbeat) {
    const char *host = json_string_value(json_object_get(heartbeat, "host"));
    return error_set(spool->error, STATUS_BAD_INPUT,
                     "the spool %s already has a server (process %" PRId64
                     " on %s): stop it, or use another spool",
                     spool->root.text, integer_from_json(heartbeat, "pid"), host ? host : "a host");
}

Status lease_claim(Lease *lease, const Spool *spool, const char *data, int ranks) {
    *lease = (Lease){.identity = identity_create(data, ranks), .activity.state = "loading"};
    if (!lease->identity)
        return error_set(spool->error, STATUS_FAILURE, "out of memory");
    for (bool won = false; !won;) {
        Sighting last;
        Status status = lease_watch(spool, &last);
        if (status == STATUS_OK && last.alive)
            status = rival_refuse(spool, last.heartbeat);
        json_decref(last.heartbeat);
        TRY(status);
        lease->path = server_path(spool, last.generation + 1, "");
        lease->stop_path = server_path(spool, last.generation + 1, ".stop");
        lease->successor_path = server_path(spool, last.generation + 2, "");
        TRY(shared_file_publish(spool->error, lease->path, heartbeat_next(lease, lease->activity),
                                &won));
    }
    return heartbeat_start(lease, spool->error);
}

void lease_report(Lease *lease, Activity activity) {
    pthread_mutex_lock(&lease->lock);
    lease->activity = activity;
    pthread_mutex_unlock(&lease->lock);
}

bool lease_is_lost(const Lease *lease) {
    return shared_file_exists(lease->successor_path);
}

Status lease_ask_stop(const Spool *spool, int64_t generation, int64_t last_request) {
    return shared_file_replace(spool->error, server_path(spool, generation, ".stop"),
                               json_pack("{s:I}", "last_request", (json_int_t)last_request));
}

bool lease_stop_is_asked(const Lease *lease, int64_t *last_request) {
    json_t *stop = shared_file_read(lease->stop_path);
    bool asked = stop != NULL;
    *last_request = integer_from_json(stop, "last_request");
    json_decref(stop);
    return asked;
}

void lease_release(Lease *lease) {
    if (lease->held) {
        pthread_mutex_lock(&lease->lock);
        lease->held = false;
        pthread_cond_signal(&lease->ending);
        pthread_mutex_unlock(&lease->lock);
        pthread_join(lease->thread, NULL);
        pthread_cond_destroy(&lease->ending);
        pthread_mutex_destroy(&lease->lock);
        heartbeat_write(lease, (Activity){.state = "ended"});
    }
    json_decref(lease->identity);
    lease->identity = NULL;
}
