#include "support/unit.h"

#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static Error error;
static Meter meter;
static Comm world;

Comm *test_comm(void) {
    return &world;
}

void assert_close(double got, double want, double tolerance, const char *what, int line) {
    ck_assert_msg(fabs(got - want) <= tolerance, "line %d: %s is %.17g, not %.17g", line, what, got,
                  want);
}

static void before_each(void) {
    error_clear(&error);
    meter_reset(&meter);
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *place) {
    (void)status, (void)type, (void)place;
    return remove(path);
}

static int run_tests(void) {
    Suite *suite = suite_create("lassotune");
    TCase *tests = tcase_create("unit");
    tcase_add_checked_fixture(tests, before_each, NULL);
    add_tests(tests);
    suite_add_tcase(suite, tests);
    SRunner *runner = srunner_create(suite);
    srunner_set_fork_status(runner, CK_NOFORK);
    srunner_run_all(runner, CK_ENV);
    int failed = srunner_ntests_failed(runner);
    srunner_free(runner);
    return failed;
}

int main(void) {
    MPI_Comm all = MPI_COMM_NULL;
    char scratch[] = "/tmp/lassotune-test-XXXXXX";
    if (comm_start_world(&error, &all) || comm_open(&world, all, &error, &meter) ||
        (world.rank == COMM_ROOT && !mkdtemp(scratch)))
        return EXIT_FAILURE;
    comm_broadcast(&world, scratch, sizeof scratch, COMM_ROOT);
    if (chdir(scratch) != 0 || run_tests() > 0)
        MPI_Abort(all, EXIT_FAILURE);
    MPI_Barrier(all);
    if (world.rank == COMM_ROOT)
        nftw(scratch, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
    comm_close(&world);
    comm_end_world();
    return EXIT_SUCCESS;
}
