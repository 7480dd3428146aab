/* A BLAS would run a thread a core in every rank. */
#ifndef LASSOTUNE_CLI_PROCESS_THREADS_H
#define LASSOTUNE_CLI_PROCESS_THREADS_H

/* Holds the BLAS to one thread, unless the user has chosen a number. Call it first in main. */
void threads_limit(void);

#endif
