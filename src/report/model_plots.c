#include "report/model_plots.h"

#include <math.h>
#include <stdlib.h>

#include "base/sorted.h"
#include "options/choices.h"

enum { MOST_NAMED = 8, MOST_LINES = 60, LONGEST_NAME = 24, COLOUR_OF_ROWS = 5 };

typedef struct {
    int64_t column;
    double size;
} Peak;

typedef struct {
    const double *alpha, *values;
    const int64_t *indptr, *indices;
    const int64_t *outputs; /* by entry; NULL for one */
    int64_t points, entries, output_count;
} PathView;

/* A line of the plot is one output's coefficient of one column. */
static int64_t line_of(const PathView *path, int64_t entry) {
    return path->indices[entry] * path->output_count + (path->outputs ? path->outputs[entry] : 0);
}

/* With no points unless the arrays fit together. */
static PathView view_path(const lassotune_result *result) {
    PathView path = {0};
    int64_t pointers = 0, values = 0;
    path.alpha = lassotune_result_reals(result, "path/alpha", &path.points);
    path.indptr = lassotune_result_integers(result, "path/indptr", &pointers);
    path.indices = lassotune_result_integers(result, "path/indices", &path.entries);
    path.values = lassotune_result_reals(result, "path/values", &values);
    int64_t outputs = 0;
    path.outputs = lassotune_result_integers(result, "path/outputs", &outputs);
    lassotune_result_reals(result, "model/intercepts", &path.output_count);
    path.output_count = path.outputs && path.output_count > 0 ? path.output_count : 1;
    bool whole = pointers == path.points + 1 && values == path.entries && path.indptr[0] == 0 &&
                 (!path.outputs || outputs == path.entries);
    for (int64_t k = 0; whole && k < path.points; k++)
        whole = path.indptr[k] <= path.indptr[k + 1] && path.indptr[k + 1] <= path.entries;
    return whole ? path : (PathView){0};
}

static int by_falling_size(const void *a, const void *b) {
    const Peak *left = a, *right = b;
    return left->size != right->size ? (left->size < right->size) - (left->size > right->size)
                                     : sorted_compare(a, b);
}

/* Each line's largest magnitude on the path, largest first. Returns how many there are. */
static int64_t find_peaks(const PathView *path, Peak *peaks) {
    for (int64_t e = 0; e < path->entries; e++)
        peaks[e] = (Peak){line_of(path, e), fmax(fabs(path->values[e]), 0)};
    qsort(peaks, (size_t)path->entries, sizeof *peaks, sorted_compare);
    int64_t count = 0;
    for (int64_t e = 0; e < path->entries; e++)
        if (count > 0 && peaks[count - 1].column == peaks[e].column)
            peaks[count - 1].size = fmax(peaks[count - 1].size, peaks[e].size);
        else
            peaks[count++] = peaks[e];
    qsort(peaks, (size_t)count, sizeof *peaks, by_falling_size);
    return count;
}

/* The result has names only for the reported model's columns. */
static const char *column_name(Page *page, const Result *run, int64_t column) {
    int64_t count = 0;
    const int64_t *indices = lassotune_result_integers(run->result, "model/coef/indices", &count);
    int64_t at = 0;
    while (at < count && indices[at] != column)
        at++;
    lassotune_item names;
    if (at < count && lassotune_result_find(run->result, "model/coef/names", &names) &&
        names.type == LASSOTUNE_TEXT && at < names.shape[0])
        return page_shorten(page, ((const char *const *)names.data)[at], LONGEST_NAME);
    return page_format(page, "column %lld", (long long)column);
}

static const char *line_name(Page *page, const Result *run, const PathView *path, int64_t line) {
    const char *name = column_name(page, run, line / path->output_count);
    return path->outputs ? page_format(page, "%s, output %lld", name,
                                       (long long)(line % path->output_count) + 1)
                         : name;
}

static void add_line(Page *page, Series *series, const PathView *path, int64_t line) {
    for (int64_t k = 0; k < path->points; k++) {
        int64_t at = path->indptr[k], end = path->indptr[k + 1];
        while (at < end && line_of(path, at) != line)
            at++;
        series_add(page, series,
                   (Point){.x = path->alpha[k], .y = at < end ? path->values[at] : 0});
    }
}

