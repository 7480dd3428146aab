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

static void merit_row(const SummaryPage *page, const char *label, const char *name) {
    char key[64], of_covariates[64];
    (void)snprintf(key, sizeof key, "summary/%s", name);
    (void)snprintf(of_covariates, sizeof of_covariates, "summary/covariates_only/%s", name);
    if (number_row(page, label, key))
        remark(page, "covariates alone", 6, of_covariates);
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
    if (*text(page, "schema/target") &&
        !lassotune_result_find(page->result, "summary/targets/labels", &(lassotune_item){0})) {
        row(page, "target", "%s", "");
        print_safe(page->file, text(page, "schema/target"));
    }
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

/* How many targets have this state; with NULL, how many there are. */
static int64_t targets_in(const lassotune_result *result, const char *state) {
    lassotune_item states;
    int64_t count = 0;
    if (lassotune_result_find(result, "summary/targets/state", &states) &&
        states.type == LASSOTUNE_TEXT)
        for (int64_t k = 0; k < states.shape[0]; k++)
            count += !state || strcmp(((const char *const *)states.data)[k], state) == 0;
    return count;
}

static void print_states(const SummaryPage *page) {
    static const char *const UNUSUAL[] = {"borrowed", "constant", "overran", "failed",
                                          "unfinished"};
    int64_t targets = targets_in(page->result, NULL);
    if (targets > 0)
        row(page, "targets", "%" PRId64, targets);
    for (size_t k = 0; k < sizeof UNUSUAL / sizeof *UNUSUAL; k++) {
        int64_t count = targets_in(page->result, UNUSUAL[k]);
        if (count > 0)
            (void)fprintf(page->file, "  (%" PRId64 " %s)", count, UNUSUAL[k]);
    }
}

static void precision_row(const SummaryPage *page, const char *label, const char *folder) {
    for (int k = 1; k <= 5; k += 2) {
        char key[64];
        (void)snprintf(key, sizeof key, "%s/%d", folder, k);
        if (isnan(number(page, key)))
            return;
        if (k == 1)
            row(page, label, "%s", "");
        (void)fprintf(page->file, "%s%.4f at %d", k > 1 ? ", " : "", number(page, key), k);
    }
}

static void print_point(const SummaryPage *page) {
    if (number_row(page, "alpha", "summary/alpha"))
        remark(page, "alpha_max", 6, "summary/alpha_max");
    int64_t own = 0;
    if (lassotune_result_integers(page->result, "model/weights/indices", &own) && own > 0 &&
        !isnan(number(page, "summary/alpha")))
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
    if (number_row(page, "nested loss", "summary/nested_value"))
        remark(page, "standard error", 3, "summary/nested_standard_error");
    /* Where there is an R2, it says much the same as the gain. */
    if (number_row(page, "empty model", "summary/empty_value") &&
        !isnan(number(page, "summary/gain")) && isnan(number(page, "summary/r2")))
        (void)fprintf(page->file, "  (the model removes %.1f%% of it)",
                      100 * number(page, "summary/gain"));
    number_row(page, "accuracy", "summary/accuracy");
    merit_row(page, "AUC", "auc");
    if (number_row(page, "best F1", "summary/f1"))
        remark(page, "threshold", 6, "summary/threshold");
    merit_row(page, "concordance", "concordance");
    merit_row(page, "R2", "r2");
    precision_row(page, "precision", "summary/precision_at");
    number_row(page, "test loss", "summary/test_value");
    precision_row(page, "test precision", "summary/test_precision_at");
    number_row(page, "test accuracy", "summary/test_accuracy");
    merit_row(page, "test AUC", "test_auc");
    merit_row(page, "test concordance", "test_concordance");
    merit_row(page, "test R2", "test_r2");
    if (number_row(page, "with one alpha", "summary/lasso_value")) {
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
        {"all-targets", "every target had its turn, but not all converged"},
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
    if (loss_has_level(text(page, "summary/loss")))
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
    if (number(page, "summary/teams") > 1)
        number_row(page, "teams", "summary/teams");
    double working = number(page, "summary/working_ranks");
    if (working < ranks)
        row(page, "ranks", "%.0f worked and %.0f stood by; see --working-ranks", working,
            ranks - working);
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

/* Those of tune, unless all are equal; and for eval their slopes. */
static void print_own_alphas(const SummaryPage *page, OwnAlphas keys) {
    bool slopes = says(page, "summary/command", "eval");
    int64_t count = 0;
    const double *values =
        lassotune_result_reals(page->result, slopes ? keys.slopes : keys.alphas, &count);
    bool differ = slopes && count > 0;
    for (int64_t k = 1; k < count; k++)
        differ |= values[k] != values[0];
    if (!differ || says(page, "summary/command", "fit") || targets_in(page->result, NULL) > 0)
        return;
    (void)fprintf(page->file, "\n\n%s by %s", slopes ? "d/dlog alpha" : "Alpha", keys.owner);
    if (count > ALPHAS_SHOWN)
        (void)fprintf(page->file, " (%d of %" PRId64 "; --json lists all)", ALPHAS_SHOWN, count);
    for (int64_t k = 0; k < count && k < ALPHAS_SHOWN; k++) {
        (void)fprintf(page->file, "\n  %12.6g  ", values[k]);
        print_label(page, keys.labels, k);
    }
}

/* NaN when there is none. */
static double element(const SummaryPage *page, const char *key, int64_t index) {
    lassotune_item item;
    if (!lassotune_result_find(page->result, key, &item) || item.type == LASSOTUNE_TEXT ||
        index >= item.shape[0])
        return NAN;
    return item.type == LASSOTUNE_REAL ? ((const double *)item.data)[index]
                                       : (double)((const int64_t *)item.data)[index];
}

static void print_targets(const SummaryPage *page) {
    static const char *const COLUMNS[][2] = {{"alpha", "summary/targets/alpha"},
                                             {"value", "summary/targets/value"},
                                             {"empty model", "summary/targets/empty_value"},
                                             {"coefficients", "summary/targets/support_size"},
                                             {"R2", "summary/targets/r2"},
                                             {"AUC", "summary/targets/auc"},
                                             {"covariates", "summary/targets/covariates_only/r2"},
                                             {"covariates", "summary/targets/covariates_only/auc"}};
    enum { ALWAYS_SHOWN = 4 };
    lassotune_item labels;
    if (!lassotune_result_find(page->result, "summary/targets/labels", &labels))
        return;
    int64_t shown = labels.shape[0] > ALPHAS_SHOWN ? LARGEST_SHOWN : labels.shape[0];
    (void)fputs("\n\nBy target", page->file);
    if (shown < labels.shape[0])
        (void)fprintf(page->file, " (%" PRId64 " of %" PRId64 "; --json lists all)", shown,
                      labels.shape[0]);
    for (int64_t k = -1; k < shown; k++) {
        (void)fputs("\n  ", page->file);
        for (size_t c = 0; c < sizeof COLUMNS / sizeof *COLUMNS; c++) {
            if (c >= ALWAYS_SHOWN &&
                !lassotune_result_reals(page->result, COLUMNS[c][1], &(int64_t){0}))
                continue;
            if (k < 0 || isnan(element(page, COLUMNS[c][1], k)))
                (void)fprintf(page->file, "%12s  ", k < 0 ? COLUMNS[c][0] : "-");
            else
                (void)fprintf(page->file, "%12.6g  ", element(page, COLUMNS[c][1], k));
        }
        if (k < 0)
            (void)fputs("target", page->file);
        print_label(page, labels.key, k);
    }
}

/* Names the class or target of a row of the table, if there are several. */
static void print_owner(const SummaryPage *table, int64_t place) {
    static const char *const OWNERS[] = {"class", "target"};
    for (size_t k = 0; k < sizeof OWNERS / sizeof *OWNERS; k++)
        if (lassotune_result_find(table->result, OWNERS[k], &(lassotune_item){0})) {
            (void)fprintf(table->file, ", %s ", OWNERS[k]);
            print_label(table, OWNERS[k], place);
        }
}

/* A table's levels have no one coefficient. Its numbers have, even beside the mark of their holes.
 */
static void print_source(const SummaryPage *table, int64_t place, bool named) {
    lassotune_item names, sources;
    lassotune_result_find(table->result, "name", &names);
    lassotune_result_find(table->result, "source", &sources);
    const char *name = ((const char *const *)names.data)[place];
    const char *source = ((const char *const *)sources.data)[place];
    double terms = element(table, "terms", place);
    bool of_levels = terms > 1 && strcmp(name, source) != 0;
    (void)fputs("\n  ", table->file);
    if (!isnan(element(table, "importance", place)))
        (void)fprintf(table->file, "%12.6g  ", element(table, "importance", place));
    if (of_levels)
        (void)fprintf(table->file, "%12s  ", "-");
    else
        (void)fprintf(table->file, "%12.6g  ", element(table, "coefficient", place));
    (void)fputs(named ? "" : "column ", table->file);
    print_safe(table->file, of_levels ? source : name);
    if (of_levels)
        (void)fprintf(table->file, " (%.0f levels)", terms);
    print_owner(table, place);
}

static void print_coefficients(const SummaryPage *page) {
    lassotune_result *sources = NULL;
    int64_t count = 0;
    lassotune_result_reals(page->result, "model/coef/values", &count);
    if (count == 0 ||
        lassotune_result_sources(page->result, LARGEST_SHOWN, &sources) != LASSOTUNE_OK)
        return;
    const SummaryPage table = {page->file, sources};
    bool named = lassotune_result_find(page->result, "model/coef/names", &(lassotune_item){0});
    bool ranked = !isnan(element(&table, "importance", 0));
    (void)fprintf(page->file, "\n\n%s (%sexport lists all)",
                  ranked ? "Most important columns" : "Largest coefficients",
                  named ? "" : "they count from 0; ");
    if (ranked)
        (void)fprintf(page->file, "\n  %12s  %12s", "importance", "coefficient");
    for (int64_t place = 0; !isnan(element(&table, "terms", place)); place++)
        print_source(&table, place, named);
    lassotune_result_destroy(sources);
}

void summary_print(FILE *file, const lassotune_result *result) {
    const SummaryPage page = {file, result};
    print_heading(&page);
    print_loss(&page);
    print_states(&page);
    print_point(&page);
    print_criterion(&page);
    if (says(&page, "summary/command", "eval"))
        print_hypergradient(&page);
    print_run(&page);
    for (size_t k = 0; k < sizeof OWN_ALPHAS / sizeof *OWN_ALPHAS; k++)
        print_own_alphas(&page, OWN_ALPHAS[k]);
    print_targets(&page);
    print_coefficients(&page);
    if (!isnan(number(&page, "summary/lasso_value")))
        (void)fputs(
            "\n\nA criterion tuned over many hyperparameters is optimistic. Compare with the\n"
            "model of one alpha on rows that the search never saw (--test or --split).",
            file);
    (void)fputc('\n', file);
}
