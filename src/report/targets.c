/* The plots and tables of many targets. Their size is bounded, however many there are. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/ranking.h"
#include "report/sections.h"

enum { MOST_MARKS = 800, MOST_ROWS = 50, NAME_CHARACTERS = 40 };

/* The median is drawn for groups of at least so many targets, of which there are at most so many.
 */
enum { SMALLEST_GROUP = 16, MOST_GROUPS = 24 };

typedef enum {
    BY_FREQUENCY,
    BY_ALPHA,
    BY_SUPPORT,
    BY_VALUE,
    BY_TEST,
    BY_GAIN,
    MEASURES
} TargetMeasure;

/* In the order in which they deserve attention. */
static const char *const TROUBLES[] = {"failed",        "unfinished", "overran",
                                       "not converged", "constant",   "no gain"};
enum { NOT_CONVERGED = 3, NO_GAIN = 5, NO_TROUBLE = sizeof TROUBLES / sizeof *TROUBLES };

typedef struct {
    Page *page;
    const Result *run;
    int64_t count;
    const char *frequency_name;
    double *measure[MEASURES]; /* [count] each; NaN where it is not known */
    double *converged;
    const char *const *state; /* NULL if the result has none */
    Ranking by_frequency;
} TargetView;

static double *read_vector(const TargetView *view, const char *name) {
    return result_vector(view->page, view->run, page_format(view->page, "summary/targets/%s", name),
                         view->count);
}

static TargetView view_targets(Page *page, const Result *run) {
    static const char *const NAMES[MEASURES] = {"frequency", "alpha",      "support_size",
                                                "value",     "test_value", "empty_value"};
    TargetView view = {page, run, .count = result_length(run, "summary/targets/labels")};
    view.frequency_name = strcmp(result_text(run, "summary/loss"), "logistic") == 0
                              ? "positive rows"
                              : "non-zero rows";
    for (int m = 0; m < MEASURES; m++)
        view.measure[m] = read_vector(&view, NAMES[m]);
    view.converged = read_vector(&view, "converged");
    view.by_frequency = (Ranking){POOL_NEW(page->pool, Ranked, view.count), view.count, 0};
    if (page->pool->error->status != STATUS_OK)
        return (TargetView){0};
    lassotune_item states;
    if (lassotune_result_find(run->result, "summary/targets/state", &states) &&
        states.type == LASSOTUNE_TEXT && states.shape[0] * states.shape[1] == view.count)
        view.state = states.data;
    for (int64_t k = 0; k < view.count; k++) {
        double empty = view.measure[BY_GAIN][k];
        view.measure[BY_GAIN][k] =
            empty > 0 ? 100 * (1 - view.measure[BY_VALUE][k] / empty) : (double)NAN;
        ranking_offer(&view.by_frequency, (Ranked){view.measure[BY_FREQUENCY][k], k});
    }
    ranking_finish(&view.by_frequency);
    return view;
}

static const char *state_of(const TargetView *view, int64_t target) {
    return view->state ? view->state[target] : "";
}

static const char *name_of(const TargetView *view, int64_t target) {
    return page_shorten(view->page,
                        result_name(view->page, view->run, "summary/targets/labels", target),
                        NAME_CHARACTERS);
}

/* Frequencies often follow a power law, so steps that grow in proportion cover the axis evenly. */
static int64_t next_marked(const TargetView *view, int64_t place) {
    double growth = view->count > MOST_MARKS ? log((double)view->count) / MOST_MARKS : 0;
    return place + 1 + (int64_t)((double)place * growth);
}

static void add_marks(const TargetView *view, Plot *plot, TargetMeasure measure, bool borrowed) {
    Page *page = view->page;
    Series marks = {0};
    for (int64_t place = 0; place < view->by_frequency.count; place = next_marked(view, place)) {
        int64_t k = view->by_frequency.kept[place].position;
        Point point = {.x = view->measure[BY_FREQUENCY][k], .y = view->measure[measure][k]};
        if ((strcmp(state_of(view, k), "borrowed") == 0) != borrowed)
            continue;
        point.tip = page_format(page, "%s\n%s: %.15g\n%s: %.4g", name_of(view, k), plot->x.label,
                                point.x, plot->y.label, point.y);
        series_add(page, &marks, point);
    }
    Series *series = marks.count == 0
                         ? NULL
                         : plot_add(page, plot, borrowed ? "with a borrowed alpha" : "target",
                                    DRAW_MARKS, borrowed);
    for (int64_t i = 0; i < marks.count; i++)
        series_add(page, series, marks.points[i]);
}

