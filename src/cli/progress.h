/* Showing a run as it goes: one line rewritten in place on a terminal, plain lines in a log. */
#ifndef LASSOTUNE_CLI_PROGRESS_H
#define LASSOTUNE_CLI_PROGRESS_H

#include "cli/command.h"

typedef struct {
    FILE *file; /* NULL shows nothing */
    bool live;
    bool drawn;      /* a live line stands on the terminal */
    double shown_at; /* on the run's clock, which a resumed run does not start at 0 */
    int64_t tenths;  /* of the targets, that were done at the last call */
} ProgressView;

ProgressView progress_open(FILE *file);
void progress_show(ProgressView *view, const lassotune_progress *progress);

/* Erases the live line, to make way for other text. */
void progress_clear(ProgressView *view);

enum { TIME_LEFT_SIZE = 48 };

/* Fills and returns `text`: ", about 3 min left", or nothing if that is not known. */
const char *progress_time_left(char text[TIME_LEFT_SIZE], double seconds);

#endif
