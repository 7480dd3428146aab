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
    char separator;       /* of a line's fields */
    int64_t width;        /* predictions a row */
    int64_t top;          /* or, in their place, pairs of a position and a chance */
    lassotune_item names; /* of the classes or targets, if there are any */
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

/* With the fewest digits that give the number back. */
static void spell_label(char number[LONGEST_NUMBER], double label) {
    for (int digits = 15; digits <= 17; digits++) {
        (void)snprintf(number, LONGEST_NUMBER, "%.*g", digits, label);
        if (strtod(number, NULL) == label)
            return;
    }
}

/* A label's own line breaks become blanks, so that a line stays a row. */
static void write_text(Destination *to, const char *text, char end) {
    for (; *text; text++) {
        if (to->used + 2 > BATCH_SIZE)
            flush_batch(to);
        to->batch[to->used++] = (char)(*text == '\n' || *text == '\r' ? ' ' : *text);
    }
    to->batch[to->used++] = end;
    if (to->used == BATCH_SIZE)
        flush_batch(to);
}

static void write_number(Destination *to, double value, char end) {
    char number[LONGEST_NUMBER];
    (void)snprintf(number, sizeof number, "%.17g", value);
    write_text(to, number, end);
}

static void write_label(Destination *to, int64_t position, char end) {
    char number[LONGEST_NUMBER];
    const char *text = number;
    if (to->names.type == LASSOTUNE_TEXT)
        text = ((const char *const *)to->names.data)[position];
    else if (to->names.type == LASSOTUNE_REAL)
        spell_label(number, ((const double *)to->names.data)[position]);
    else
        (void)snprintf(number, sizeof number, "%" PRId64,
                       ((const int64_t *)to->names.data)[position]);
    write_text(to, text, end);
}

static char end_of_field(const Destination *to, bool another_follows) {
    return (char)(another_follows ? to->separator : '\n');
}

static void write_row(Destination *to, const double *row) {
    if (to->labels) {
        write_label(to, (int64_t)row[0], '\n');
        return;
    }
    if (to->top && row[0] < 0)
        write_text(to, "", '\n');
    for (int64_t k = 0; to->top && k < to->top && row[2 * k] >= 0; k++) {
        write_label(to, (int64_t)row[2 * k], ':');
        write_number(to, row[2 * k + 1], end_of_field(to, k + 1 < to->top && row[2 * k + 2] >= 0));
    }
    for (int64_t k = 0; !to->top && k < to->width; k++)
        write_number(to, row[k], end_of_field(to, k + 1 < to->width));
}

static int take_named(int64_t first_row, const char *const *names, const double *values,
                      int64_t count, void *user) {
    Destination *to = user;
    lassotune_item rows = {.type = LASSOTUNE_REAL,
                           .dimensions = to->width > 1 || to->names.shape[0] > 0 ? 2 : 1,
                           .shape = {count, to->top ? 2 * to->top : to->width},
                           .data = values};
    if (to->as_json && !to->path) {
        if (!(to->top
                  ? json_stream_top(to->console, first_row, names, &rows, &to->names, to->labels)
                  : json_stream_rows(to->console, first_row, names, &rows)))
            error_set(&to->error, STATUS_FAILURE, "out of memory");
        return to->error.status != STATUS_OK;
    }
    if (to->path && first_row == 0)
        draft_open(&to->draft, &to->error, to->path);
    for (int64_t i = 0; i < count && (to->path || !ferror(to->console->out)); i++) {
        if (names)
            write_text(to, names[i], to->separator);
        write_row(to, values + i * rows.shape[1]);
    }
    flush_batch(to);
    return to->error.status != STATUS_OK;
}

static int take_predictions(int64_t first_row, const double *values, int64_t count, void *user) {
    return take_named(first_row, NULL, values, count, user);
}