static int compare_numbers(const void *left, const void *right) {
    double a = *(const double *)left, b = *(const double *)right;
    return (a > b) - (a < b);
}

/* Of all targets, in groups that span equal ratios of frequency. */
static void add_medians(const TargetView *view, Plot *plot, TargetMeasure measure) {
    const Ranked *sorted = view->by_frequency.kept;
    int64_t total = view->by_frequency.count;
    double *values = POOL_NEW(view->page->pool, double, total);
    if (!values || total < 3 * (int64_t)SMALLEST_GROUP || plot->x.scale != SCALE_LOG)
        return;
    double ratio = pow(sorted[0].score / fmax(sorted[total - 1].score, 1), 1.0 / MOST_GROUPS);
    Series *line = plot_add(view->page, plot, "median", DRAW_LINE, 2);
    for (int64_t first = 0, end = 0; first < total; first = end) {
        int64_t known = 0;
        for (; end < total &&
               (known < SMALLEST_GROUP || sorted[end].score * ratio >= sorted[first].score ||
                sorted[end].score == sorted[end - 1].score);
             end++)
            if (!isnan(view->measure[measure][sorted[end].position]))
                values[known++] = view->measure[measure][sorted[end].position];
        if (known < SMALLEST_GROUP)
            break;
        qsort(values, (size_t)known, sizeof *values, compare_numbers);
        series_add(view->page, line,
                   (Point){.x = sorted[(first + end) / 2].score,
                           .y = (values[(known - 1) / 2] + values[known / 2]) / 2});
    }
    pool_free(view->page->pool, values);
}

static void write_plot(const TargetView *view, TargetMeasure measure, const char *title, Axis y,
                       const char *caption) {
    Plot plot = {title, caption, {.label = view->frequency_name}, .y = y};
    const Ranking *sorted = &view->by_frequency;
    if (sorted->count > 0 &&
        sorted->kept[0].score > 8 * fmax(sorted->kept[sorted->count - 1].score, 1))
        plot.x.scale = SCALE_LOG;
    add_marks(view, &plot, measure, false);
    add_marks(view, &plot, measure, true);
    add_medians(view, &plot, measure);
    if (view->count > MOST_MARKS)
        plot.caption = page_format(
            view->page, "%s The marks are a sample, which thins out towards the rarer targets.",
            caption);
    plot_write_figure(view->page, &plot);
}

static void write_precision(Page *page, const Result *run) {
    static const char *const KEYS[][2] = {{"validation", "summary/precision_at"},
                                          {"test", "summary/test_precision_at"}};
    Plot plot = {"Precision at k", "The share of a row's k likeliest labels that it truly has.",
                 .x = {.label = "k"}, .y = {.label = "precision"}};
    for (int part = 0; part < 2; part++) {
        Series *series = NULL;
        for (int k = 1; k <= 5; k += 2) {
            double precision = result_number(run, page_format(page, "%s/%d", KEYS[part][1], k));
            if (!series && !isnan(precision))
                series = plot_add(page, &plot, KEYS[part][0], DRAW_MARKS | DRAW_LINE, part);
            series_add(page, series, (Point){.x = k, .y = precision});
        }
    }
    plot_write_figure(page, &plot);
}

static int trouble_of(const TargetView *view, int64_t target) {
    for (int trouble = 0; trouble < NO_TROUBLE; trouble++)
        if (strcmp(state_of(view, target), TROUBLES[trouble]) == 0)
            return trouble;
    if (view->converged[target] == 0)
        return NOT_CONVERGED;
    /* Rounding alone can part an empty model's value from itself. */
    return view->measure[BY_GAIN][target] < 1e-4 ? NO_GAIN : NO_TROUBLE;
}

