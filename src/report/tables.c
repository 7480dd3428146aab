/* The parts of the page that are words and numbers. */
#include <math.h>
#include <string.h>

#include "report/result_label.h"
#include "report/sections.h"

typedef enum { UNIT_NONE, UNIT_COUNT, UNIT_SHARE, UNIT_SECONDS, UNIT_BYTES } Unit;

typedef struct {
    const char *name, *key;
    Unit unit;
} TableField;

static const char *count_text(Page *page, double count) {
    const char *digits = page_format(page, "%.0f", count);
    int length = (int)strlen(digits);
    Page text = {.pool = page->pool};
    for (int i = 0; i < length; i++)
        page_print(&text, "%s%c", i > 0 && (length - i) % 3 == 0 ? "," : "", digits[i]);
    return text.bytes ? text.bytes : "";
}

static const char *bytes_text(Page *page, double bytes) {
    static const char *const units[] = {"B", "kB", "MB", "GB", "TB"};
    int unit = 0;
    for (; bytes >= 999.5 && unit < 4; unit++)
        bytes /= 1000;
    return page_format(page, "%.3g %s", bytes, units[unit]);
}

static const char *quantity_text(Page *page, double value, Unit unit) {
    if (isnan(value))
        return "–";
    switch (unit) {
    case UNIT_COUNT:
        return count_text(page, value);
    case UNIT_SHARE:
        return page_format(page, "%.2f%%", 100 * value);
    case UNIT_SECONDS:
        return value < 100 ? page_format(page, "%.3g s", value)
                           : page_format(page, "%.0f s", value);
    case UNIT_BYTES:
        return bytes_text(page, value);
    default:
        return page_format(page, "%.5g", value);
    }
}

static const char *field_text(Page *page, const Result *run, TableField field) {
    return quantity_text(page, result_number(run, field.key), field.unit);
}

static void write_notices(Page *page, const Result *run) {
    const char *stop = result_text(run, "summary/stop_reason");
    const char *const tag = "p class=\"notice\"";
    if (result_number(run, "summary/interrupted") == 1)
        page_element(page, tag,
                     "This run was stopped early. It shows only what had been found by then.");
    if (result_number(run, "summary/converged") == 0)
        page_element(page, tag,
                     "A fit missed its tolerance, so these numbers are less exact than was asked.");
    if (strcmp(stop, "lower-bound") == 0)
        page_element(page, tag,
                     "The criterion was still falling at the smallest alpha tried. Unless the fit "
                     "is perfect, a lower "
                     "--alpha-min-ratio may do better.");
    if (!isnan(result_number(run, "summary/lasso_value")))
        page_element(page, tag,
                     "A criterion tuned over many hyperparameters is optimistic. Judge the model "
                     "on test rows.");
}

static const char *about_text(Page *page, const Result *run) {
    static const TableField sizes[] = {{"rows", "summary/n_samples", UNIT_COUNT},
                                       {"columns", "summary/n_features", UNIT_COUNT},
                                       {"entries", "summary/nnz", UNIT_COUNT}};
    static const TableField words[] = {{"target", "schema/target", UNIT_NONE},
                                       {"command", "summary/command", UNIT_NONE},
                                       {"model", "summary/model", UNIT_NONE},
                                       {"search", "summary/search", UNIT_NONE},
                                       {"stop reason", "summary/stop_reason", UNIT_NONE}};
    const char *shape = "", *about = "";
    for (size_t i = 0; i < sizeof sizes / sizeof sizes[0]; i++)
        if (!isnan(result_number(run, sizes[i].key)))
            shape = label_join(
                page, shape,
                page_format(page, "%s %s", field_text(page, run, sizes[i]), sizes[i].name));
    double targets = (double)result_length(run, "summary/targets/labels");
    if (targets > 0)
        shape = label_join(page, shape, page_format(page, "%s targets", count_text(page, targets)));
    for (size_t i = 0; i < sizeof words / sizeof words[0]; i++)
        if (*result_text(run, words[i].key))
            about = page_format(page, "%s%s%s: %s", about, *about ? " · " : "", words[i].name,
                                result_text(run, words[i].key));
    lassotune_item positive;
    if (lassotune_result_find(run->result, "summary/positive", &positive) &&
        positive.type == LASSOTUNE_TEXT)
        for (int64_t k = 0; k < positive.shape[0]; k++)
            about = page_format(page, "%s%s%s", about, k == 0 ? " · positive class: " : ", ",
                                ((const char *const *)positive.data)[k]);
    return page_format(page, "%s%s%s", shape, *shape && *about ? " · " : "", about);
}

