/* Bar charts. Each is a table with a strip of SVG in every row, so that long names can wrap. */
#include <math.h>
#include <string.h>

#include "report/sections.h"

enum { MOST_COEFFICIENTS = 15, MOST_ALPHAS = 300, NAME_CHARACTERS = 60 };

static const char *const PHASES[] = {"read",          "scan",    "sweep", "jacobian",
                                     "communication", "waiting", "other"};
enum { PHASE_COUNT = sizeof PHASES / sizeof PHASES[0] };

static void open_row(Page *page, const char *name) {
    page_print(page, "<tr><th title=\"");
    page_text(page, name);
    page_print(page, "\">");
    page_name(page, page_shorten(page, name, NAME_CHARACTERS));
    page_print(page, "</th><td class=\"bar\"><svg>");
}

/* `from` and `width` are shares of the strip. */
static void write_bar(Page *page, int colour, double from, double width, const char *tip) {
    if (!(width > 0) || !isfinite(from + width))
        return;
    page_print(page, "<rect class=\"c%d\" x=\"%.2f%%\" width=\"%.2f%%\" height=\"100%%\">", colour,
               100 * from, 100 * width);
    page_element(page, "title", tip);
    page_print(page, "</rect>");
}

static void close_row(Page *page, const char *total) {
    page_print(page, "</svg></td><td class=\"n\">%s</td></tr>\n", total);
}

enum { COLOUR_OF_LEVELS = 6 };

/* A table's levels have no one coefficient. Its numbers have, even beside the mark of their holes.
 */
static bool sums_levels(Page *page, const Result *table, int64_t row) {
    return result_element(table, "terms", row) > 1 &&
           strcmp(result_name(page, table, "name", row), result_name(page, table, "source", row)) !=
               0;
}

static const char *source_label(Page *page, const Result *table, int64_t row, bool named) {
    const char *name =
        result_name(page, table, sums_levels(page, table, row) ? "source" : "name", row);
    const char *owner = result_length(table, "target") > 0 ? "target" : "class";
    name = named ? name : page_format(page, "column %s", name);
    return result_length(table, owner) == 0
               ? name
               : page_format(page, "%s, %s %s", name, owner, result_name(page, table, owner, row));
}

/* An older result has no importances, and its bars are the sizes of its coefficients. */
static void write_sources(Page *page, const Result *table, bool named) {
    bool ranked = result_length(table, "importance") > 0;
    const char *measure = ranked ? "importance" : "coefficient";
    page_print(page, "<figure><h3>%s</h3><div class=\"scroll\"><table class=\"bars\">\n",
               ranked ? "Most important columns" : "Largest coefficients");
    if (ranked)
        page_print(page, "<thead><tr><td></td><td></td><td class=\"n\">importance</td>"
                         "<td class=\"n\">coefficient</td></tr></thead>\n");
    for (int64_t row = 0; row < result_length(table, measure); row++) {
        const char *label = source_label(page, table, row, named);
        double size = result_element(table, measure, row);
        double value = result_element(table, "coefficient", row);
        bool of_levels = sums_levels(page, table, row);
        const char *last =
            of_levels ? page_format(page, "%.0f levels", result_element(table, "terms", row))
                      : page_format(page, "%.4g", value);
        open_row(page, label);
        write_bar(page, of_levels ? COLOUR_OF_LEVELS : value < 0, 0,
                  fabs(size / result_element(table, measure, 0)),
                  page_format(page, "%s%s: %.6g", of_levels ? "led by " : "",
                              of_levels ? result_name(page, table, "name", row) : label, value));
        close_row(page,
                  ranked ? page_format(page, "%.4g</td><td class=\"n\">%s", size, last) : last);
    }
    page_print(page,
               "</table></div><figcaption>%s Blue is positive and orange negative.%s "
               "lassotune export lists all.</figcaption></figure>\n",
               ranked ? "Importance is a coefficient's size times its column's standard deviation, "
                        "summed over a table's levels."
                      : "In the file's units.",
               named ? "" : " Columns count from 0.");
}

void coefficients_write(Page *page, const Result *run) {
    Result table = {run->path, NULL};
    if (lassotune_result_sources(run->result, MOST_COEFFICIENTS, &table.result) == LASSOTUNE_OK &&
        result_length(&table, "name") > 0)
        write_sources(page, &table, result_length(run, "model/coef/names") > 0);
    lassotune_result_destroy(table.result);
}

