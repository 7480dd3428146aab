/* What a command receives, and the parts of the program that commands share. */
#ifndef LASSOTUNE_CLI_COMMAND_H
#define LASSOTUNE_CLI_COMMAND_H

#include <stdio.h>

#include "comm/comm.h"
#include "options/options.h"
#include "options/table.h"

/* The other exit statuses are those of Status. */
enum { EXIT_INTERRUPTED = 75 };

/* TRY, for exit statuses. */
#define TRY_EXIT(call)                                                                             \
    do {                                                                                           \
        int exit_tried = (call);                                                                   \
        if (exit_tried != 0)                                                                       \
            return exit_tried;                                                                     \
    } while (0)

/* ---- A parsed command line ---- */

typedef struct {
    const struct Command *command;
    lassotune_options *options; /* with those of --config; read them through api/options.h */
    const char **arguments;     /* positional, as many as the command takes */
    int argument_count;
    const char *data;     /* those of them that make up DATA, one a line; NULL if it takes none */
    const char **request; /* submit: the words after "--" */
    int request_count;
    Pool pool;
} Invocation;

/* Where a command line came from. Zeroed for the program's own. */
typedef struct {
    const char *folder; /* relative paths, --config's too, are joined to it; NULL leaves them */
    const char *data;   /* a server's DATA: only tune, eval and fit are taken, without their own */
} Origin;

/* `words[0]` is the command's name. Prints nothing, and keeps no pointer into `words`. With --help
 * nothing else is read or required. The caller releases `invocation`, also after a failure. */
Status invocation_parse(Invocation *invocation, int count, const char *const *words, Origin origin,
                        Error *error);

/* The command's name and a "--name=value" for each option set, in blocks of `pool`. Those from
 * --config are spelled out, so the words no longer depend on that file. NULL without memory. */
const char **invocation_words(const Invocation *invocation, Pool *pool, int *count);

void invocation_release(Invocation *invocation);

/* ---- Where text goes ---- */

/* Both are NULL on a rank that stays silent. */
typedef struct {
    FILE *out, *err;
} Console;

/* One line on `err`, with control characters neutralised. console_fail puts the program's name
 * before it and returns `status`. */
void console_note(const Console *console, const char *format, ...)
    __attribute__((format(printf, 2, 3)));
int console_fail(const Console *console, int status, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* Flushes `out`. Returns `status`, or says that the text could not be written and fails. */
int console_flush(const Console *console, int status);

/* Writes a user's text with control characters and invalid UTF-8 shown as escapes. */
void print_safe(FILE *file, const char *text);

/* ---- The running program ---- */

/* main starts it, MPI included, before it calls a command, and ends it afterwards, when it also
 * flushes and checks stdout. A process on its own never starts MPI: use `comm` for collectives. */
typedef struct {
    lassotune_context *context; /* its warnings go to `console` */
    Comm comm;                  /* the context's ranks, with `error` and `meter` */
    Error error;
    Meter meter;
    Console console; /* stdout and stderr on rank 0 */
} Job;

/* Prints the context's message if `status` is a failure, and returns `status`. */
int job_explain(const Job *job, lassotune_status status);

/* Collective. Refuses, with a message on `console`, a path at which no file can be put, or that is
 * one of the invocation's other files. Takes NULL for no output. Returns the exit status. */
int job_check_output(Job *job, const Invocation *invocation, const char *path,
                     const Console *console);

/* Collective. Reads DATA and says what it holds. Returns the exit status; a
 * stop signal meanwhile ends the process with EXIT_INTERRUPTED. */
int job_load(Job *job, const Invocation *invocation, lassotune_problem **problem);

typedef struct {
    Console console;
    lassotune_progress_callback *hook; /* NULL, or called on this rank; non-zero stops the run */
    void *user;
} Observer;

/* Collective. Runs a tune, eval or fit on a loaded problem: checks the options and output paths,
 * shows progress and warnings, writes the result file and prints the result. A stop signal stops
 * it too. Returns the exit status, the same on all ranks. */
int job_solve(Job *job, const Invocation *invocation, const lassotune_problem *problem,
              const Observer *observer);

/* Whether this process has had SIGUSR1, SIGTERM or SIGINT since job_load. */
bool stop_requested(void);

/* ---- Commands. Each returns its exit status. ---- */

typedef int CommandFunction(const Invocation *invocation, Job *job);

typedef enum {
    RUNS_ON_ALL_RANKS,
    RUNS_IN_ANY_LAUNCH, /* on all ranks, or on each alone where the launcher offers no MPI */
    RUNS_ON_FIRST_RANK, /* without MPI */
    RUNS_ANYWHERE       /* without MPI, in each process that calls it */
} CommandPlacement;

typedef struct Command {
    const char *name;
    CommandFunction *run;
    unsigned bit; /* its FOR_ in the option table */
    CommandPlacement placement;
    int least_arguments, most_arguments;
    const char *required; /* an option that must be given, or NULL */
    const char *usage, *summary, *description, *example;
} Command;

/* NULL past the end, or when there is none. */
const Command *command_at(int index);
const Command *command_find(const char *name);

/* On all ranks. command_solve is tune, eval and fit, which differ in one library call. */
CommandFunction command_solve, command_predict, command_convert, command_simulate, command_info,
    command_serve;

/* On the first rank. report requires --output and at least one argument. */
CommandFunction command_report, command_export, command_reference;

/* Anywhere. These and serve require --spool. */
CommandFunction command_submit, command_status, command_cancel, command_stop;

#endif
