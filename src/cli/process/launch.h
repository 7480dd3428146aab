/* How this process was started, as its launcher's variables tell before MPI is up. */
#ifndef LASSOTUNE_CLI_PROCESS_LAUNCH_H
#define LASSOTUNE_CLI_PROCESS_LAUNCH_H

#include <stdbool.h>

#include "base/error.h"

typedef struct {
    int rank;
    int tasks;      /* started together; 0 when the launcher does not say */
    bool wired;     /* the launcher offers the tasks a way to find each other */
    bool wants_mpi; /* false for a process on its own, which is spared MPI's slow start */
} Launch;

Launch launch_detect(void);

/* Bad input, saying how to fix it, when the tasks did not become one job of `ranks`. */
Status launch_check(const Launch *launch, int ranks, Error *error);

#endif
