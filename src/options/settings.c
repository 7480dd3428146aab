/* What --l1-ratio and --alphas make of the hyperparameters. */
#include "options/settings.h"

#include <stdlib.h>

#include "options/options.h"
#include "options/value.h"

static int compare_descending(const void *left, const void *right) {
    double a = *(const double *)left;
    double b = *(const double *)right;
    return (a < b) - (a > b);
}

void settings_list_alphas(Settings *settings, Pool *pool) {
    int count = settings->searching.alpha_count;
    double *alphas = count > 0 ? POOL_NEW(pool, double, count) : NULL;
    if (!alphas)
        return;
    option_positive_list(option_text(settings->given, "alphas"), alphas);
    qsort(alphas, (size_t)count, sizeof *alphas, compare_descending);
    settings->searching.alphas = alphas;
}

double settings_alpha_at(const Settings *settings, double x) {
    for (int k = 0; k < settings->searching.alpha_count; k++)
        if (log(settings->searching.alphas[k]) == x)
            return settings->searching.alphas[k];
    return exp(x);
}

OptionChoice settings_coupling(const Settings *settings) {
    if (settings->penalty->of_group)
        return (OptionChoice){"model", settings->penalty->name};
    if (settings->loss->whole)
        return (OptionChoice){"loss", settings->loss->name};
    if (settings->joint)
        return (OptionChoice){"joint", ""};
    const char *limit = settings->files.upper || isfinite(settings->upper) ? "upper" : "lower";
    return (OptionChoice){settings->has_limits ? limit : NULL, ""};
}

bool settings_ties_second(const Settings *settings) {
    return settings->l1_ratio < 1;
}

bool settings_tunes_second(const Settings *settings) {
    return settings->penalty->second && !settings_ties_second(settings) &&
           settings->searching.alpha_count == 0;
}

double settings_second_at(const Settings *settings, double alpha, double untied) {
    double ratio = settings->l1_ratio;
    return settings_ties_second(settings) ? alpha * (1 - ratio) / ratio : untied;
}

void settings_tie_second(const Settings *settings, double *x) {
    if (settings_ties_second(settings))
        x[1] = x[0] + log1p(-settings->l1_ratio) - log(settings->l1_ratio);
}

double settings_alpha_slope(const Settings *settings, const double *gradient) {
    return settings_ties_second(settings) ? gradient[0] + gradient[1] : gradient[0];
}
