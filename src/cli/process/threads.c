#include "cli/process/threads.h"

#include <sched.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* NULL with another BLAS. */
void openblas_set_num_threads(int count) __attribute__((weak));

static bool user_has_chosen(char *const *environment) {
    static const char *const NAMES[] = {
        "OPENBLAS_NUM_THREADS=", "GOTO_NUM_THREADS=", "OMP_NUM_THREADS="};
    for (; environment && *environment; environment++)
        for (size_t k = 0; k < sizeof NAMES / sizeof *NAMES; k++) {
            size_t length = strlen(NAMES[k]);
            if (strncmp(*environment, NAMES[k], length) == 0 && (*environment)[length] >= '1' &&
                (*environment)[length] <= '9')
                return true;
        }
    return false;
}

#ifdef __GLIBC__
/* OpenBLAS starts a thread and a large buffer for each core while it is being loaded, which a limit
 * on address space or processes does not survive. The environment cannot be changed that early, so
 * the process keeps to one core until its libraries are up. */
enum { MOST_CORES = 8192 };
static cpu_set_t allowed_cores[MOST_CORES / CPU_SETSIZE];
static bool narrowed;

static void keep_to_one_core(int count, char **words, char **environment) {
    (void)count, (void)words;
    int core = sched_getcpu();
    if (core < 0 || user_has_chosen(environment) ||
        sched_getaffinity(0, sizeof allowed_cores, allowed_cores) != 0)
        return;
    cpu_set_t one[MOST_CORES / CPU_SETSIZE] = {0};
    CPU_SET_S((size_t)core, sizeof one, one);
    narrowed = sched_setaffinity(0, sizeof one, one) == 0;
}

/* The first runs before the libraries' constructors, and the second after them. */
__attribute__((section(".preinit_array"),
               used)) static void (*const BEFORE_LIBRARIES)(int, char **,
                                                            char **) = keep_to_one_core;

__attribute__((constructor)) static void return_to_allowed_cores(void) {
    if (narrowed)
        (void)sched_setaffinity(0, sizeof allowed_cores, allowed_cores);
}
#endif

void threads_limit(void) {
    if (user_has_chosen(environ))
        return;
    if (openblas_set_num_threads)
        openblas_set_num_threads(1);
    /* These two read their variable at their first call. */
    (void)setenv("MKL_NUM_THREADS", "1", 0);
    (void)setenv("BLIS_NUM_THREADS", "1", 0);
}