static void write_table(const TargetView *view, const char *title, Ranking *rows,
                        const char *caption) {
    Page *page = view->page;
    const char *const headings[MEASURES] = {view->frequency_name, "alpha",  "coefficients", "value",
                                            "test loss",          "gain, %"};
    if (rows->count == 0)
        return;
    ranking_finish(rows);
    page_print(page,
               "<figure class=\"row\"><h3>%s</h3><div "
               "class=\"scroll\"><table><thead><tr><th>target</th><th>state</th>",
               title);
    for (int m = 0; m < MEASURES; m++)
        page_element(page, "th class=\"n\"", headings[m]);
    page_print(page, "</tr></thead>\n");
    for (int64_t i = 0; i < rows->count; i++) {
        int64_t k = rows->kept[i].position;
        int trouble = trouble_of(view, k);
        page_print(page, "<tr>");
        page_element(page, "td class=\"name\"", name_of(view, k));
        const char *state = trouble == NO_TROUBLE ? state_of(view, k) : TROUBLES[trouble];
        const char *message = result_name(page, view->run, "summary/targets/message", k);
        page_element(page, "td", page_format(page, "%s%s%s", state, *message ? ": " : "", message));
        for (int m = 0; m < MEASURES; m++) {
            double value = view->measure[m][k];
            int digits = m == BY_FREQUENCY || m == BY_SUPPORT ? 15 : 4;
            page_element(page, "td class=\"n\"",
                         isnan(value) ? "–" : page_format(page, "%.*g", digits, value));
        }
        page_print(page, "</tr>\n");
    }
    page_print(page, "</table></div><figcaption>%s</figcaption></figure>\n", caption);
}

/* The gravest troubles come first, and among those the commonest targets. */
static void write_troubles(const TargetView *view) {
    Ranked kept[MOST_ROWS];
    Ranking rows = {kept, MOST_ROWS, 0};
    int64_t counts[NO_TROUBLE + 1] = {0};
    for (int64_t k = 0; k < view->count; k++) {
        int trouble = trouble_of(view, k);
        counts[trouble]++;
        if (trouble != NO_TROUBLE)
            ranking_offer(
                &rows, (Ranked){-trouble - 1 / (2 + fmax(view->measure[BY_FREQUENCY][k], 0)), k});
    }
    const char *caption = page_format(view->page, "%lld of %lld", (long long)rows.count,
                                      (long long)(view->count - counts[NO_TROUBLE]));
    for (int trouble = 0; trouble < NO_TROUBLE; trouble++)
        if (counts[trouble] > 0)
            caption = page_format(view->page, "%s · %s: %lld", caption, TROUBLES[trouble],
                                  (long long)counts[trouble]);
    write_table(view, "Targets that need attention", &rows, caption);
}

static void write_best(const TargetView *view) {
    Ranked kept[MOST_ROWS];
    Ranking rows = {kept, MOST_ROWS, 0};
    for (int64_t k = 0; k < view->count; k++)
        ranking_offer(&rows, (Ranked){view->measure[BY_GAIN][k], k});
    write_table(
        view, "Targets that gain most", &rows,
        page_format(view->page, "%lld of %lld", (long long)rows.count, (long long)view->count));
}

void targets_write(Page *page, const Result *run) {
    TargetView view = view_targets(page, run);
    if (view.count == 0)
        return;
    write_plot(&view, BY_GAIN, "Gain against frequency", (Axis){.label = "gain, %"},
               "The share of the empty model's criterion that a target's own model removes.");
    write_plot(&view, BY_ALPHA, "Alpha against frequency",
               (Axis){.label = "alpha", .scale = SCALE_LOG}, "Each target's own alpha.");
    bool is_vast = view.count > MOST_MARKS;
    write_plot(&view, BY_SUPPORT, "Support against frequency",
               (Axis){.label = "coefficients", .scale = is_vast ? SCALE_LOG : SCALE_LINEAR},
               is_vast ? "Targets without coefficients are left out."
                       : "The coefficients of a target that are not zero.");
    write_precision(page, run);
    write_troubles(&view);
    write_best(&view);
}
