#include "api/run/settings.h"

#include <stdlib.h>
#include <string.h>

enum { DEFAULT_MAX_SWEEPS = 200000, TAPED_MAX_SWEEPS = 10000 };

/* An option that means something only when another has a certain value. */
typedef struct {
    const char *option, *other, *value;
} Need;

static const Need NEEDS[] = {
    {"gamma", "model", "mcp"},           {"alpha-l2", "model", "enet"},
    {"alpha-file", "model", "wlasso"},   {"start", "model", "wlasso"},
    {"positive", "loss", "logistic"},    {"folds", "criterion", "cv"},
    {"fold-file", "criterion", "cv"},    {"groups", "criterion", "cv"},
    {"time-series", "criterion", "cv"},  {"val", "criterion", "holdout"},
    {"split", "criterion", "holdout"},   {"sigma", "criterion", "sure"},
    {"sure-probe", "criterion", "sure"},
};

static const char *const CLASHES[][2] = {
    {"alpha", "alpha-ratio"}, {"alpha", "alpha-file"},      {"alpha-ratio", "alpha-file"},
    {"fold-file", "groups"},  {"fold-file", "time-series"}, {"groups", "time-series"},
    {"val", "split"},
};

const char *task_name(Task task) {
    static const char *const names[] = {"tune", "eval", "fit"};
    return names[task];
}

/* Set to something other than its default. */
static bool in_effect(const lassotune_options *options, const char *name) {
    const char *usual = option_text(NULL, name);
    return option_given(options, name) &&
           !(usual && strcmp(option_text(options, name), usual) == 0);
}

static const Criterion *choose_criterion(const lassotune_options *options, Task task) {
    if (task == TASK_FIT)
        return &criterion_none;
    bool implied = !option_given(options, "criterion") &&
                   (option_given(options, "val") || option_given(options, "split"));
    for (int k = 0; implied && criterion_at(k); k++)
        if (strcmp(criterion_name(k), "holdout") == 0)
            return criterion_at(k);
    return criterion_at(option_choice(options, "criterion"));
}

static Status check_pairs(const Settings *settings, Error *error) {
    const lassotune_options *options = settings->options;
    for (size_t k = 0; k < sizeof CLASHES / sizeof *CLASHES; k++)
        if (in_effect(options, CLASHES[k][0]) && in_effect(options, CLASHES[k][1]))
            return error_set(error, STATUS_BAD_INPUT, "--%s and --%s cannot be used together",
                             CLASHES[k][0], CLASHES[k][1]);
    for (const Need *need = NEEDS; need < NEEDS + sizeof NEEDS / sizeof *NEEDS; need++) {
        bool of_criterion = strcmp(need->other, "criterion") == 0;
        const char *actual =
            of_criterion ? settings->criterion->name : option_text(options, need->other);
        if (in_effect(options, need->option) && strcmp(actual, need->value) != 0 &&
            !(of_criterion && settings->task == TASK_FIT))
            return error_set(error, STATUS_BAD_INPUT, "--%s belongs to --%s %s, not to --%s %s",
                             need->option, need->other, need->value, need->other, actual);
    }
    return STATUS_OK;
}

static Status refuse_if(bool wrong, Error *error, const char *message) {
    return wrong ? error_set(error, STATUS_BAD_INPUT, "%s", message) : STATUS_OK;
}

static Status check_model(const Settings *settings, Error *error) {
    const lassotune_options *options = settings->options;
    const Penalty *penalty = settings->penalty;
    if (!settings->loss->quadratic && !penalty->convex)
        return error_set(error, STATUS_BAD_INPUT,
                         "--model %s is not convex, and --loss %s takes only convex penalties",
                         penalty->name, settings->loss->name);
    if (settings->task != TASK_TUNE && !settings->alpha_given)
        return error_set(error, STATUS_BAD_INPUT, "%s needs --alpha or --alpha-ratio",
                         task_name(settings->task));
    if (settings->task != TASK_TUNE && penalty->second && penalty->second_default == 0 &&
        !option_given(options, penalty->second_option))
        return error_set(error, STATUS_BAD_INPUT, "%s with --model %s needs --%s",
                         task_name(settings->task), penalty->name, penalty->second_option);
    if (settings->hypergrad->begin && settings->method != &method_bcd)
        return error_set(error, STATUS_BAD_INPUT,
                         "--hypergradient %s differentiates --solver bcd, not --solver %s",
                         settings->hypergrad->name, settings->method->name);
    if (strcmp(settings->criterion->name, "sure") != 0)
        return STATUS_OK;
    TRY(refuse_if(
        !settings->loss->quadratic, error,
        "--criterion sure estimates squared error, and makes no sense with --loss logistic"));
    TRY(refuse_if(option_given(options, "weights"), error,
                  "--criterion sure assumes equal noise in all rows, and cannot take --weights"));
    return refuse_if(!option_given(options, "sigma"), error,
                     "--criterion sure needs --sigma, the standard deviation of the noise");
}

