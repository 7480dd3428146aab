/* lassotune predict RESULT DATA */
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "cli/json.h"
#include "io/common/output.h"
#include "options/choices.h"

enum { BATCH_SIZE = 1 << 16, LONGEST_NUMBER = 32 };

/* Where the predictions go as they come. */
typedef struct {
    const Console *console;
    const char *path;
    bool as_json, labels;
    int64_t width; /* predictions a row */
    lassotune_item classes;
    Error error;
    Draft draft;
    size_t used;
    char batch[BATCH_SIZE];
} Destination;

/* To the draft, or without one to the console, whose errors console_flush reports. */
static void flush_batch(Destination *to) {
    if (to->path && to->error.status == STATUS_OK)
        draft_append(&to->draft, to->batch, (int64_t)to->used);
    else if (!to->path)
        (void)fwrite(to->batch, 1, to->used, to->console->out);
    to->used = 0;
}

/* A label's own line breaks become blanks, so that a line stays a row. */
static void write_cell(Destination *to, const lassotune_item *item, int64_t index, char end) {
    char number[LONGEST_NUMBER];
    const char *text = number;
    if (item->type == LASSOTUNE_TEXT)
        text = ((const char *const *)item->data)[index];
    else if (item->type == LASSOTUNE_REAL)
        (void)snprintf(number, sizeof number, to->labels ? "%.15g" : "%.17g",
                       ((const double *)item->data)[index]);
    else
        (void)snprintf(number, sizeof number, "%" PRId64, ((const int64_t *)item->data)[index]);
    for (; *text; text++) {
        if (to->used + 2 > BATCH_SIZE)
            flush_batch(to);
        to->batch[to->used++] = (char)(*text == '\n' || *text == '\r' ? ' ' : *text);
    }
    to->batch[to->used++] = end;
    if (to->used == BATCH_SIZE)
        flush_batch(to);
}

static void write_rows(Destination *to, int64_t first_row, const lassotune_item *rows) {
    if (to->as_json && !to->path) {
        if (!json_stream_rows(to->console, "predictions", first_row, rows))
            error_set(&to->error, STATUS_FAILURE, "out of memory");
        return;
    }
    if (to->path && first_row == 0)
        draft_open(&to->draft, &to->error, to->path);
    int64_t width = rows->shape[1];
    for (int64_t k = 0; k < rows->shape[0] * width && (to->path || !ferror(to->console->out)); k++)
        write_cell(to, rows, k, (k + 1) % width == 0 ? '\n' : ' ');
    flush_batch(to);
}

/* Each row's likeliest class. Labels of any type have eight bytes. */
static void write_labels(Destination *to, int64_t first_row, const double *chances, int64_t count) {
    char(*chosen)[8] = malloc((size_t)count * sizeof *chosen);
    for (int64_t i = 0; chosen && i < count; i++, chances += to->width) {
        int64_t best = 0;
        for (int64_t k = 1; k < to->width; k++)
            best = chances[k] > chances[best] ? k : best;
        memcpy(chosen[i], (const char *)to->classes.data + best * 8, sizeof *chosen);
    }
    lassotune_item rows = {
        .type = to->classes.type, .dimensions = 1, .shape = {count, 1}, .data = chosen};
    if (chosen)
        write_rows(to, first_row, &rows);
    else
        error_set(&to->error, STATUS_FAILURE, "out of memory");
    free(chosen);
}

static int take_predictions(int64_t first_row, const double *values, int64_t count, void *user) {
    Destination *to = user;
    lassotune_item rows = {.type = LASSOTUNE_REAL,
                           .dimensions = to->width > 1 ? 2 : 1,
                           .shape = {count, to->width},
                           .data = values};
    if (to->labels)
        write_labels(to, first_row, values, count);
    else
        write_rows(to, first_row, &rows);
    return to->error.status != STATUS_OK;
}

/* Sets the width of a row. False if --labels has no classes to name. */
static bool find_classes(Destination *to, const lassotune_result *model) {
    to->width = lassotune_predictions_width(model);
    return !to->labels ||
           (to->width > 1 && lassotune_result_find(model, "summary/classes", &to->classes) &&
            to->classes.shape[0] == to->width);
}

static void note_loss(const Console *console, const lassotune_result *predictions, int64_t rows) {
    double value = lassotune_result_number(predictions, "summary/value");
    double accuracy = lassotune_result_number(predictions, "summary/accuracy");
    const char *measure = loss_measure(lassotune_result_text(predictions, "summary/loss"));
    if (!isnan(accuracy) && isnan(value))
        console_note(console, "accuracy %.6g on %" PRId64 " rows", accuracy, rows);
    else if (!isnan(accuracy))
        console_note(console, "%s %.8g and accuracy %.6g on %" PRId64 " rows", measure, value,
                     accuracy, rows);
    else if (!isnan(value))
        console_note(console, "mean %s %.8g on %" PRId64 " rows", measure, value, rows);
}

static void note_positive(const Console *console, const lassotune_result *predictions) {
    lassotune_item positive;
    if (!lassotune_result_find(predictions, "summary/positive", &positive))
        return;
    char list[256] = "";
    for (size_t k = 0, used = 0; k < (size_t)positive.shape[0] && used < sizeof list; k++)
        used += (size_t)snprintf(list + used, sizeof list - used, "%s'%s'", k > 0 ? " or " : "",
                                 ((const char *const *)positive.data)[k]);
    console_note(console, "each prediction is the probability of %s", list);
}

static int predictions_finish(Destination *to, const lassotune_result *summary) {
    const Console *console = to->console;
    if (to->path && to->error.status == STATUS_OK)
        draft_commit(&to->draft);
    if (to->error.status != STATUS_OK)
        return console_fail(console, (int)to->error.status, "%s", to->error.message);
    if (to->as_json)
        TRY_EXIT(to->path ? json_print_result(console, summary, NULL)
                          : json_end_stream(console, summary));
    TRY_EXIT(console_flush(console, STATUS_OK));
    note_positive(console, summary);
    note_loss(console, summary, (int64_t)lassotune_result_number(summary, "summary/n_samples"));
    return STATUS_OK;
}

int command_predict(const Invocation *invocation, Job *job) {
    const char *path = option_text(invocation->options, "output");
    if (path && strcmp(path, "-") == 0)
        path = NULL;
    TRY_EXIT(job_check_output(job, invocation, path, &job->console));
    Destination to = {&job->console, path, .as_json = option_flag(invocation->options, "json"),
                      .labels = option_flag(invocation->options, "labels")};
    lassotune_result *model = NULL, *summary = NULL;
    lassotune_status status = lassotune_result_read(job->context, invocation->arguments[0], &model);
    if (status == LASSOTUNE_OK && !find_classes(&to, model)) {
        lassotune_result_destroy(model);
        return console_fail(&job->console, STATUS_BAD_INPUT,
                            "--labels needs the result of --loss multiclass");
    }
    if (status == LASSOTUNE_OK)
        status =
            lassotune_predict_stream(job->context, model, invocation->data, invocation->options,
                                     job->console.out ? take_predictions : NULL, &to, &summary);
    bool speaks = job->console.out && (status == LASSOTUNE_OK || to.error.status != STATUS_OK);
    int exit_status = speaks ? predictions_finish(&to, summary) : job_explain(job, status);
    draft_discard(&to.draft);
    lassotune_result_destroy(summary);
    lassotune_result_destroy(model);
    return exit_status;
}
