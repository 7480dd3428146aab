#include "cli/summary.h"

#include <inttypes.h>
#include <math.h>
#include <stdarg.h>
#include <string.h>

#include "options/choices.h"

enum { LARGEST_SHOWN = 10, ALPHAS_SHOWN = 30, FOLDS_A_LINE = 5, LABEL_WIDTH = 17 };

typedef struct {
    FILE *file;
    const lassotune_result *result;
} SummaryPage;

static double number(const SummaryPage *page, const char *key) {
    return lassotune_result_number(page->result, key);
}

/* Empty when there is none. */
static const char *text(const SummaryPage *page, const char *key) {
    const char *found = lassotune_result_text(page->result, key);
    return found ? found : "";
}

static bool says(const SummaryPage *page, const char *key, const char *word) {
    return strcmp(text(page, key), word) == 0;
}

static const char *plural(double count) {
    return count == 1 ? "" : "s";
}

/* Starts a row. Each ends when the next begins, so that remarks can be added to it. */
__attribute__((format(printf, 3, 4))) static void row(const SummaryPage *page, const char *label,
                                                      const char *format, ...) {
    (void)fprintf(page->file, "\n  %-*s ", LABEL_WIDTH, label);
    va_list values;
    va_start(values, format);
    (void)vfprintf(page->file, format, values);
    va_end(values);
}

static bool number_row(const SummaryPage *page, const char *label, const char *key) {
    if (!isnan(number(page, key)))
        row(page, label, "%.6g", number(page, key));
    return !isnan(number(page, key));
}

static void remark(const SummaryPage *page, const char *name, int digits, const char *key) {
    if (!isnan(number(page, key)))
        (void)fprintf(page->file, "  (%s %.*g)", name, digits, number(page, key));
}

/* The rows of the hyperparameters beside alpha that `folder` holds. */
static void second_rows(const SummaryPage *page, const char *prefix, const char *folder) {
    for (int k = 0; second_name_at(k); k++) {
        char label[64], key[64];
        (void)snprintf(label, sizeof label, "%s%s", prefix, second_name_at(k));
        (void)snprintf(key, sizeof key, "%s/%s", folder, second_name_at(k));
        number_row(page, label, key);
    }
}

static void print_heading(const SummaryPage *page) {
    (void)fprintf(page->file, "%s: %s, %s loss", text(page, "summary/command"),
                  text(page, "summary/model"), text(page, "summary/loss"));
    if (*text(page, "summary/criterion"))
        (void)fprintf(page->file, ", criterion %s", text(page, "summary/criterion"));
    if (*text(page, "summary/search"))
        (void)fprintf(page->file, ", %s", text(page, "summary/search"));
}

static void print_loss(const SummaryPage *page) {
    lassotune_item positive;
    if (lassotune_result_find(page->result, "summary/positive", &positive)) {
        row(page, "positive class", "%s", "");
        for (int64_t k = 0; k < positive.shape[0]; k++) {
            (void)fputs(k > 0 ? ", " : "", page->file);
            print_safe(page->file, ((const char *const *)positive.data)[k]);
        }
    }
    const char *parameter = loss_parameter_name(text(page, "summary/loss"));
    if (parameter)
        number_row(page, parameter, "model/loss_parameter");
}

static void print_point(const SummaryPage *page) {
    if (number_row(page, "alpha", "summary/alpha"))
        remark(page, "alpha_max", 6, "summary/alpha_max");
    int64_t own = 0;
    if (lassotune_result_integers(page->result, "model/weights/indices", &own) && own > 0)
        row(page, "", "but for %" PRId64 " column%s with an alpha of %s own", own,
            plural((double)own), own == 1 ? "its" : "their");
    second_rows(page, "", "summary");
}

