/* What every unit test shares. A test file defines add_tests; main starts MPI, moves all ranks into
 * one fresh scratch folder, and runs the tests in this process. */
#ifndef LASSOTUNE_TESTS_UNIT_H
#define LASSOTUNE_TESTS_UNIT_H

#include <check.h>
#include <math.h>

#include "comm/comm.h"

void add_tests(TCase *tests);

/* All ranks of the test. Its error is cleared before each test. */
Comm *test_comm(void);

#define ASSERT_OK(call) ck_assert_msg((int)(call) == 0, "%s", test_comm()->error->message)

/* Fails on NaN. */
#define ASSERT_CLOSE(got, want, tolerance) assert_close((got), (want), (tolerance), #got, __LINE__)
void assert_close(double got, double want, double tolerance, const char *what, int line);

#endif
