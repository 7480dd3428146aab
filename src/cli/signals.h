/* SIGUSR1, SIGTERM and SIGINT. None of them leaves a half-written file behind. */
#ifndef LASSOTUNE_CLI_SIGNALS_H
#define LASSOTUNE_CLI_SIGNALS_H

#include <stdbool.h>

typedef enum {
    SIGNALS_KILL,  /* the usual death by signal */
    SIGNALS_EXIT,  /* exit status 75 at once, as there is nothing to save yet */
    SIGNALS_DEFER, /* stop_requested() turns true */
} SignalResponse;

/* Starts with SIGNALS_EXIT. Also turns a closed pipe or a file size limit into a failed write. */
void signals_install(bool is_first_rank);

void signals_respond(SignalResponse response);

#endif