static void print_criterion(const SummaryPage *page) {
    const char *criterion = text(page, "summary/criterion");
    const char *label =
        criterion_is_mean_loss(criterion) ? "validation loss" : criterion_label(criterion);
    if (number_row(page, label, "summary/value"))
        remark(page, "standard error", 3, "summary/standard_error");
    int64_t folds = 0;
    const double *values = lassotune_result_reals(page->result, "summary/fold_values", &folds);
    for (int64_t k = 0; k < folds; k++)
        if (k % FOLDS_A_LINE == 0)
            row(page, k == 0 ? "by fold" : "", "%.6g", values[k]);
        else
            (void)fprintf(page->file, "  %.6g", values[k]);
    number_row(page, "accuracy", "summary/accuracy");
    number_row(page, "AUC", "summary/auc");
    number_row(page, "test loss", "summary/test_value");
    number_row(page, "test accuracy", "summary/test_accuracy");
    number_row(page, "test AUC", "summary/test_auc");
    if (number_row(page, "plain Lasso", "summary/lasso_value")) {
        remark(page, "alpha", 6, "summary/lasso_alpha");
        remark(page, "test loss", 6, "summary/lasso_test_value");
    }
}

static void print_hypergradient(const SummaryPage *page) {
    number_row(page, "d/dlog alpha", "summary/hypergradient/alpha");
    second_rows(page, "d/dlog ", "summary/hypergradient");
    int64_t count = 0;
    const double *values =
        lassotune_result_reals(page->result, "summary/hypergradient/alpha/values", &count);
    double norm = 0;
    for (int64_t j = 0; j < count; j++)
        norm = hypot(norm, values[j]);
    if (values)
        row(page, "d/dlog alpha", "norm %.6g over %" PRId64 " column%s; --json lists them", norm,
            count, plural((double)count));
}

static const char *stop_explanation(const SummaryPage *page) {
    static const char *const REASONS[][2] = {
        {"converged", "no further gain is expected"},
        {"lower-bound", "the fit is perfect, or still improving at --alpha-min-ratio"},
        {"upper-bound", "no penalised column improved the model"},
        {"all-points", "every planned point was evaluated"},
        {"max-evals", "the evaluations ran out; see --max-evals"},
        {"max-time", "the time ran out; see --max-time"},
        {"interrupted", "the run was told to stop"}};
    for (size_t i = 0; i < sizeof REASONS / sizeof *REASONS; i++)
        if (says(page, "summary/stop_reason", REASONS[i][0]))
            return REASONS[i][1];
    return "";
}

static void print_run(const SummaryPage *page) {
    double models = (double)lassotune_predictions_width(page->result);
    if (!isnan(number(page, "summary/support_size")))
        row(page, "coefficients", "%.0f of %.0f are not zero", number(page, "summary/support_size"),
            models * number(page, "summary/n_features"));
    number_row(page, "intercept", "model/intercept");
    if (!isnan(number(page, "summary/gap")))
        row(page, model_gap_name(text(page, "summary/model")), "%.2g%s",
            number(page, "summary/gap"),
            number(page, "summary/converged") == 0 ? "  (not converged)" : "");
    bool tuned = says(page, "summary/command", "tune");
    if (tuned)
        number_row(page, "evaluations", "summary/evaluations");
    if (tuned || number(page, "summary/interrupted") == 1)
        row(page, "stopped", "%s: %s", text(page, "summary/stop_reason"), stop_explanation(page));
    double ranks = number(page, "summary/ranks");
    row(page, "time", "%.2f s on %.0f rank%s  (loading %.2f s)",
        number(page, "summary/seconds/total"), ranks, plural(ranks),
        number(page, "summary/seconds/load"));
    double working = number(page, "summary/working_ranks");
    if (working < ranks)
        row(page, "ranks", "%.0f worked and %.0f stood by; see --working-ranks", working,
            ranks - working);
}

/* Fills `order` with the positions of the largest magnitudes, largest first; returns how many. */
static int largest_first(const double *values, int64_t count, int64_t order[LARGEST_SHOWN + 1]) {
    int kept = 0;
    for (int64_t j = 0; j < count; j++) {
        int place = kept;
        for (; place > 0 && fabs(values[order[place - 1]]) < fabs(values[j]); place--)
            order[place] = order[place - 1];
        order[place] = j;
        kept += kept < LARGEST_SHOWN;
    }
    return kept;
}

