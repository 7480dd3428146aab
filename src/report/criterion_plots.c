/* The criterion over the hyperparameters. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "options/choices.h"
#include "report/result_label.h"
#include "report/search_plots.h"

/* More evaluations than this are too crowded to number. */
enum { MOST_NUMBERED = 30 };

const char *evaluation_tip(Page *page, const Result *run, int64_t evaluation) {
    Keys items = result_keys(page, "trace/value trace/test_value trace/alpha trace/* trace/slope "
                                   "trace/support_size trace/gap trace/seconds");
    Page tip = {.pool = page->pool};
    page_print(&tip, "evaluation %lld", (long long)evaluation + 1);
    for (int i = 0; i < items.count; i++) {
        double value = result_element(run, items.key[i], evaluation);
        if (!isnan(value))
            page_print(&tip, "\n%s: %.6g", items.key[i] + strlen("trace/"), value);
    }
    FoldSpread spread = result_fold_spread(run, evaluation);
    if (!isnan(spread.standard_error))
        page_print(&tip, "\nfolds: %.4g to %.4g\nstandard error: %.3g", spread.least,
                   spread.greatest, spread.standard_error);
    return tip.bytes ? tip.bytes : "";
}

static bool trace_varies(const Result *run, const char *key) {
    Axis range = {.scale = SCALE_LINEAR};
    for (int64_t i = 0; i < result_length(run, key); i++)
        axis_include(&range, result_element(run, key, i));
    return range.high > range.low;
}

/* The trace of the hyperparameter that was tuned beside alpha, or NULL. */
static const char *second_trace(const Result *run) {
    if (isfinite(result_number(run, "summary/l1_ratio")))
        return NULL;
    for (int k = 0; second_name_at(k); k++) {
        char key[64];
        lassotune_item item;
        (void)snprintf(key, sizeof key, "trace/%s", second_name_at(k));
        if (lassotune_result_find(run->result, key, &item) && trace_varies(run, key))
            return item.key;
    }
    return NULL;
}

/* Only when alpha alone moves do the points lie on one curve. */
static bool is_curve(const Result *run) {
    return !second_trace(run) && !model_is_per_column(result_text(run, "summary/model")) &&
           result_length(run, "summary/blocks/alpha") + result_length(run, "summary/classes") == 0;
}

static bool has_order_to_show(const Result *run) {
    int64_t count = result_length(run, "trace/value");
    return count > 1 && count <= MOST_NUMBERED && result_has_any(run, "trace/slope");
}

static void add_evaluations(Page *page, Series *series, const Result *run, bool detailed) {
    int64_t best = result_best_evaluation(run);
    bool numbered = detailed && has_order_to_show(run);
    for (int64_t i = 0; series && i < result_length(run, "trace/value"); i++) {
        double value = result_element(run, "trace/value", i);
        double error = result_fold_spread(run, i).standard_error;
        const char *tip = evaluation_tip(page, run, i);
        series_add(page, series,
                   (Point){.x = result_element(run, "trace/alpha", i),
                           .y = value,
                           .low = value - error,
                           .high = value + error,
                           .slope = result_element(run, "trace/slope", i),
                           .number = numbered ? (int)i + 1 : 0,
                           .ringed = detailed && i == best,
                           .tip = detailed ? tip : page_format(page, "%s\n%s", series->name, tip)});
    }
    series_sort(series);
}

static void add_test_loss(Page *page, Plot *plot, const Result *run) {
    /* The test loss is a mean, and shares no axis with a sum over rows. */
    if (!result_has_any(run, "trace/test_value") ||
        !criterion_is_mean_loss(result_text(run, "summary/criterion")))
        return;
    Series *series = plot_add(page, plot, "test loss",
                              DRAW_MARKS | (is_curve(run) ? DRAW_LINE | DRAW_DASHED : 0), 1);
    for (int64_t i = 0; i < result_length(run, "trace/test_value"); i++)
        series_add(page, series,
                   (Point){.x = result_element(run, "trace/alpha", i),
                           .y = result_element(run, "trace/test_value", i),
                           .tip = evaluation_tip(page, run, i)});
    series_sort(series);
}

