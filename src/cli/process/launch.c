#include "cli/process/launch.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>

/* The first of these variables that holds a count, or -1. */
#define FIRST_COUNT(...) first_count((const char *const[]){__VA_ARGS__, NULL})

static int first_count(const char *const *names) {
    for (; *names; names++) {
        const char *text = getenv(*names);
        char *end = NULL;
        long count = text ? strtol(text, &end, 10) : -1;
        if (end != text && count >= 0 && count <= INT_MAX)
            return (int)count;
    }
    return -1;
}

/* SLURM_STEP_NUM_TASKS is absent from a batch script's own shell, unlike SLURM_NTASKS. It is the
 * last resort, as mpirun passes on that of the step that started its daemons. A shell from
 * `srun --pty` has it too, but only one task of that step runs what is typed. */
static Launch launch_from_variables(void) {
    int rank = FIRST_COUNT("OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK", "PMI_ID",
                           "MV2_COMM_WORLD_RANK", "PALS_RANKID", "ALPS_APP_PE");
    int tasks = FIRST_COUNT("OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "MV2_COMM_WORLD_SIZE");
    Launch launch = {.rank = rank > 0 ? rank : 0, .wired = rank >= 0 || tasks > 0};
    int step_tasks = FIRST_COUNT("SLURM_STEP_NUM_TASKS");
    int step_rank = FIRST_COUNT("SLURM_PROCID");
    if (tasks > 0) {
        launch.tasks = tasks;
    } else if (step_tasks > 0 && (rank < 0 || rank == step_rank)) {
        launch.tasks = getenv("SLURM_PTY_PORT") && !launch.wired ? 1 : step_tasks;
        launch.rank = launch.tasks > 1 && step_rank > 0 ? step_rank : 0;
    } else {
        launch.tasks = !launch.wired;
    }
    launch.wants_mpi = launch.tasks != 1;
    return launch;
}

Launch launch_detect(void) {
    const char *choice = getenv("LASSOTUNE_MPI");
    if (choice && strcmp(choice, "never") == 0)
        return (Launch){.tasks = 1};
    Launch launch = launch_from_variables();
    if (choice && strcmp(choice, "always") == 0)
        launch.wired = launch.wants_mpi = true;
    return launch;
}

Status launch_check(const Launch *launch, int ranks, Error *error) {
    if (ranks > 1 || launch->tasks <= 1)
        return STATUS_OK;
    return error_set(error, STATUS_BAD_INPUT,
                     "the launcher made %d lone copies, not one job of %d ranks. Use "
                     "'srun --mpi=pmix' (see 'srun --mpi=list'), or the mpirun of the MPI that "
                     "lassotune was built with. If the copies are meant, set LASSOTUNE_MPI=never; "
                     "if MPI can join them as they are, LASSOTUNE_MPI=always",
                     launch->tasks, launch->tasks);
}