static void write_field(Page *page, const Result *run, TableField field) {
    if (!isnan(result_number(run, field.key)))
        page_print(page, "<div><dt>%s</dt><dd>%s</dd></div>", field.name,
                   field_text(page, run, field));
}

void summary_write(Page *page, const Result *run) {
    const TableField fields[] = {
        {result_value_name(page, run), "summary/value", UNIT_NONE},
        {"standard error", "summary/standard_error", UNIT_NONE},
        {"nested value", "summary/nested_value", UNIT_NONE},
        {"its standard error", "summary/nested_standard_error", UNIT_NONE},
        {"empty model's value", "summary/empty_value", UNIT_NONE},
        {"share of it removed", "summary/gain", UNIT_SHARE},
        {"value with one alpha", "summary/lasso_value", UNIT_NONE},
        {"accuracy", "summary/accuracy", UNIT_SHARE},
        {"AUC", "summary/auc", UNIT_NONE},
        {"concordance", "summary/concordance", UNIT_NONE},
        {"AUC of covariates alone", "summary/covariates_only/auc", UNIT_NONE},
        {"best F1", "summary/f1", UNIT_NONE},
        {"its threshold", "summary/threshold", UNIT_NONE},
        {"R²", "summary/r2", UNIT_NONE},
        {"R² of covariates alone", "summary/covariates_only/r2", UNIT_NONE},
        {"precision at 1", "summary/precision_at/1", UNIT_SHARE},
        {"test loss", "summary/test_value", UNIT_NONE},
        {"test precision at 1", "summary/test_precision_at/1", UNIT_SHARE},
        {"plain Lasso's test loss", "summary/lasso_test_value", UNIT_NONE},
        {"test accuracy", "summary/test_accuracy", UNIT_SHARE},
        {"test AUC", "summary/test_auc", UNIT_NONE},
        {"test AUC of covariates alone", "summary/covariates_only/test_auc", UNIT_NONE},
        {"test R²", "summary/test_r2", UNIT_NONE},
        {"test R² of covariates alone", "summary/covariates_only/test_r2", UNIT_NONE},
        {"coefficients", "summary/support_size", UNIT_COUNT},
        {"evaluations", "summary/evaluations", UNIT_COUNT},
        {"total time", "summary/seconds/total", UNIT_SECONDS},
    };
    page_element(page, "p class=\"about\"", about_text(page, run));
    write_notices(page, run);
    page_print(page, "<dl>");
    Keys point = result_keys(page, "summary/alpha summary/*");
    for (int k = 0; k < point.count; k++)
        write_field(page, run, (TableField){basename(point.key[k]), point.key[k], UNIT_NONE});
    for (size_t i = 0; i < sizeof fields / sizeof fields[0]; i++)
        write_field(page, run, fields[i]);
    page_print(page, "</dl>\n");
}

static void write_header(Page *page, const char *first, const TableField *fields, size_t count) {
    page_print(page, "<div class=\"scroll\"><table><thead><tr><th>%s</th>", first);
    for (size_t i = 0; i < count; i++)
        page_element(page, "th class=\"n\"", fields[i].name);
    page_print(page, "</tr></thead>\n");
}