/* Bars in log alpha, from the one that was tuned for all. */
static void write_alphas(Page *page, const Result *run, const char *owner, const char *labels,
                         const char *alphas) {
    int64_t count = result_length(run, alphas);
    int64_t shown = count < MOST_ALPHAS ? count : MOST_ALPHAS;
    double shared = result_number(run, "summary/alpha"), low = 0, high = 0;
    for (int64_t k = 0; k < shown; k++) {
        low = fmin(low, log(result_element(run, alphas, k) / shared));
        high = fmax(high, log(result_element(run, alphas, k) / shared));
    }
    if (!(high > low))
        return;
    page_print(page, "<figure><h3>Alpha by %s</h3><div class=\"scroll\"><table class=\"bars\">\n",
               owner);
    for (int64_t k = 0; k < shown; k++) {
        const char *name = result_name(page, run, labels, k);
        double alpha = result_element(run, alphas, k), step = log(alpha / shared);
        open_row(page, name);
        write_bar(page, step < 0, (fmin(step, 0) - low) / (high - low), fabs(step) / (high - low),
                  page_format(page, "%s: %.3g times the shared alpha", name, alpha / shared));
        close_row(page, page_format(page, "%.3g", alpha));
    }
    page_print(page,
               "</table></div><figcaption>%lld of %lld. Bars start at the shared alpha, %.3g, on a "
               "logarithmic scale: to the left is a weaker penalty.</figcaption></figure>\n",
               (long long)shown, (long long)count, shared);
}

void alphas_write(Page *page, const Result *run) {
    write_alphas(page, run, "block", "summary/blocks/labels", "summary/blocks/alpha");
    write_alphas(page, run, "class", "summary/classes", "summary/class_alpha");
}

static double phase_seconds(Page *page, const Result *run, int phase, int64_t rank) {
    double seconds =
        result_element(run, page_format(page, "profile/seconds/%s", PHASES[phase]), rank);
    return isfinite(seconds) && seconds > 0 ? seconds : 0;
}

static double rank_seconds(Page *page, const Result *run, int64_t rank) {
    double total = 0;
    for (int phase = 0; phase < PHASE_COUNT; phase++)
        total += phase_seconds(page, run, phase, rank);
    return total;
}

/* The keys carry each phase's share, so that the chart does not rest on colour alone. */
static void write_phase_keys(Page *page, const Result *run, int64_t ranks, double total) {
    page_print(page, "<div class=\"keys\">");
    for (int phase = 0; phase < PHASE_COUNT; phase++) {
        double seconds = 0;
        for (int64_t rank = 0; rank < ranks; rank++)
            seconds += phase_seconds(page, run, phase, rank);
        page_print(page, "<span><i class=\"c%d\"></i>%s %.0f%%</span>", phase, PHASES[phase],
                   100 * seconds / total);
    }
    page_print(page, "</div>");
}

void phases_write(Page *page, const Result *run) {
    int64_t ranks = result_length(run, "profile/seconds/other");
    double longest = 0, total = 0;
    for (int64_t rank = 0; rank < ranks; rank++) {
        double seconds = rank_seconds(page, run, rank);
        longest = fmax(longest, seconds);
        total += seconds;
    }
    if (total == 0)
        return;
    page_print(page, "<figure><h3>Time by phase and rank</h3>");
    write_phase_keys(page, run, ranks, total);
    page_print(page, "<div class=\"scroll\"><table class=\"bars ranks\">\n");
    for (int64_t rank = 0; rank < ranks; rank++) {
        open_row(page, page_format(page, "rank %lld", (long long)rank));
        double elapsed = 0;
        for (int phase = 0; phase < PHASE_COUNT; phase++) {
            double seconds = phase_seconds(page, run, phase, rank);
            write_bar(page, phase, elapsed / longest, seconds / longest,
                      page_format(page, "%s: %.3g s", PHASES[phase], seconds));
            elapsed += seconds;
        }
        close_row(page, page_format(page, elapsed < 100 ? "%.3g s" : "%.0f s", elapsed));
    }
    page_print(page, "</table></div>\n");
    counters_write(page, run);
    page_print(page, "</figure>\n");
}
