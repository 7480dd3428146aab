/* The memory that a job may use on a host. */
#include "base/allowance.h"

#include <stdlib.h>

#include "support/unit.h"

static void shell(const char *command) {
    ck_assert_int_eq(system(command), 0); /* NOLINT(cert-env33-c): fixed commands */
}

START_TEST(a_group_above_may_hold_the_limit) {
    shell("mkdir -p v2/job/step && echo 5000 >v2/job/memory.max && echo 7000 >v2/memory.max && "
          "echo max >v2/job/step/memory.max && echo 0::/job/step >list");
    ASSERT_CLOSE(control_group_limit("list", "v2"), 5000, 0);
    shell("echo 0::/ >list");
    ASSERT_CLOSE(control_group_limit("list", "v2"), 7000, 0);
    ck_assert(isinf(control_group_limit("list", "absent")));
    ck_assert(isinf(control_group_limit("absent", "v2")));
}
END_TEST

START_TEST(version_one_has_a_tree_for_memory) {
    shell("mkdir -p v1/memory/job && echo 3000 >v1/memory/job/memory.limit_in_bytes && "
          "printf '5:cpu:/other\\n4:memory:/job\\n0::/job\\n' >list");
    ASSERT_CLOSE(control_group_limit("list", "v1"), 3000, 0);
}
END_TEST

START_TEST(slurm_grants_megabytes_by_node_or_by_cpu) {
    setenv("SLURM_MEM_PER_NODE", "0", 1); /* the whole node */
    setenv("SLURM_MEM_PER_CPU", "3", 1);
    setenv("SLURM_CPUS_ON_NODE", "4", 1);
    ASSERT_CLOSE(host_memory_allowance(), 12 << 20, 0);
    unsetenv("SLURM_MEM_PER_CPU");
    setenv("SLURM_MEM_PER_NODE", "20", 1);
    ASSERT_CLOSE(host_memory_allowance(), 20 << 20, 0);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, a_group_above_may_hold_the_limit);
    tcase_add_test(tests, version_one_has_a_tree_for_memory);
    tcase_add_test(tests, slurm_grants_megabytes_by_node_or_by_cpu);
}
