/* The order of the HTML page. */
#include <string.h>

#include "report/genome.h"
#include "report/model_plots.h"
#include "report/result_label.h"
#include "report/search_plots.h"
#include "report/sections.h"
#include "report/style.h"

static void write_head(Page *page, const char *title) {
    page_print(page, "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\n"
                     "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; "
                     "style-src 'unsafe-inline'\">\n"
                     "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
                     "<meta name=\"color-scheme\" content=\"light dark\">\n");
    page_element(page, "title", title);
    page_print(page, "\n<style>\n%s%s</style></head>\n<body>\n", STYLE_PLOT, STYLE_PAGE);
    page_element(page, "h1", title);
}

static void write_run(Page *page, Result *run) {
    summary_write(page, run);
    page_print(page, "<div class=\"figures\">\n");
    Plot plots[] = {
        criterion_plot(page, (Results){run, 1}), path_plot(page, run), progress_plot(page, run),
        coefficient_path_plot(page, run),        roc_plot(page, run),  held_out_plot(page, run)};
    for (size_t i = 0; i < sizeof plots / sizeof plots[0]; i++)
        plot_write_figure(page, &plots[i]);
    genome_write(page, run);
    targets_write(page, run);
    alphas_write(page, run);
    coefficients_write(page, run);
    confusion_write(page, run);
    phases_write(page, run);
    settings_write(page, run);
    page_print(page, "</div>\n");
}

static bool same_text(const Result *a, const Result *b, const char *key) {
    return strcmp(result_text(a, key), result_text(b, key)) == 0;
}

static bool values_compare(const Result *a, const Result *b) {
    return results_share_data(a, b) && same_text(a, b, "summary/criterion") &&
           same_text(a, b, "summary/loss");
}

/* An option that decides how points are scored and in which the runs differ, or NULL. */
static const char *scoring_difference(Results runs) {
    static const char *const names[] = {
        "options/val",        "options/split",       "options/folds",   "options/fold-file",
        "options/groups",     "options/time-series", "options/weights", "options/sigma",
        "options/sure-probe", "options/seed"};
    for (size_t i = 0; i < sizeof names / sizeof names[0]; i++)
        if (results_differ_in(runs, names[i]))
            return names[i] + strlen("options/");
    return NULL;
}

static void write_comparison(Page *page, Results runs) {
    Plot plots[] = {distance_plot(page, runs), test_loss_plot(page, runs),
                    criterion_plot(page, runs)};
    if (plot_is_empty(&plots[2]))
        return;
    const char *data = result_data_name(&runs.items[0]);
    page_element(page, "h2", page_format(page, "Searches compared%s%s", *data ? " on " : "", data));
    const char *difference = scoring_difference(runs);
    if (difference)
        page_print(page,
                   "<p class=\"notice\">These runs differ in --%s, so they may score the same "
                   "model differently.</p>",
                   difference);
    page_print(page, "<div class=\"figures\">\n");
    for (size_t i = 0; i < sizeof plots / sizeof plots[0]; i++)
        plot_write_figure(page, &plots[i]);
    page_print(page, "</div>\n");
}

static void write_several(Page *page, Results runs) {
    scaling_write(page, runs);
    for (int r = 0; r < runs.count; r++) {
        Results group = results_group(page, runs, r, values_compare);
        if (group.count > 1)
            write_comparison(page, group);
    }
    page_print(page, "<h2>The runs</h2>\n");
    overview_write(page, runs);
    page_print(page, "<h2>Each run in full</h2>\n");
    for (int r = 0; r < runs.count; r++) {
        page_print(page, "<details>");
        page_element(page, "summary", result_label(page, &runs.items[r], runs));
        write_run(page, &runs.items[r]);
        page_print(page, "</details>\n");
    }
}

static const char *default_title(Page *page, Results runs) {
    if (runs.count > 1)
        return page_format(page, "lassotune: %d runs", runs.count);
    const char *data = runs.count ? result_data_name(&runs.items[0]) : "";
    return *data ? page_format(page, "lassotune: %s", data) : "lassotune report";
}

void document_write(Page *page, const char *title, Results runs, const Plot *extras,
                    int extra_count) {
    write_head(page, title ? title : default_title(page, runs));
    if (extra_count > 0) {
        page_print(page, "<div class=\"figures\">\n");
        for (int i = 0; i < extra_count; i++)
            plot_write_figure(page, &extras[i]);
        page_print(page, "</div>\n");
    }
    if (runs.count == 1)
        write_run(page, &runs.items[0]);
    else if (runs.count > 1)
        write_several(page, runs);
    page_print(page,
               "<footer>Drawn by lassotune %s. Hover over a mark or a bar for its "
               "numbers.</footer>\n</body></html>\n",
               lassotune_version());
}
