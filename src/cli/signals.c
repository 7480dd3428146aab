/* Everything that the handler calls must be safe in a signal handler. */
#include "cli/signals.h"

#include <limits.h>
#include <poll.h>
#include <signal.h>
#include <stdatomic.h>
#include <string.h>
#include <unistd.h>

#include "cli/command.h"

enum { HEAD_START_MILLISECONDS = 200, DESCRIPTORS_SEARCHED = 1000 };

/* How io/output.c names a file until it is whole. */
static const char DRAFT_PREFIX[] = ".lassotune-", DRAFT_SUFFIX[] = ".draft";

/* Atomic, since the handler may run on one of MPI's threads. */
static atomic_int current_response, requested, keyboard_interrupts;
static atomic_bool speaks;

/* The library keeps no list of its unfinished files, but it holds each one open. */
static void remove_open_drafts(void) {
    for (int descriptor = 0; descriptor < DESCRIPTORS_SEARCHED; descriptor++) {
        char entry[sizeof "/proc/self/fd/999"] = "/proc/self/fd/";
        char *digit = entry + strlen(entry);
        for (int place = 100; place > 0; place /= 10)
            if (descriptor >= place || place == 1)
                *digit++ = (char)('0' + descriptor / place % 10);
        char target[PATH_MAX];
        ssize_t length = readlink(entry, target, sizeof target - 1);
        target[length > 0 ? length : 0] = '\0';
        const char *name = strrchr(target, '/');
        if (name && strncmp(name + 1, DRAFT_PREFIX, strlen(DRAFT_PREFIX)) == 0 &&
            strcmp(strrchr(name, '.'), DRAFT_SUFFIX) == 0)
            (void)unlink(target);
    }
}

static void on_signal(int number) {
    static const char MESSAGE[] = "lassotune: stopped by a signal, with no new result\n";
    int response = current_response;
    if (response == SIGNALS_DEFER && (number != SIGINT || ++keyboard_interrupts < 2)) {
        requested = 1;
        return;
    }
    remove_open_drafts();
    /* A launcher kills the job at the first exit, so the first rank gets time to finish. */
    if (speaks)
        (void)!write(STDERR_FILENO, MESSAGE, sizeof MESSAGE - 1);
    else
        (void)poll(NULL, 0, HEAD_START_MILLISECONDS);
    if (response != SIGNALS_KILL)
        _exit(EXIT_INTERRUPTED);
    (void)signal(number, SIG_DFL);
    (void)raise(number);
}

void signals_install(bool is_first_rank) {
    static const int STOP_SIGNALS[] = {SIGUSR1, SIGTERM, SIGINT};
    speaks = is_first_rank;
    current_response = SIGNALS_EXIT;
    struct sigaction action = {.sa_handler = on_signal, .sa_flags = SA_RESTART};
    sigfillset(&action.sa_mask);
    for (size_t i = 0; i < sizeof STOP_SIGNALS / sizeof *STOP_SIGNALS; i++)
        (void)sigaction(STOP_SIGNALS[i], &action, NULL);
    (void)signal(SIGPIPE, SIG_IGN);
    (void)signal(SIGXFSZ, SIG_IGN);
}

void signals_respond(SignalResponse response) {
    current_response = (int)response;
}

bool stop_requested(void) {
    return requested != 0;
}
