#include "base/allowance.h"

#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* No text, 0 and words such as "max" all mean that there is no limit. */
static double limit_in(const char *text) {
    double limit = text ? strtod(text, NULL) : 0;
    return limit > 0 ? limit : HUGE_VAL;
}

static double limit_in_file(const char *path) {
    char text[32];
    FILE *file = fopen(path, "re");
    double limit = limit_in(file ? fgets(text, sizeof text, file) : NULL);
    if (file)
        (void)fclose(file);
    return limit;
}

/* Any group above this one may set the limit. Uses up `group`. */
static double least_up_from(char *group, const char *mount, const char *tree, const char *name) {
    double least = HUGE_VAL;
    for (char *end = group + strcspn(group, "\n"); end; end = strrchr(group, '/')) {
        *end = '\0';
        char path[PATH_MAX];
        if (snprintf(path, sizeof path, "%s%s%s/%s", mount, tree, group, name) < (int)sizeof path)
            least = fmin(least, limit_in_file(path));
    }
    return least;
}

/* A line is "0::PATH" in version 2 of control groups, and "N:memory:PATH" in version 1. */
double control_group_limit(const char *list, const char *mount) {
    double least = HUGE_VAL;
    char line[PATH_MAX];
    FILE *file = fopen(list, "re");
    while (file && fgets(line, sizeof line, file)) {
        char *old = strstr(line, ":memory:");
        if (old)
            least = fmin(least, least_up_from(old + strlen(":memory:"), mount, "/memory",
                                              "memory.limit_in_bytes"));
        else if (strncmp(line, "0::", 3) == 0)
            least = fmin(least, least_up_from(line + 3, mount, "", "memory.max"));
    }
    if (file)
        (void)fclose(file);
    return least;
}

/* SLURM may enforce this by polling, with no control group. */
static double slurm_limit(void) {
    double by_cpu = limit_in(getenv("SLURM_MEM_PER_CPU")) * limit_in(getenv("SLURM_CPUS_ON_NODE"));
    return 0x1p20 * fmin(limit_in(getenv("SLURM_MEM_PER_NODE")), by_cpu);
}

double host_memory_installed(void) {
    return (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
}

double host_memory_allowance(void) {
    return fmin(fmin(host_memory_installed(), slurm_limit()),
                control_group_limit("/proc/self/cgroup", "/sys/fs/cgroup"));
}
