/* The program: parses the command line, starts a job if the command needs one, and runs it. */
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>

#include <unistd.h>

#include "cli/help.h"
#include "cli/job.h"
#include "cli/process/blas_kernels.h"
#include "cli/process/heap.h"
#include "cli/process/threads.h"
#include "cli/signals.h"

/* Else the first file opened would take a closed stream's number, and receive its text. Opened
 * the wrong way round, the stand-in fails as the closed stream would. */
static void occupy_closed_streams(void) {
    for (int stream = STDIN_FILENO; stream <= STDERR_FILENO; stream++)
        if (fcntl(stream, F_GETFD) < 0)
            (void)open("/dev/null", stream == STDIN_FILENO ? O_WRONLY : O_RDONLY);
}

/* For an answer given without MPI. A launcher may kill the job at the first task that fails, so
 * each gives the others time to speak, and keeps its status if the launcher's signal comes. */
static int end_alone(const Launch *launch, int status) {
    signals_respond(SIGNALS_DEFER);
    if (launch->tasks != 1 && status != STATUS_OK)
        sleep(1);
    return status;
}

static int answer(const Launch *launch, const Command *command, bool version) {
    if (launch->rank != 0)
        return STATUS_OK;
    if (version)
        (void)printf("lassotune %s\n", lassotune_version());
    else
        help_print(stdout, command);
    return console_flush(&(Console){stdout, stderr}, STATUS_OK);
}

/* Ranks that failed to parse join the job too, since the others may not have, and would wait. */
static int run_job(const Invocation *invocation, Error *parsing, Launch launch) {
    const Command *command = invocation->command;
    CommandPlacement placement = command ? command->placement : RUNS_ON_FIRST_RANK;
    bool parallel = placement == RUNS_ON_ALL_RANKS || placement == RUNS_IN_ANY_LAUNCH;
    bool with_mpi = parallel && launch.wants_mpi && launch.wired;
    if (placement == RUNS_ANYWHERE)
        launch = (Launch){.tasks = 1};
    if (placement == RUNS_ON_ALL_RANKS && !with_mpi)
        launch_check(&launch, 1, parsing);
    if (!parallel && launch.rank != 0)
        return end_alone(&launch, (int)parsing->status);

    Job job;
    if (job_start(&job, &launch, with_mpi) == STATUS_OK)
        job_agree_on_options(&job, invocation, parsing);
    int status = command && job.error.status == STATUS_OK
                     ? command->run(invocation, &job)
                     : console_fail(&job.console, (int)job.error.status, "%s", job.error.message);
    bool joined = job.comm.size > 1;
    signals_respond(SIGNALS_DEFER);
    status = job_end(&job, status);
    return joined ? status : end_alone(&launch, status);
}

static int run_command(int count, const char *const *words, const Launch *launch) {
    Error error = {0};
    Invocation invocation;
    invocation_parse(&invocation, count, words, (Origin){0}, &error);
    if (error.status != STATUS_OK)
        signals_respond(SIGNALS_DEFER);
    else if (!(invocation.command->bit & (FOR_SOLVES | FOR_SERVE)))
        signals_respond(SIGNALS_KILL);
    else
        heap_prepare();
    int status = option_flag(invocation.options, "help") ? answer(launch, invocation.command, false)
                                                         : run_job(&invocation, &error, *launch);
    invocation_release(&invocation);
    return status;
}

int main(int argc, char **argv) {
    Launch launch = launch_detect();
    signals_install(launch.rank == 0);
    occupy_closed_streams();
    threads_limit();
    blas_kernels_choose();
    /* Whole lines, so that a launcher that merges streams cannot split a message. */
    (void)setvbuf(stderr, NULL, _IOLBF, BUFSIZ);
    if (argc < 2) {
        if (launch.rank == 0)
            help_print(stderr, NULL);
        return end_alone(&launch, STATUS_BAD_INPUT);
    }
    if (strcmp(argv[1], "--version") == 0)
        return answer(&launch, NULL, true);
    if (strcmp(argv[1], "--help") == 0 || strcmp(argv[1], "-h") == 0 ||
        strcmp(argv[1], "help") == 0)
        return answer(&launch, argc > 2 ? command_find(argv[2]) : NULL, false);
    return run_command(argc - 1, (const char *const *)argv + 1, &launch);
}
