/* Failures: a status that functions return and a message that waits for the caller. */
#ifndef LASSOTUNE_BASE_ERROR_H
#define LASSOTUNE_BASE_ERROR_H

/* The values are the program's exit statuses. STATUS_STOPPED unwinds a run that was asked to stop;
 * it is no error and is never recorded as one. */
typedef enum {
    STATUS_OK = 0,
    STATUS_FAILURE = 1,
    STATUS_BAD_INPUT = 2,
    STATUS_STOPPED = 75
} Status;

enum { ERROR_MESSAGE_SIZE = 1024 };

typedef struct {
    Status status;
    char message[ERROR_MESSAGE_SIZE];
} Error;

/* Records a failure unless one is recorded already, and returns the recorded status. */
Status error_set(Error *error, Status status, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* Says where the recorded failure, if there is one, has happened. Returns the recorded status. */
Status error_prefix(Error *error, const char *format, ...) __attribute__((format(printf, 2, 3)));

void error_clear(Error *error);

/* Returns from the caller when `call` fails. In a collective function, use it only on statuses
 * that all ranks share (see comm_agree). */
#define TRY(call)                                                                                  \
    do {                                                                                           \
        Status tried = (call);                                                                     \
        if (tried != STATUS_OK)                                                                    \
            return tried;                                                                          \
    } while (0)

#endif