static Status check_search(const Settings *settings, Error *error) {
    const lassotune_options *options = settings->options;
    bool per_column = settings->penalty->per_column;
    if (per_column && !settings->search->uses_gradient)
        return error_set(error, STATUS_BAD_INPUT,
                         "--search %s uses no gradients, so it cannot tune --model %s, which has "
                         "one hyperparameter a column",
                         settings->search->name, settings->penalty->name);
    TRY(refuse_if(settings->one_standard_error && !settings->criterion->has_folds, error,
                  "--rule 1se needs the folds of --criterion cv"));
    TRY(refuse_if(settings->one_standard_error && per_column, error,
                  "--rule 1se picks one alpha, and --model wlasso has one a column"));
    TRY(refuse_if(settings->start == START_GIVEN && !settings->alpha_given, error,
                  "--start given needs --alpha, --alpha-ratio or --alpha-file"));
    return refuse_if(option_flag(options, "resume") && !option_given(options, "checkpoint"), error,
                     "--resume needs --checkpoint");
}

/* Digits with at most one point, whatever the locale. */
static double read_share(const char **text) {
    double value = 0;
    double scale = 0;
    const char *first = *text;
    for (; (**text >= '0' && **text <= '9') || (**text == '.' && scale == 0); (*text)++) {
        scale = **text == '.' ? 1 : scale * 10;
        value = **text == '.' ? value : value * 10 + (**text - '0');
    }
    return *text == first ? (double)NAN : value / greater(scale, 1);
}

static Status resolve_split(const lassotune_options *options, double *split, Error *error) {
    bool test_file = option_given(options, "test");
    const char *given = option_given(options, "split") ? option_text(options, "split")
                        : test_file                    ? "1:1"
                                                       : "1:1:1";
    const char *text = given;
    split[0] = read_share(&text);
    for (int k = 1; k < 3 && *text == ':'; k++) {
        text++;
        split[k] = read_share(&text);
    }
    double total = split[0] + split[1] + split[2];
    if (*text != '\0' || !(split[0] > 0 && split[1] > 0 && isfinite(total)))
        return error_set(error, STATUS_BAD_INPUT,
                         "--split '%s': give the shares of training, validation and test rows, "
                         "such as 1:1:1 or 4:1",
                         given);
    for (int k = 0; k < 3; k++)
        split[k] /= total;
    return refuse_if(test_file && split[2] > 0, error,
                     "--test and a test share in --split cannot be used together");
}

static void resolve_tables(Settings *settings) {
    const lassotune_options *options = settings->options;
    settings->penalty = penalty_at(option_choice(options, "model"));
    settings->loss = loss_at(option_choice(options, "loss"));
    settings->criterion = choose_criterion(options, settings->task);
    settings->search = search_at(option_choice(options, "search"));
    settings->hypergrad =
        hypergrad_at(settings->task == TASK_FIT ? 0 : option_choice(options, "hypergradient"));
    settings->method = settings->hypergrad->begin && !option_given(options, "solver")
                           ? &method_bcd
                           : solver_at(option_choice(options, "solver"));
}

static int64_t integer_or(const lassotune_options *options, const char *name, int64_t usual) {
    return option_given(options, name) ? option_integer(options, name) : usual;
}

Status settings_resolve(Settings *settings, const lassotune_options *options, Task task,
                        Error *error) {
    uint64_t seed = (uint64_t)option_integer(options, "seed");
    *settings = (Settings){.options = options,
                           .task = task,
                           .folding = {.seed = seed,
                                       .folds = option_integer(options, "folds"),
                                       .time_series = option_flag(options, "time-series"),
                                       .refit = task == TASK_TUNE && option_flag(options, "refit"),
                                       .sigma = option_number(options, "sigma")},
                           .start = (WeightedStart)option_choice(options, "start"),
                           .alpha_given = option_given(options, "alpha") ||
                                          option_given(options, "alpha-ratio") ||
                                          option_given(options, "alpha-file"),
                           .one_standard_error = strcmp(option_text(options, "rule"), "1se") == 0,
                           .tolerance = option_number(options, "tol"),
                           .jacobian_tolerance = option_number(options, "jac-tol")};
    resolve_tables(settings);
    settings->searching = (SearchSettings){
        (int)integer_or(options, "max-evals", settings->search->default_evaluations), seed,
        option_given(options, "step") ? option_number(options, "step") : 0, false};
    settings->max_sweeps = integer_or(
        options, "max-epochs", settings->hypergrad->begin ? TAPED_MAX_SWEEPS : DEFAULT_MAX_SWEEPS);
    TRY(check_pairs(settings, error));
    TRY(check_model(settings, error));
    TRY(resolve_split(options, settings->folding.split, error));
    return task == TASK_TUNE ? check_search(settings, error) : STATUS_OK;
}