Plot coefficient_path_plot(Page *page, const Result *run) {
    PathView path = view_path(run->result);
    Peak *peaks = path.entries > 0 ? POOL_NEW(page->pool, Peak, path.entries) : NULL;
    if (!peaks)
        return (Plot){0};
    int64_t columns = find_peaks(&path, peaks);
    int shown = columns < MOST_LINES ? (int)columns : MOST_LINES;
    Plot plot = {.title = "Coefficients against alpha",
                 .x = {.label = "alpha", .scale = SCALE_LOG},
                 .y = {.label = "coefficient"}};
    for (int k = MOST_NAMED; k < shown; k++)
        add_line(page, plot_add(page, &plot, NULL, DRAW_LINE, COLOUR_GUIDE), &path,
                 peaks[k].column);
    for (int k = 0; k < shown && k < MOST_NAMED; k++)
        add_line(page,
                 plot_add(page, &plot, line_name(page, run, &path, peaks[k].column), DRAW_LINE, k),
                 &path, peaks[k].column);
    plot.caption = page_format(
        page, "%lld fits between alpha_max and the reported alpha. %s", (long long)path.points,
        shown < columns ? page_format(page, "The largest %d of %lld coefficients are drawn.", shown,
                                      (long long)columns)
                        : "Each line is one column.");
    return plot;
}

static void add_curve(Page *page, Plot *plot, const Result *run, bool test) {
    const char *key = test ? "roc/test_true_positive" : "roc/true_positive";
    if (result_length(run, key) == 0)
        return;
    const char *name =
        page_format(page, "%s, AUC %.4f",
                    test ? "test" : criterion_label(result_text(run, "summary/criterion")),
                    result_number(run, test ? "summary/test_auc" : "summary/auc"));
    Series *series = plot_add(page, plot, name, DRAW_LINE | (test ? DRAW_DASHED : 0), test);
    series_add(page, series, (Point){0});
    for (int64_t k = 0; k < result_length(run, key); k++)
        series_add(page, series,
                   (Point){.x = result_element(run, "roc/false_positive", k),
                           .y = result_element(run, key, k)});
}

Plot roc_plot(Page *page, const Result *run) {
    if (result_length(run, "roc/false_positive") == 0)
        return (Plot){0};
    Plot plot = {.title = "ROC curve",
                 .caption =
                     "At the reported alpha. Folds are averaged at equal false positive rates.",
                 .x = {.label = "false positive rate"},
                 .y = {.label = "true positive rate"}};
    if (result_length(run, "summary/fold_values") == 0)
        plot.caption = "At the reported alpha.";
    add_curve(page, &plot, run, false);
    add_curve(page, &plot, run, true);
    Series *chance = plot_add(page, &plot, "chance", DRAW_LINE | DRAW_DASHED, COLOUR_GUIDE);
    series_add(page, chance, (Point){0});
    series_add(page, chance, (Point){.x = 1, .y = 1});
    return plot;
}

/* Widens `range` to the predictions. */
static void add_held_out(Page *page, Series *series, const Result *run, const char *folder,
                         double range[2]) {
    const char *predicted = page_format(page, "%s/predicted", folder);
    const char *actual = page_format(page, "%s/actual", folder);
    for (int64_t k = 0; k < result_length(run, predicted); k++) {
        Point point = {.x = result_element(run, predicted, k), .y = result_element(run, actual, k)};
        series_add(page, series, point);
        range[0] = fmin(point.x, range[0]);
        range[1] = fmax(point.x, range[1]);
    }
}

Plot held_out_plot(Page *page, const Result *run) {
    int64_t points = result_length(run, "held_out/predicted");
    if (result_length(run, "held_out/bins/predicted") == 0)
        return (Plot){0};
    const char *target = *result_text(run, "schema/target")
                             ? page_shorten(page, result_text(run, "schema/target"), LONGEST_NAME)
                             : "y";
    Plot plot = {
        .title = points > 0 ? "Predicted against actual" : "Calibration",
        .caption = "Validation rows, each predicted by the model that did not train on it; "
                   "of many, a sample. The means are of about equally many rows.",
        .x.label = points > 0 ? page_format(page, "predicted %s", target) : "predicted chance",
        .y.label = points > 0 ? page_format(page, "actual %s", target) : "share of positives"};
    double range[] = {NAN, NAN};
    if (points > 0)
        add_held_out(page, plot_add(page, &plot, "rows", DRAW_MARKS, COLOUR_OF_ROWS), run,
                     "held_out", range);
    add_held_out(page, plot_add(page, &plot, "means", DRAW_MARKS | DRAW_LINE, points > 0), run,
                 "held_out/bins", range);
    Series *ideal = plot_add(page, &plot, "ideal", DRAW_LINE | DRAW_DASHED, COLOUR_GUIDE);
    for (int k = 0; k < 2; k++)
        series_add(page, ideal, (Point){.x = range[k], .y = range[k]});
    return plot;
}
