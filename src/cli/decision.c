#include "cli/decision.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "options/choices.h"

static void name_by_numbers(Decision *decision, double negative, double positive) {
    bool whole = negative == floor(negative) && positive == floor(positive) &&
                 fmax(fabs(negative), fabs(positive)) < 0x1p62;
    decision->names.type = whole ? LASSOTUNE_INTEGER : LASSOTUNE_REAL;
    for (int k = 0; k < 2; k++)
        if (whole)
            decision->labels.integers[k] = (int64_t)(k ? positive : negative);
        else
            decision->labels.reals[k] = k ? positive : negative;
}

/* For a y of words, the values of y are positions in their list. */
static void name_classes(Decision *decision, const lassotune_result *model) {
    int64_t positives = 0, count = 0;
    const double *positive = lassotune_result_reals(model, "model/positive", &positives);
    const double *values = lassotune_result_reals(model, "model/labels", &count);
    lassotune_item words;
    bool has_words = lassotune_result_find(model, "schema/labels", &words) &&
                     words.type == LASSOTUNE_TEXT && words.shape[0] > 0;
    static const double TWO_WORDS[] = {0, 1};
    if (!values && has_words) { /* an older result lists no values */
        values = TWO_WORDS;
        count = words.shape[0];
    }
    decision->names = (lassotune_item){"", LASSOTUNE_TEXT, 1, {2, 1}, &decision->labels};
    decision->is_coded = !positive || !values || positives != 1 || count != 2;
    double pair[] = {0, 1};
    if (!decision->is_coded) {
        pair[0] = values[values[0] == *positive];
        pair[1] = *positive;
    }
    has_words = has_words && !decision->is_coded && fmin(pair[0], pair[1]) >= 0 &&
                fmax(pair[0], pair[1]) < (double)words.shape[0];
    for (int k = 0; has_words && k < 2; k++)
        decision->labels.words[k] = ((const char *const *)words.data)[(int64_t)pair[k]];
    if (!has_words)
        name_by_numbers(decision, pair[0], pair[1]);
}

/* A target without one, such as a constant target, keeps the usual threshold. */
static Status take_tuned(Decision *decision, const lassotune_result *model) {
    int64_t count = 0;
    const double *tuned = lassotune_result_reals(
        model, decision->targets > 0 ? "summary/targets/threshold" : "summary/threshold", &count);
    if (count != decision_width(decision))
        return error_set(decision->pool.error, STATUS_BAD_INPUT,
                         "--threshold tuned: the result has no threshold, which comes from the "
                         "validation rows of a finished tune or eval");
    for (int64_t k = 0; k < count; k++)
        decision->thresholds[k] = isnan(tuned[k]) ? decision->usual : tuned[k];
    return STATUS_OK;
}

static Status take_given(Decision *decision, const char *text, bool of_margins) {
    char *end = NULL;
    double threshold = text ? strtod(text, &end) : decision->usual;
    if (text && (end == text || *end != '\0' || !isfinite(threshold) ||
                 (!of_margins && (threshold < 0 || threshold > 1))))
        return error_set(decision->pool.error, STATUS_BAD_INPUT,
                         "--threshold takes %s, or the word tuned, and not '%s'",
                         of_margins ? "a margin" : "a chance from 0 to 1", text);
    for (int64_t k = 0; k < decision_width(decision); k++)
        decision->thresholds[k] = threshold;
    return STATUS_OK;
}

Status decision_open(Decision *decision, const lassotune_result *model, const char *threshold) {
    const char *loss = lassotune_result_text(model, "model/loss");
    if (!loss || !loss_has_two_classes(loss))
        return error_set(decision->pool.error, STATUS_BAD_INPUT,
                         threshold ? "--threshold needs the result of a classifier of two classes, "
                                     "such as --loss logistic"
                                   : "--labels needs the result of a classifier, such as --loss "
                                     "logistic or --loss multiclass");
    if (lassotune_result_find(model, "summary/targets/labels", &decision->names))
        decision->targets = decision->names.shape[0];
    else
        name_classes(decision, model);
    if (decision_width(decision) != lassotune_predictions_width(model))
        return error_set(decision->pool.error, STATUS_BAD_INPUT,
                         "--labels: the result does not name each of its targets");
    decision->usual = loss_gives_margin(loss) ? 0 : 0.5;
    decision->thresholds = POOL_NEW(&decision->pool, double, decision_width(decision));
    TRY(decision->pool.error->status);
    return threshold && strcmp(threshold, "tuned") == 0
               ? take_tuned(decision, model)
               : take_given(decision, threshold, loss_gives_margin(loss));
}

const double *decision_apply(Decision *decision, const double *predictions, int64_t rows) {
    int64_t width = decision_width(decision);
    pool_free(&decision->pool, decision->pairs);
    decision->pairs = pool_alloc_raw(&decision->pool, 2 * rows * width, sizeof(double));
    for (int64_t i = 0; decision->pairs && i < rows; i++) {
        const double *row = predictions + i * width;
        double *pair = decision->pairs + 2 * i * width;
        const double *end = pair + 2 * width;
        for (int64_t k = 0; k < width; k++) {
            bool is_positive = row[k] >= decision->thresholds[k];
            if (decision->targets > 0 && !is_positive)
                continue;
            *pair++ = decision->targets > 0 ? (double)k : is_positive;
            *pair++ = row[k];
        }
        if (pair < end)
            *pair = -1;
    }
    return decision->pairs;
}