static void print_label(const SummaryPage *page, const char *key, int64_t index) {
    lassotune_item labels;
    if (!lassotune_result_find(page->result, key, &labels) || index < 0 || index >= labels.shape[0])
        return;
    if (labels.type == LASSOTUNE_TEXT)
        print_safe(page->file, ((const char *const *)labels.data)[index]);
    else if (labels.type == LASSOTUNE_REAL)
        (void)fprintf(page->file, "%.15g", ((const double *)labels.data)[index]);
    else
        (void)fprintf(page->file, "%" PRId64, ((const int64_t *)labels.data)[index]);
}

/* The keys of what blocks or classes have each for themselves. */
typedef struct {
    const char *owner, *labels, *alphas, *slopes;
} OwnAlphas;

static const OwnAlphas OWN_ALPHAS[] = {
    {"block", "summary/blocks/labels", "summary/blocks/alpha", "summary/hypergradient/blocks"},
    {"class", "summary/classes", "summary/class_alpha", "summary/hypergradient/classes"}};

/* Those of tune, and for eval their slopes. */
static void print_own_alphas(const SummaryPage *page, OwnAlphas keys) {
    bool slopes = says(page, "summary/command", "eval");
    int64_t count = 0;
    const double *values =
        lassotune_result_reals(page->result, slopes ? keys.slopes : keys.alphas, &count);
    if (count == 0 || says(page, "summary/command", "fit"))
        return;
    (void)fprintf(page->file, "\n\n%s by %s", slopes ? "d/dlog alpha" : "Alpha", keys.owner);
    if (count > ALPHAS_SHOWN)
        (void)fprintf(page->file, " (%d of %" PRId64 "; --json lists all)", ALPHAS_SHOWN, count);
    for (int64_t k = 0; k < count && k < ALPHAS_SHOWN; k++) {
        (void)fprintf(page->file, "\n  %12.6g  ", values[k]);
        print_label(page, keys.labels, k);
    }
}

static void print_coefficients(const SummaryPage *page) {
    int64_t count = 0, order[LARGEST_SHOWN + 1];
    const int64_t *indices = lassotune_result_integers(page->result, "model/coef/indices", &count);
    const double *values = lassotune_result_reals(page->result, "model/coef/values", &count);
    lassotune_item names;
    bool named = lassotune_result_find(page->result, "model/coef/names", &names);
    int64_t classified = 0;
    const int64_t *classes =
        lassotune_result_integers(page->result, "model/coef/classes", &classified);
    int shown = largest_first(values, count, order);
    if (shown > 0)
        (void)fprintf(page->file, "\n\n%s%s",
                      shown < count ? "Largest coefficients" : "Coefficients",
                      named ? "" : " (columns count from 0)");
    for (int i = 0; i < shown; i++) {
        (void)fprintf(page->file, "\n  %12.6g  ", values[order[i]]);
        if (named)
            print_safe(page->file, ((const char *const *)names.data)[order[i]]);
        else
            (void)fprintf(page->file, "column %" PRId64, indices[order[i]]);
        if (order[i] < classified) {
            (void)fputs(", class ", page->file);
            print_label(page, "summary/classes", classes[order[i]]);
        }
    }
}

void summary_print(FILE *file, const lassotune_result *result) {
    const SummaryPage page = {file, result};
    print_heading(&page);
    print_loss(&page);
    print_point(&page);
    print_criterion(&page);
    if (says(&page, "summary/command", "eval"))
        print_hypergradient(&page);
    print_run(&page);
    for (size_t k = 0; k < sizeof OWN_ALPHAS / sizeof *OWN_ALPHAS; k++)
        print_own_alphas(&page, OWN_ALPHAS[k]);
    print_coefficients(&page);
    if (!isnan(number(&page, "summary/lasso_value")))
        (void)fputs(
            "\n\nA criterion tuned over many hyperparameters is optimistic. Compare with the\n"
            "plain Lasso on rows that the search never saw (--test or --split).",
            file);
    (void)fputc('\n', file);
}