void overview_write(Page *page, Results runs) {
    static const TableField fields[] = {
        {"value", "summary/value", UNIT_NONE},
        {"test loss", "summary/test_value", UNIT_NONE},
        {"alpha", "summary/alpha", UNIT_NONE},
        {"coefficients", "summary/support_size", UNIT_COUNT},
        {"evaluations", "summary/evaluations", UNIT_COUNT},
        {"ranks", "summary/ranks", UNIT_COUNT},
        {"loading", "summary/seconds/load", UNIT_SECONDS},
        {"tuning", "summary/seconds/tune", UNIT_SECONDS},
    };
    page_print(page, "<figure>");
    write_header(page, "run", fields, sizeof fields / sizeof fields[0]);
    for (const Result *run = runs.items; run < runs.items + runs.count; run++) {
        bool early = result_number(run, "summary/interrupted") == 1;
        page_print(page, "<tr>");
        page_element(page, "td class=\"name\"",
                     label_join(page, result_label(page, run, runs), early ? "stopped early" : ""));
        for (size_t i = 0; i < sizeof fields / sizeof fields[0]; i++)
            page_element(page, "td class=\"n\"", field_text(page, run, fields[i]));
        page_print(page, "</tr>\n");
    }
    page_print(page, "</table></div></figure>\n");
}

void counters_write(Page *page, const Result *run) {
    static const TableField fields[] = {
        {"entries read", "profile/entries", UNIT_COUNT},
        {"rounds", "profile/rounds", UNIT_COUNT},
        {"sent", "profile/bytes", UNIT_BYTES},
        {"peak memory", "profile/peak_memory", UNIT_BYTES},
    };
    int64_t ranks = result_length(run, "profile/rounds");
    if (ranks == 0)
        return;
    page_print(page, "<h3>Work by rank</h3>");
    write_header(page, "rank", fields, sizeof fields / sizeof fields[0]);
    for (int64_t rank = 0; rank < ranks; rank++) {
        page_print(page, "<tr><td>%lld</td>", (long long)rank);
        for (size_t i = 0; i < sizeof fields / sizeof fields[0]; i++)
            page_element(
                page, "td class=\"n\"",
                quantity_text(page, result_element(run, fields[i].key, rank), fields[i].unit));
        page_print(page, "</tr>\n");
    }
    page_print(page, "</table></div>\n");
}

static void write_pair(Page *page, const char *name, const char *value) {
    page_print(page, "<tr>");
    page_element(page, "th", name);
    page_element(page, "td", value);
    page_print(page, "</tr>\n");
}

static void write_items(Page *page, const Result *run, const char *folder, const char *prefix) {
    lassotune_item item;
    for (int i = 0; lassotune_result_item(run->result, i, &item); i++) {
        if (item.dimensions > 0 || strncmp(item.key, folder, strlen(folder)) != 0)
            continue;
        const char *value = result_text(run, item.key);
        if (item.type == LASSOTUNE_REAL)
            value = page_format(page, "%.17g", result_number(run, item.key));
        else if (item.type != LASSOTUNE_TEXT)
            value = page_format(page, "%lld", (long long)*(const int64_t *)item.data);
        write_pair(page, page_format(page, "%s%s", prefix, item.key + strlen(folder)), value);
    }
}

void settings_write(Page *page, const Result *run) {
    static const TableField fields[] = {{"ranks", "summary/ranks", UNIT_COUNT},
                                        {"working ranks", "summary/working_ranks", UNIT_COUNT},
                                        {"teams", "summary/teams", UNIT_COUNT},
                                        {"alpha_max", "summary/alpha_max", UNIT_NONE},
                                        {"gap reached", "summary/gap", UNIT_NONE}};
    page_print(page, "<figure><h3>Settings</h3><div class=\"scroll\"><table class=\"pairs\">\n");
    write_items(page, run, "options/", "--");
    write_items(page, run, "run/", "");
    for (size_t i = 0; i < sizeof fields / sizeof fields[0]; i++)
        if (!isnan(result_number(run, fields[i].key)))
            write_pair(page, fields[i].name, field_text(page, run, fields[i]));
    write_pair(page, "result", run->path);
    page_print(page, "</table></div><figcaption>Options that are not listed had their "
                     "defaults.</figcaption></figure>\n");
}