/* With --rule 1se the chosen alpha is not that of the best value. */
static void add_chosen_alpha(Page *page, Plot *plot, const Result *run) {
    double alpha = result_number(run, "summary/alpha");
    if (!isfinite(alpha) || !trace_varies(run, "trace/alpha") || !is_curve(run))
        return;
    Series *series = plot_add(page, plot, page_format(page, "chosen alpha, %.3g", alpha),
                              DRAW_UPRIGHT | DRAW_LINE | DRAW_DASHED, COLOUR_GUIDE);
    series_add(
        page, series,
        (Point){.x = alpha, .y = result_element(run, "trace/value", result_best_evaluation(run))});
}

static void add_lone_run(Page *page, Plot *plot, const Result *run) {
    unsigned drawing = DRAW_MARKS | DRAW_SLOPES | (is_curve(run) ? DRAW_LINE : 0);
    drawing |= is_curve(run) && trace_varies(run, "trace/alpha") ? DRAW_BAND : DRAW_WHISKERS;
    bool folds = !isnan(result_fold_spread(run, 0).standard_error);
    Series *series =
        plot_add(page, plot, folds ? "mean of folds ± standard error" : plot->y.label, drawing, 0);
    add_evaluations(page, series, run, true);
    add_test_loss(page, plot, run);
    add_chosen_alpha(page, plot, run);
    plot->caption = page_format(
        page, "Each mark is one evaluation, and the best is ringed.%s%s%s",
        result_has_any(run, "trace/slope") ? " The short strokes are the hypergradient." : "",
        has_order_to_show(run) ? " Numbers give the order." : "",
        is_curve(run) ? "" : " The value depends on more than alpha, so no line joins them.");
}

Plot criterion_plot(Page *page, Results runs) {
    Plot plot = {.title = "Criterion against alpha",
                 .x = {.label = "alpha", .scale = SCALE_LOG},
                 .y = {.label = result_value_name(page, &runs.items[0])}};
    if (runs.count == 1)
        add_lone_run(page, &plot, &runs.items[0]);
    for (int r = 0; runs.count > 1 && r < runs.count; r++) {
        const Result *run = &runs.items[r];
        add_evaluations(page, plot_add(page, &plot, result_label(page, run, runs), DRAW_MARKS, r),
                        run, false);
        plot.caption = "The points that each run evaluated.";
        if (strcmp(plot.y.label, result_value_name(page, run)) != 0)
            plot.y.label = "criterion";
    }
    plot_choose_y_scale(&plot);
    return plot;
}

/* The share of evaluations that were worse than this one. */
static double standing(const Result *run, int64_t evaluation) {
    int64_t count = 0, worse = 0;
    const double *values = lassotune_result_reals(run->result, "trace/value", &count);
    for (int64_t i = 0; i < count; i++)
        worse += values[i] > values[evaluation];
    return count > 1 ? (double)worse / (double)(count - 1) : 1;
}

Plot path_plot(Page *page, const Result *run) {
    const char *second = second_trace(run);
    if (!second)
        return (Plot){0};
    bool walked = result_has_any(run, "trace/slope"), numbered = has_order_to_show(run);
    Plot plot = {.title = walked ? "Path of the search" : "Points of the search",
                 .caption = "The larger the mark, the better the value. The best is ringed.",
                 .x = {.label = "alpha", .scale = SCALE_LOG},
                 .y = {.label = second + strlen("trace/"), .scale = SCALE_LOG}};
    Series *series =
        plot_add(page, &plot, NULL, DRAW_MARKS | DRAW_SIZES | (walked ? DRAW_LINE : 0), 0);
    int64_t best = result_best_evaluation(run);
    for (int64_t i = 0; i < result_length(run, "trace/value"); i++)
        series_add(page, series,
                   (Point){.x = result_element(run, "trace/alpha", i),
                           .y = result_element(run, second, i),
                           .size = pow(standing(run, i), 2),
                           .number = numbered ? (int)i + 1 : 0,
                           .ringed = i == best,
                           .tip = evaluation_tip(page, run, i)});
    return plot;
}