/* Settles what a row holds. Returns what stands in the way, or NULL. */
static const char *shape_rows(Destination *to, const lassotune_result *model,
                              lassotune_options *options) {
    to->width = lassotune_predictions_width(model);
    bool by_class = lassotune_result_find(model, "summary/classes", &to->names);
    if (!by_class)
        lassotune_result_find(model, "summary/targets/labels", &to->names);
    bool named = to->width > 0 && to->names.shape[0] == to->width;
    if (option_flag(options, "genetic") && (to->labels || option_given(options, "top")))
        return "--genetic gives no chances, so it takes neither --labels nor --top";
    if (to->labels && option_given(options, "top"))
        return "give either --labels or --top";
    if (to->labels && !(named && by_class))
        return named ? "--labels needs the result of --loss multiclass; many targets take --top K"
                     : "--labels needs the result of --loss multiclass";
    if (to->labels && lassotune_options_set(options, "top", "1") != LASSOTUNE_OK)
        return lassotune_options_error(options);
    if (!option_given(options, "top"))
        return NULL;
    int64_t top = option_integer(options, "top");
    to->top = top < to->width ? top : to->width;
    return named ? NULL : "--top needs the result of --targets or of --loss multiclass";
}

static void note_precision(const Console *console, const lassotune_result *predictions) {
    double first = lassotune_result_number(predictions, "summary/precision_at/1");
    if (!isnan(first))
        console_note(console, "precision at 1, 3 and 5: %.6g, %.6g, %.6g", first,
                     lassotune_result_number(predictions, "summary/precision_at/3"),
                     lassotune_result_number(predictions, "summary/precision_at/5"));
}

static void note_loss(const Console *console, const lassotune_result *predictions, int64_t rows) {
    double value = lassotune_result_number(predictions, "summary/value");
    double accuracy = lassotune_result_number(predictions, "summary/accuracy");
    const char *loss = lassotune_result_text(predictions, "summary/loss");
    const char *measure = loss ? loss_measure(loss) : "";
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

static void note_variants(const Console *console, const lassotune_result *predictions) {
    double in_model = lassotune_result_number(predictions, "summary/variants/in_model");
    if (!isnan(in_model))
        console_note(console,
                     "of the model's %.0f variants, %.0f are matched (%.0f with swapped alleles, "
                     "%.0f flipped to the other strand) and %.0f absent",
                     in_model, lassotune_result_number(predictions, "summary/variants/matched"),
                     lassotune_result_number(predictions, "summary/variants/swapped"),
                     lassotune_result_number(predictions, "summary/variants/flipped"),
                     lassotune_result_number(predictions, "summary/variants/absent"));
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
    note_variants(console, summary);
    note_positive(console, summary);
    note_loss(console, summary, (int64_t)lassotune_result_number(summary, "summary/n_samples"));
    note_precision(console, summary);
    return STATUS_OK;
}

int command_predict(const Invocation *invocation, Job *job) {
    const char *path = option_text(invocation->options, "output");
    if (path && strcmp(path, "-") == 0)
        path = NULL;
    TRY_EXIT(job_check_output(job, invocation, path, &job->console));
    bool has_ids = option_flag(invocation->options, "ids");
    Destination to = {&job->console, path, .as_json = option_flag(invocation->options, "json"),
                      .labels = option_flag(invocation->options, "labels"),
                      .separator = has_ids ? '\t' : ' '};
    lassotune_result *model = NULL, *summary = NULL;
    lassotune_status status = lassotune_result_read(job->context, invocation->arguments[0], &model);
    const char *fault = status == LASSOTUNE_OK ? shape_rows(&to, model, invocation->options) : NULL;
    if (fault) {
        lassotune_result_destroy(model);
        return console_fail(&job->console, STATUS_BAD_INPUT, "%s", fault);
    }
    if (status == LASSOTUNE_OK && has_ids)
        status = lassotune_predict_named_stream(
            job->context, model, invocation->data, invocation->options,
            job->console.out ? take_named : NULL, &to, &summary);
    else if (status == LASSOTUNE_OK)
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
