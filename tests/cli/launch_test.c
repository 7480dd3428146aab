#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "cli/process/launch.h"
#include "support/unit.h"

static void set_environment(const char *assignments) {
    char copy[256];
    (void)snprintf(copy, sizeof copy, "%s", assignments);
    clearenv();
    for (char *name = strtok(copy, "="); name; name = strtok(NULL, "="))
        setenv(name, strtok(NULL, " "), 1);
}

#define STEP "SLURM_NTASKS=4 SLURM_STEP_NUM_TASKS=4 SLURM_PROCID=3 "

static const struct {
    const char *environment;
    Launch launch;
} CASES[] = {
    {"", {0, 1, false, false}},
    {"SLURM_NTASKS=4 SLURM_PROCID=0", {0, 1, false, false}}, /* a batch script's shell */
    {"SLURM_STEP_NUM_TASKS=1 SLURM_PROCID=0", {0, 1, false, false}},
    {STEP, {3, 4, false, true}},
    {STEP "PMIX_RANK=3", {3, 4, true, true}},
    {STEP "SLURM_PTY_PORT=1", {0, 1, false, false}},
    {STEP "OMPI_COMM_WORLD_RANK=0 OMPI_COMM_WORLD_SIZE=1", {0, 1, true, false}},
    {STEP "OMPI_COMM_WORLD_RANK=5 OMPI_COMM_WORLD_SIZE=8", {5, 8, true, true}},
    {STEP "LASSOTUNE_MPI=never", {0, 1, false, false}},
    {STEP "LASSOTUNE_MPI=always", {3, 4, true, true}},
    {"PMI_RANK=1 PMI_SIZE=2", {1, 2, true, true}},
    {"PMIX_RANK=0", {0, 0, true, true}},
};

START_TEST(launchers_are_told_apart) {
    set_environment(CASES[_i].environment);
    Launch got = launch_detect();
    ck_assert_int_eq(got.rank, CASES[_i].launch.rank);
    ck_assert_int_eq(got.tasks, CASES[_i].launch.tasks);
    ck_assert_int_eq(got.wired, CASES[_i].launch.wired);
    ck_assert_int_eq(got.wants_mpi, CASES[_i].launch.wants_mpi);
    ck_assert_int_eq(launch_check(&got, 2, &(Error){0}), STATUS_OK);
    ck_assert_int_eq(launch_check(&got, 1, &(Error){0}) != STATUS_OK, got.tasks > 1);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, launchers_are_told_apart, 0, sizeof CASES / sizeof *CASES);
}
