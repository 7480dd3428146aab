/* The serve command. The first rank alone touches the spool, and gives the others their orders. */
#include <inttypes.h>
#include <string.h>

#include "service/task.h"

/* The queue is listed every POLL_SECONDS. The ranks meet every MEET_SECONDS, to learn of a signal
 * that only one of them got; they spin while they meet, so not more often. */
static const double POLL_SECONDS = 0.02, MEET_SECONDS = 1;

typedef struct {
    Job *job;
    const Invocation *invocation;
    const lassotune_problem *problem;
    /* The rest is the first rank's. */
    Error error;
    Spool spool;
    Lease lease;
    double idle_since;
} Server;

typedef struct {
    int64_t request; /* the id to run, or 0 */
    bool end;
} ServerOrder;

static bool server_is_first(const Server *server) {
    return server->job->comm.rank == COMM_ROOT;
}

/* Collective. */
static bool server_is_signalled(const Server *server) {
    return comm_total_integer(&server->job->comm, COMM_MAX, stop_requested()) != 0;
}

static Console server_log(const Server *server) {
    return option_flag(server->invocation->options, "quiet") ? (Console){0} : server->job->console;
}

/* What the lease says about the request that would run next. */
static ServerOrder server_confirm(Server *server, int64_t next) {
    Console log = server_log(server);
    int64_t last = 0;
    if (lease_is_lost(&server->lease)) {
        error_set(&server->error, STATUS_FAILURE,
                  "another server took over the spool %s while this one was silent",
                  server->spool.root.text);
    } else if (lease_stop_is_asked(&server->lease, &last) && (next == 0 || next > last)) {
        console_note(&log, "stopping, as asked");
    } else if (next == 0 && clock_now() - server->idle_since >=
                                option_number(server->invocation->options, "idle-timeout")) {
        console_note(&log, "stopping: no request came within --idle-timeout");
    } else {
        return (ServerOrder){.request = next};
    }
    return (ServerOrder){.end = true};
}

/* Returns within about MEET_SECONDS. */
static ServerOrder server_await(Server *server) {
    enum { POLLS_A_CONFIRMATION = 10 };
    double deadline = clock_now() + MEET_SECONDS;
    for (int poll = 0; clock_now() < deadline && !stop_requested(); poll++) {
        int64_t next = 0;
        if (server->error.status != STATUS_OK || spool_next(&server->spool, &next) != STATUS_OK)
            return (ServerOrder){.end = true};
        if (next > 0 || poll % POLLS_A_CONFIRMATION == 0) {
            ServerOrder order = server_confirm(server, next);
            if (order.end || order.request > 0)
                return order;
        }
        nap(POLL_SECONDS);
    }
    return (ServerOrder){0};
}

/* Collective. Gives every rank the command line that the first has in `task`. */
static Status server_share(Server *server, const ServedTask *task, Invocation *invocation) {
    Comm *comm = &server->job->comm;
    Pool pool = {.error = comm->error};
    void *packed = NULL;
    int64_t bytes = 0;
    if (comm_concatenate(comm, &pool, task->words, task->bytes, 1, &packed, &bytes) == STATUS_OK) {
        const char **words = POOL_NEW(&pool, const char *, bytes);
        int count = 0;
        for (int64_t at = 0; words && at < bytes; at += (int64_t)strlen(words[count++]) + 1)
            words[count] = (const char *)packed + at;
        if (words)
            invocation_parse(invocation, count, words, (Origin){.data = server->invocation->data},
                             comm->error);
    }
    pool_release(&pool);
    return comm_agree(comm);
}

/* Collective. Returns the request's exit status. */
static int server_solve(Server *server, ServedTask *task) {
    Job *job = server->job;
    job->error = server->error.status != STATUS_OK ? server->error : task->refusal;
    Invocation invocation = {0};
    int exit_status = 0;
    if (comm_agree(&job->comm) == STATUS_OK &&
        server_share(server, task, &invocation) == STATUS_OK) {
        Observer observer = {task->console, server_is_first(server) ? task_progress : NULL, task};
        exit_status = job_solve(job, &invocation, server->problem, &observer);
    } else {
        task->refusal = job->error;
        exit_status = (int)job->error.status;
    }
    invocation_release(&invocation);
    error_clear(&job->error);
    return exit_status;
}

/* Collective. */
static void server_run(Server *server, int64_t id) {
    Console log = server_log(server);
    double start = clock_now();
    console_note(&log, "request %" PRId64 " starts", id);
    ServedTask task = {0};
    if (server_is_first(server))
        task_open(&task, &server->spool, &server->lease, id, server->invocation->data);
    int exit_status = server_solve(server, &task);
    bool unfinished = server_is_signalled(server) && exit_status != 0;
    if (server_is_first(server))
        task_close(&task, exit_status, unfinished);
    server->idle_since = clock_now();
    if (unfinished)
        console_note(&log, "request %" PRId64 " stays queued for the next server", id);
    else
        console_note(&log, "request %" PRId64 " ends with status %d after %.3f s", id, exit_status,
                     server->idle_since - start);
}

/* Collective. Makes the first rank's failure, if any, everyone's exit status. */
static int server_agree(Server *server) {
    Job *job = server->job;
    job->error = server->error;
    if (comm_agree(&job->comm) == STATUS_OK)
        return 0;
    return console_fail(&job->console, (int)job->error.status, "%s", job->error.message);
}

/* Collective. */
static int server_loop(Server *server) {
    Console log = server_log(server);
    if (server_is_first(server))
        lease_report(&server->lease, (Activity){.state = "idle"});
    console_note(&log, "serving requests from %s", server->spool.root.text);
    server->idle_since = clock_now();
    for (;;) {
        ServerOrder order = server_is_first(server) ? server_await(server) : (ServerOrder){0};
        comm_broadcast_idle(&server->job->comm, &order, sizeof order, COMM_ROOT);
        if (order.end)
            return server_agree(server);
        if (server_is_signalled(server)) {
            console_note(&log, "stopping on a signal");
            return EXIT_INTERRUPTED;
        }
        if (order.request > 0)
            server_run(server, order.request);
    }
}

int command_serve(const Invocation *invocation, Job *job) {
    Server server = {.job = job, .invocation = invocation};
    /* The claim comes first, so that a second server is refused before it loads anything. */
    if (server_is_first(&server) &&
        spool_open(&server.spool, &server.error, option_text(invocation->options, "spool"), true) ==
            STATUS_OK)
        lease_claim(&server.lease, &server.spool, invocation->data, job->comm.size);
    lassotune_problem *problem = NULL;
    int exit_status = server_agree(&server);
    if (exit_status == 0)
        exit_status = job_load(job, invocation, &problem);
    server.problem = problem;
    if (exit_status == 0)
        exit_status = server_loop(&server);
    lease_release(&server.lease);
    lassotune_problem_destroy(problem);
    return exit_status;
}
