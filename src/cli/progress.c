#include "cli/progress.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

enum { LINE_SIZE = 256, USUAL_WIDTH = 80 };

/* In a log, a long solve gives a sign of life this often. */
static const double REDRAW_SECONDS = 0.1, HEARTBEAT_SECONDS = 30;

ProgressView progress_open(FILE *file) {
    const char *terminal = getenv("TERM");
    bool live = file && isatty(fileno(file)) && terminal && strcmp(terminal, "dumb") != 0;
    return (ProgressView){.file = file, .live = live, .shown_at = NAN};
}

/* Adds a number to the line, if it is known. */
static void add_field(char *line, const char *name, int digits, double value) {
    size_t used = strlen(line);
    if (!isnan(value))
        (void)snprintf(line + used, LINE_SIZE - used, "  %s %.*g", name, digits, value);
}

static void add_turn(char *line, const char *name, int number, int count) {
    size_t used = strlen(line);
    if (number > 0)
        (void)snprintf(line + used, LINE_SIZE - used, "  %s %d of %d", name, number, count);
}

static void add_turns(char *line, const lassotune_progress *progress) {
    add_turn(line, "class", progress->class_number, progress->classes);
    add_turn(line, "fold", progress->fold_number, progress->folds);
}

/* In the largest unit of which there are at least two. */
const char *progress_time_left(char text[TIME_LEFT_SIZE], double seconds) {
    double unit = seconds >= 7200 ? 3600 : seconds >= 120 ? 60 : 1;
    *text = '\0';
    if (seconds > 0 && isfinite(seconds))
        (void)snprintf(text, TIME_LEFT_SIZE, ", about %.0f %s left", fmax(round(seconds / unit), 1),
                       unit == 1    ? "s"
                       : unit == 60 ? "min"
                                    : "h");
    return text;
}

static void add_targets(char *line, const lassotune_progress *progress) {
    char left[TIME_LEFT_SIZE];
    size_t used = strlen(line);
    (void)snprintf(line + used, LINE_SIZE - used, "  %" PRId64 " of %" PRId64 " targets done%s",
                   progress->targets_done, progress->targets,
                   progress_time_left(left, progress->seconds_left));
}

static void log_targets(FILE *file, const lassotune_progress *progress) {
    char line[LINE_SIZE] = "";
    add_targets(line, progress);
    (void)fprintf(file, "%8.2f s%s\n", progress->seconds, line);
}

static void log_heartbeat(FILE *file, const lassotune_progress *progress) {
    char turns[LINE_SIZE] = "";
    add_turns(turns, progress);
    (void)fprintf(file, "%8.2f s  still solving%s\n", progress->seconds, turns);
}

static void log_line(FILE *file, const lassotune_progress *progress) {
    (void)fprintf(file, "%8.2f s  evaluation %-3d  alpha %-10.5g  value %-10.7g", progress->seconds,
                  progress->evaluations, progress->alpha, progress->value);
    if (!isnan(progress->slope))
        (void)fprintf(file, "  slope %-9.3g", progress->slope);
    (void)fprintf(file, "  support %-5" PRId64 "  gap %.1e\n", progress->support_size,
                  progress->gap);
}

static void add_search(char *line, const lassotune_progress *progress) {
    size_t used = strlen(line);
    (void)snprintf(line + used, LINE_SIZE - used, "  solving");
    if (progress->evaluations > 0)
        (void)snprintf(line + used, LINE_SIZE - used, "  %d evaluated", progress->evaluations);
    add_turns(line, progress);
    if (progress->evaluations > 0) {
        add_field(line, "best", 6, progress->best_value);
        add_field(line, "at alpha", 4, progress->best_alpha);
        add_field(line, "last alpha", 4, progress->alpha);
        add_field(line, "value", 6, progress->value);
        add_field(line, "support", 15, (double)progress->support_size);
    }
}

/* A line that wrapped could not be rewritten, so it is cut, and what matters most comes first. */
static void draw_line(ProgressView *view, const lassotune_progress *progress) {
    char line[LINE_SIZE];
    (void)snprintf(line, sizeof line, "%.1f s", progress->seconds);
    (progress->targets > 0 ? add_targets : add_search)(line, progress);
    struct winsize window = {0};
    (void)ioctl(fileno(view->file), TIOCGWINSZ, &window);
    size_t width = window.ws_col > 0 ? window.ws_col : USUAL_WIDTH;
    while (strlen(line) >= width) {
        char *field = line;
        for (char *next = strstr(line, "  "); next; next = strstr(next + 1, "  "))
            field = next;
        *field = '\0';
    }
    (void)fprintf(view->file, "\r%s\033[K", line);
    view->drawn = true;
}

void progress_show(ProgressView *view, const lassotune_progress *progress) {
    if (isnan(view->shown_at))
        view->shown_at = progress->seconds;
    double waited = progress->seconds - view->shown_at;
    /* Of many targets, only each further tenth is news. */
    int64_t tenths = progress->targets > 0 ? 10 * progress->targets_done / progress->targets : 0;
    bool is_news = progress->targets > 0 ? tenths > view->tenths : progress->finished;
    view->tenths = tenths;
    bool due = is_news || waited >= (view->live ? REDRAW_SECONDS : HEARTBEAT_SECONDS);
    if (!view->file || !due)
        return;
    if (view->live)
        draw_line(view, progress);
    else if (progress->targets > 0)
        log_targets(view->file, progress);
    else if (progress->finished)
        log_line(view->file, progress);
    else
        log_heartbeat(view->file, progress);
    (void)fflush(view->file);
    view->shown_at = progress->seconds;
}

void progress_clear(ProgressView *view) {
    if (view->drawn) {
        (void)fputs("\r\033[K", view->file);
        (void)fflush(view->file);
    }
    view->drawn = false;
}
