/* Bar charts. Each is a table with a strip of SVG in every row, so that long names can wrap. */
#include <math.h>

#include "base/ranking.h"
#include "report/sections.h"

enum { MOST_COEFFICIENTS = 15, MOST_ALPHAS = 300, NAME_CHARACTERS = 60 };

static const char *const PHASES[] = {"read",          "scan",    "sweep", "jacobian",
                                     "communication", "waiting", "other"};
enum { PHASE_COUNT = sizeof PHASES / sizeof PHASES[0] };

static void open_row(Page *page, const char *name) {
    page_print(page, "<tr>");
    page_element(page, "th", page_shorten(page, name, NAME_CHARACTERS));
    page_print(page, "<td class=\"bar\"><svg>");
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

static const char *coefficient_name(Page *page, const Result *run, int64_t place) {
    const char *name =
        place < result_length(run, "model/coef/names")
            ? result_name(page, run, "model/coef/names", place)
            : page_format(page, "column %.0f", result_element(run, "model/coef/indices", place));
    bool by_target = result_length(run, "model/coef/targets") > 0;
    const char *labels = by_target ? "summary/targets/labels" : "summary/classes";
    double position =
        result_element(run, by_target ? "model/coef/targets" : "model/coef/classes", place);
    if (!(position >= 0 && position < (double)result_length(run, labels)))
        return name;
    return page_format(page, "%s, %s %s", name, by_target ? "target" : "class",
                       result_name(page, run, labels, (int64_t)position));
}

void coefficients_write(Page *page, const Result *run) {
    int64_t length = 0;
    const double *values = lassotune_result_reals(run->result, "model/coef/values", &length);
    Ranked largest[MOST_COEFFICIENTS];
    Ranking ranking = {largest, MOST_COEFFICIENTS, 0};
    for (int64_t i = 0; i < length; i++)
        if (isfinite(values[i]))
            ranking_offer(&ranking, (Ranked){fabs(values[i]), i});
    ranking_finish(&ranking);
    int64_t shown = ranking.count;
    if (shown == 0)
        return;
    double low = 0, high = 0;
    for (int64_t i = 0; i < shown; i++) {
        low = fmin(low, values[largest[i].position]);
        high = fmax(high, values[largest[i].position]);
    }
    page_print(
        page,
        "<figure><h3>Largest coefficients</h3><div class=\"scroll\"><table class=\"bars\">\n");
    for (int64_t i = 0; i < shown; i++) {
        const char *name = coefficient_name(page, run, largest[i].position);
        double value = values[largest[i].position];
        open_row(page, name);
        write_bar(page, value < 0, (fmin(value, 0) - low) / (high - low),
                  fabs(value) / (high - low), page_format(page, "%s: %.6g", name, value));
        close_row(page, page_format(page, "%.4g", value));
    }
    page_print(
        page,
        "</table></div><figcaption>%lld of %lld, in the file's units.%s</figcaption></figure>\n",
        (long long)shown, (long long)length,
        result_length(run, "model/coef/names") ? "" : " Columns count from 0.");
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
