#include "cli/job.h"

#include <inttypes.h>
#include <string.h>

#include "base/random.h"
#include "cli/signals.h"

static void on_warning(const char *message, void *user) {
    const Job *job = user;
    console_note(&job->console, "warning: %s", message);
}

void job_hear_warnings(Job *job) {
    lassotune_context_on_warning(job->context, on_warning, job);
}

static Status job_join_world(Job *job, const Launch *launch) {
    MPI_Comm world = MPI_COMM_NULL;
    TRY(comm_start_world(&job->error, &world));
    TRY(comm_open(&job->comm, world, &job->error, &job->meter));
    TRY(launch_check(launch, job->comm.size, &job->error));
    job->console = job->comm.rank == COMM_ROOT ? (Console){stdout, stderr} : (Console){0};
    return (Status)lassotune_context_create(world, &job->context);
}

Status job_start(Job *job, const Launch *launch, bool with_mpi) {
    *job = (Job){.console = launch->rank == 0 ? (Console){stdout, stderr} : (Console){0}};
    meter_reset(&job->meter);
    job->comm = comm_alone(&job->error, &job->meter);
    Status status = with_mpi ? job_join_world(job, launch)
                             : (Status)lassotune_context_create_local(&job->context);
    if (status != STATUS_OK)
        return error_set(&job->error, status, "%s", lassotune_context_error(NULL));
    job_hear_warnings(job);
    return STATUS_OK;
}

/* Paths may differ from node to node; whether they were given may not. */
static int64_t options_hash(const Invocation *invocation) {
    uint64_t hash = invocation->command->bit;
    for (int i = 0; option_at(i); i++) {
        const Option *option = option_at(i);
        hash = random_mix(hash + option_given(invocation->options, option->name));
        const char *text = option_text(invocation->options, option->name);
        for (; text && *text && option->kind != OPTION_INPUT; text++)
            hash = random_mix(hash + (unsigned char)*text);
    }
    return (int64_t)(hash >> 1);
}

Status job_agree_on_options(Job *job, const Invocation *invocation, const Error *parsing) {
    job->error = *parsing;
    TRY(comm_agree(&job->comm));
    int64_t mine = options_hash(invocation);
    if (comm_total_integer(&job->comm, COMM_MAX, mine) != mine)
        error_set(&job->error, STATUS_BAD_INPUT,
                  "the ranks were given different options; every rank needs the same command "
                  "line, and must be able to read the --config file for itself");
    return comm_agree(&job->comm);
}

int job_share_status(Job *job, int status) {
    comm_broadcast(&job->comm, &status, sizeof status, COMM_ROOT);
    return status;
}

int job_end(Job *job, int status) {
    status = job_share_status(job, console_flush(&job->console, status));
    lassotune_context_destroy(job->context);
    comm_close(&job->comm);
    comm_end_world();
    return status;
}

int job_explain_on(const Job *job, const Console *console, lassotune_status status) {
    if (status != LASSOTUNE_OK)
        console_fail(console, (int)status, "%s", lassotune_context_error(job->context));
    return (int)status;
}

int job_explain(const Job *job, lassotune_status status) {
    return job_explain_on(job, &job->console, status);
}

int job_load(Job *job, const Invocation *invocation, lassotune_problem **problem) {
    const char *path = invocation->data;
    double start = clock_now();
    lassotune_status status =
        lassotune_problem_read(job->context, path, invocation->options, problem);
    signals_respond(SIGNALS_DEFER);
    if (status == LASSOTUNE_OK && !option_flag(invocation->options, "quiet")) {
        int64_t rows = 0, columns = 0, entries = 0;
        lassotune_problem_shape(*problem, &rows, &columns, &entries);
        console_note(&job->console,
                     "read %s%s in %.2f s: %" PRId64 " rows, %" PRId64 " columns, %" PRId64
                     " entries",
                     strcmp(path, "-") == 0 ? "standard input" : invocation->arguments[0],
                     invocation->argument_count > 1 ? " and the other parts" : "",
                     clock_now() - start, rows, columns, entries);
    }
    return job_explain(job, status);
}
