/* lassotune predict RESULT DATA */
#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "base/spelling.h"
#include "cli/decision.h"
#include "cli/json.h"
#include "io/common/text_writer.h"
#include "options/choices.h"

/* Where the predictions go as they come. */
typedef struct {
    const Console *console;
    const char *path;
    bool as_json;
    PairsShown shown;
    char separator;       /* of a line's fields */
    int64_t width;        /* predictions a row */
    int64_t top;          /* or, in their place, pairs of a position and a chance */
    lassotune_item names; /* of the classes or targets, if there are any */
    Error error;
    Decision decision; /* makes those pairs, if it has thresholds */
    TextWriter writer;

} Destination;

static void write_label(Destination *to, int64_t position, char end) {
    Numeral numeral;
    if (to->names.type == LASSOTUNE_TEXT) {
        writer_text(&to->writer, ((const char *const *)to->names.data)[position], end);
        return;
    }
    if (to->names.type == LASSOTUNE_REAL)
        numeral = spell_briefly(((const double *)to->names.data)[position]);
    else
        (void)snprintf(numeral.text, sizeof numeral.text, "%" PRId64,
                       ((const int64_t *)to->names.data)[position]);
    writer_text(&to->writer, numeral.text, end);
}

static char end_of_field(const Destination *to, bool another_follows) {
    return (char)(another_follows ? to->separator : '\n');
}

static void write_row(Destination *to, const double *row) {
    if (to->top && row[0] < 0)
        writer_text(&to->writer, "", '\n');
    for (int64_t k = 0; to->top && k < to->top && row[2 * k] >= 0; k++) {
        char end = end_of_field(to, k + 1 < to->top && row[2 * k + 2] >= 0);
        write_label(to, (int64_t)row[2 * k], (char)(to->shown == SHOW_PAIRS ? ':' : end));
        if (to->shown == SHOW_PAIRS)
            writer_number(&to->writer, row[2 * k + 1], end);
    }
    for (int64_t k = 0; !to->top && k < to->width; k++)
        writer_number(&to->writer, row[k], end_of_field(to, k + 1 < to->width));
}

static int take_named(int64_t first_row, const char *const *names, const double *values,
                      int64_t count, void *user) {
    Destination *to = user;
    if (to->decision.thresholds)
        values = decision_apply(&to->decision, values, count);
    if (!values)
        return 1;
    lassotune_item rows = {.type = LASSOTUNE_REAL,
                           .dimensions = to->width > 1 || to->names.shape[0] > 0 ? 2 : 1,
                           .shape = {count, to->top ? 2 * to->top : to->width},
                           .data = values};
    if (to->as_json && !to->path) {
        if (!(to->top ? json_stream_top(to->console, first_row, names, &rows, &to->names, to->shown)
                      : json_stream_rows(to->console, first_row, names, &rows)))
            error_set(&to->error, STATUS_FAILURE, "out of memory");
        return to->error.status != STATUS_OK;
    }
    for (int64_t i = 0; i < count && (to->path || !ferror(to->console->out)); i++) {
        if (names)
            writer_text(&to->writer, names[i], to->separator);
        write_row(to, values + i * rows.shape[1]);
    }
    writer_flush(&to->writer);
    return to->error.status != STATUS_OK;
}

static int take_predictions(int64_t first_row, const double *values, int64_t count, void *user) {
    return take_named(first_row, NULL, values, count, user);
}

static Status decide_by_threshold(Destination *to, const lassotune_result *model,
                                  const lassotune_options *options) {
    TRY(decision_open(&to->decision, model, option_text(options, "threshold")));
    to->names = to->decision.names;
    to->top = decision_width(&to->decision);
    to->shown = to->decision.targets > 0 ? SHOW_LABELS : SHOW_FIRST_LABEL;
    return STATUS_OK;
}

/* Settles what a row holds. */
static Status shape_rows(Destination *to, const lassotune_result *model,
                         lassotune_options *options) {
    to->width = lassotune_predictions_width(model);
    bool by_class = lassotune_result_find(model, "summary/classes", &to->names);
    if (!by_class)
        lassotune_result_find(model, "summary/targets/labels", &to->names);
    bool has_threshold = option_given(options, "threshold");
    bool labels = has_threshold || option_flag(options, "labels");
    if (option_flag(options, "genetic") && (labels || option_given(options, "top")))
        return error_set(&to->error, STATUS_BAD_INPUT,
                         "--genetic gives no chances, so it takes neither --labels nor --top");
    if (labels && option_given(options, "top"))
        return error_set(&to->error, STATUS_BAD_INPUT, "give either --labels or --top");
    if (labels && (has_threshold || !by_class))
        return decide_by_threshold(to, model, options);
    if (labels && lassotune_options_set(options, "top", "1") != LASSOTUNE_OK)
        return error_set(&to->error, STATUS_FAILURE, "%s", lassotune_options_error(options));
    if (!option_given(options, "top"))
        return STATUS_OK;
    int64_t top = option_integer(options, "top");
    to->top = top < to->width ? top : to->width;
    to->shown = labels ? SHOW_FIRST_LABEL : SHOW_PAIRS;
    return to->width > 0 && to->names.shape[0] == to->width
               ? STATUS_OK
               : error_set(&to->error, STATUS_BAD_INPUT,
                           "--top needs the result of --targets or of --loss multiclass");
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

static void note_positive(const Destination *to, const lassotune_result *predictions) {
    const Decision *decision = &to->decision;
    lassotune_item positive;
    if (!lassotune_result_find(predictions, "summary/positive", &positive))
        return;
    char list[256] = "";
    for (size_t k = 0, used = 0; k < (size_t)positive.shape[0] && used < sizeof list; k++)
        used += (size_t)snprintf(list + used, sizeof list - used, "%s'%s'", k > 0 ? " or " : "",
                                 ((const char *const *)positive.data)[k]);
    if (!decision->thresholds)
        console_note(to->console,
                     loss_gives_margin(lassotune_result_text(predictions, "summary/loss"))
                         ? "each prediction is a margin, which is positive for %s"
                         : "each prediction is the probability of %s",
                     list);
    else
        console_note(to->console, "rows are labelled %s%s from a prediction of %.6g on",
                     decision->is_coded ? "1, which stands for " : "", list, *decision->thresholds);
    if (decision->thresholds && *decision->thresholds != decision->usual &&
        !isnan(lassotune_result_number(predictions, "summary/accuracy")))
        console_note(to->console, "the accuracy is that of the threshold %g", decision->usual);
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
    if (writer_finish(&to->writer) != STATUS_OK)
        return console_fail(console, (int)to->error.status, "%s", to->error.message);
    if (to->as_json)
        TRY_EXIT(to->path ? json_print_result(console, summary, NULL)
                          : json_end_stream(console, summary));
    TRY_EXIT(console_flush(console, STATUS_OK));
    note_variants(console, summary);
    note_positive(to, summary);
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
                      .separator = has_ids ? '\t' : ' '};
    to.decision.pool.error = &to.error;
    to.writer = (TextWriter){&to.error, path, .stream = job->console.out};
    lassotune_result *model = NULL, *summary = NULL;
    lassotune_status status = lassotune_result_read(job->context, invocation->arguments[0], &model);
    if (status == LASSOTUNE_OK)
        status = (lassotune_status)shape_rows(&to, model, invocation->options);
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
    writer_discard(&to.writer);
    pool_release(&to.decision.pool);
    lassotune_result_destroy(summary);
    lassotune_result_destroy(model);
    return exit_status;
}
