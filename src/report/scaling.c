/* Speed-up and efficiency. With T(r) the seconds of tuning on r ranks and b the fewest ranks run:
 *
 *     strong (one data set)          efficiency = b T(b) / (r T(r))
 *     weak (data grows with ranks)   efficiency = T(b) / T(r)
 *
 * and in both, speed-up = r * efficiency, so that the ideal is r. */
#include <math.h>

#include "report/result_label.h"
#include "report/sections.h"

typedef struct {
    bool strong;
    Plot speed_up, efficiency;
    double fewest_ranks, most_ranks;
} ScalingStudy;

static double seconds_of(const Result *run) {
    return result_number(run, "summary/seconds/tune");
}

static bool same_job(const Result *a, const Result *b) {
    return results_share_data(a, b) && results_share_settings(a, b);
}

/* The fastest run on the fewest ranks above `ranks`, or NULL. */
static const Result *next_run(Results runs, double ranks) {
    const Result *next = NULL;
    for (const Result *run = runs.items; run < runs.items + runs.count; run++)
        if (result_ranks(run) > ranks &&
            (!next || result_ranks(run) < result_ranks(next) ||
             (result_ranks(run) == result_ranks(next) && seconds_of(run) < seconds_of(next))))
            next = run;
    return next;
}

static void add_curve(Page *page, ScalingStudy *scaling, Results runs, const char *name) {
    const Result *base = runs.count > 1 ? next_run(runs, 0) : NULL;
    if (!base || !next_run(runs, result_ranks(base)))
        return;
    int colour = scaling->speed_up.count;
    name = *name ? name : "measured";
    Series *speed_ups = plot_add(page, &scaling->speed_up, name, DRAW_LINE | DRAW_MARKS, colour);
    Series *efficiencies =
        plot_add(page, &scaling->efficiency, name, DRAW_LINE | DRAW_MARKS, colour);
    for (const Result *run = base; run; run = next_run(runs, result_ranks(run))) {
        double ranks = result_ranks(run), efficiency = seconds_of(base) / seconds_of(run);
        if (scaling->strong)
            efficiency *= result_ranks(base) / ranks;
        const char *tip =
            page_format(page, "%s\nranks: %.0f\nseconds: %.4g\nspeed-up: %.3g\nefficiency: %.0f%%",
                        run->path, ranks, seconds_of(run), ranks * efficiency, 100 * efficiency);
        series_add(page, speed_ups, (Point){.x = ranks, .y = ranks * efficiency, .tip = tip});
        series_add(page, efficiencies, (Point){.x = ranks, .y = 100 * efficiency, .tip = tip});
        scaling->fewest_ranks = fmin(scaling->fewest_ranks, ranks);
        scaling->most_ranks = fmax(scaling->most_ranks, ranks);
    }
}

static ScalingStudy scaling_start(bool strong) {
    Axis ranks = {.label = "ranks", .scale = SCALE_DOUBLING};
    return (ScalingStudy){
        .strong = strong,
        .speed_up = {.title = strong ? "Speed-up" : "Scaled speed-up",
                     .x = ranks,
                     .y = {.label = "speed-up", .scale = SCALE_DOUBLING},
                     .caption = "From the time of tuning, without loading. The run on the fewest "
                                "ranks counts as ideal; of repeats, the fastest is shown."},
        .efficiency = {.title = "Efficiency",
                       .x = ranks,
                       .y = {.label = "efficiency (%)"},
                       .caption =
                           strong ? "The speed-up over the number of ranks, on the same data."
                                  : "The time on the fewest ranks over the time on these. The data "
                                    "sets differ, and are taken to grow in step with the ranks."},
        .fewest_ranks = NAN,
        .most_ranks = NAN};
}

static void scaling_finish(Page *page, ScalingStudy *scaling) {
    if (scaling->speed_up.count == 0)
        return;
    Series *speed_ups =
        plot_add(page, &scaling->speed_up, "ideal", DRAW_LINE | DRAW_DASHED, COLOUR_GUIDE);
    Series *efficiencies =
        plot_add(page, &scaling->efficiency, "ideal", DRAW_LINE | DRAW_DASHED, COLOUR_GUIDE);
    for (int end = 0; end < 2; end++) {
        double ranks = end ? scaling->most_ranks : scaling->fewest_ranks;
        series_add(page, speed_ups, (Point){.x = ranks, .y = ranks});
        series_add(page, efficiencies, (Point){.x = ranks, .y = 100});
    }
    axis_include(&scaling->efficiency.y, 0);
    page_print(page, "<h2>%s scaling</h2>\n<div class=\"figures\">\n",
               scaling->strong ? "Strong" : "Weak");
    plot_write_figure(page, &scaling->speed_up);
    plot_write_figure(page, &scaling->efficiency);
    page_print(page, "</div>\n");
}

static bool has_strong_partner(const Result *run, Results runs) {
    for (const Result *other = runs.items; other < runs.items + runs.count; other++)
        if (result_ranks(other) != result_ranks(run) && same_job(run, other))
            return true;
    return false;
}

/* A run of a strong series can still be a point of a weak one, if each rank has a like share. */
static bool has_weak_partner(const Result *run, Results runs) {
    double share = result_number(run, "summary/nnz") / result_ranks(run);
    for (const Result *other = runs.items; other < runs.items + runs.count; other++)
        if (result_ranks(other) != result_ranks(run) && results_share_settings(run, other) &&
            !has_strong_partner(other, runs) &&
            fabs(result_number(other, "summary/nnz") / result_ranks(other) - share) < 0.1 * share)
            return true;
    return false;
}

static void write_kind(Page *page, Results runs, bool strong) {
    Results chosen = {.items = POOL_NEW(page->pool, Result, runs.count)};
    for (const Result *run = runs.items; chosen.items && run < runs.items + runs.count; run++)
        if (has_strong_partner(run, runs) == strong || (!strong && has_weak_partner(run, runs)))
            chosen.items[chosen.count++] = *run;
    bool data_varies = strong && results_differ_in(chosen, "run/fingerprint");
    ScalingStudy scaling = scaling_start(strong);
    for (int r = 0; r < chosen.count; r++) {
        const Result *run = &chosen.items[r];
        add_curve(page, &scaling,
                  results_group(page, chosen, r, strong ? same_job : results_share_settings),
                  label_join(page, data_varies ? result_data_name(run) : "",
                             result_settings_label(page, run, chosen)));
    }
    scaling_finish(page, &scaling);
}

void scaling_write(Page *page, Results runs) {
    Results timed = {.items = POOL_NEW(page->pool, Result, runs.count)};
    for (const Result *run = runs.items; timed.items && run < runs.items + runs.count; run++)
        if (result_ranks(run) >= 1 && seconds_of(run) > 0 &&
            result_number(run, "summary/interrupted") != 1)
            timed.items[timed.count++] = *run;
    write_kind(page, timed, true);
    write_kind(page, timed, false);
}
