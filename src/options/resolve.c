/* From the options, as text, to the settings. */
#include "options/checks.h"
#include "options/choices.h"
#include "options/reading.h"
#include "options/settings.h"
#include "options/survival_files.h"
#include "options/table.h"
#include "options/value.h"
#include "search/listed.h"
#include "solver/coupled_method.h"
#include "solver/methods.h"

#include <stdlib.h>
#include <string.h>

enum { DEFAULT_MAX_SWEEPS = 200000, TAPED_MAX_SWEEPS = 10000 };

static const Criterion *choose_criterion(const lassotune_options *options, Task task) {
    if (task == TASK_FIT)
        return &criterion_none;
    for (int k = 0; !option_given(options, "criterion") && criterion_at(k); k++)
        for (int i = 0; option_at(i); i++)
            if (option_given(options, option_at(i)->name) &&
                list_has(criterion_at(k)->implied_by, option_at(i)->name))
                return criterion_at(k);
    return criterion_at(option_choice(options, "criterion"));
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
    if (test_file && split[2] > 0)
        return error_set(error, STATUS_BAD_INPUT,
                         "--test and a test share in --split cannot be used together");
    return STATUS_OK;
}

static void resolve_tables(Settings *settings) {
    const lassotune_options *options = settings->given;
    settings->l1_ratio = option_number(options, "l1-ratio");
    settings->penalty = isnan(settings->l1_ratio) ? penalty_at(option_choice(options, "model"))
                        : settings_ties_second(settings) ? &penalty_enet
                                                         : &penalty_lasso;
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

static void resolve_problem(Settings *settings) {
    const lassotune_options *options = settings->given;
    settings->files = (SideFiles){.weights = option_text(options, "weights"),
                                  .penalty_factors = option_text(options, "penalty-factors"),
                                  .column_groups = option_text(options, "column-groups"),
                                  .alphas = option_text(options, "alpha-file")};
    for (OffsetsOf rows = 0; rows < (settings->task == TASK_FIT ? 1 : OFFSET_FILES); rows++)
        settings->files.offsets[rows] = offset_file(options, rows);
    const char *parameter = settings->loss->parameter_option;
    settings->loss_parameter = parameter ? option_number(options, parameter) : (double)NAN;
    settings->positive = option_text(options, "positive");
    settings->joint = option_flag(options, "joint");
    settings->intercept = !option_flag(options, "no-intercept");
    settings->standardize = option_flag(options, "standardize");
    settings->nonnegative = option_flag(options, "nonnegative");
    settings->alpha = option_number(options, "alpha");
    settings->alpha_ratio = option_number(options, "alpha-ratio");
    settings->alpha_given =
        !isnan(settings->alpha) || !isnan(settings->alpha_ratio) || settings->files.alphas;
    settings->second =
        settings->penalty->second ? option_number(options, settings->penalty->second_option) : 1;
}

/* Returns the path if the limit is no number. */
static const char *resolve_limit(const lassotune_options *options, const char *name, double none,
                                 double *limit) {
    double number = option_number(options, name);
    *limit = isnan(number) ? none : number;
    return isnan(number) ? option_text(options, name) : NULL;
}

/* A lower limit of 0 is --nonnegative, which the quicker solver takes too. */
static void resolve_limits(Settings *settings) {
    SideFiles *files = &settings->files;
    files->lower = resolve_limit(settings->given, "lower", -(double)INFINITY, &settings->lower);
    files->upper = resolve_limit(settings->given, "upper", INFINITY, &settings->upper);
    settings->nonnegative |= settings->lower == 0;
    settings->has_limits = files->lower || files->upper || isfinite(settings->upper) ||
                           (isfinite(settings->lower) && settings->lower != 0);
}

static void resolve_criterion(Settings *settings) {
    const lassotune_options *options = settings->given;
    settings->folding =
        (CriterionSettings){.seed = (uint64_t)option_integer(options, "seed"),
                            .folds = option_integer(options, "folds"),
                            .time_series = option_flag(options, "time-series"),
                            .refit = settings->task == TASK_TUNE && option_flag(options, "refit"),
                            .sigma = option_number(options, "sigma")};
    settings->folds_given = option_given(options, "folds");
    settings->repeats = settings->task == TASK_FIT ? 1 : (int)integer_or(options, "repeats", 1);
    if (settings->task == TASK_FIT)
        return;
    settings->has_fold_lists =
        option_given(options, "repeats") && option_given(options, "fold-file");
    settings->outer_folds =
        settings->task == TASK_TUNE ? (int)integer_or(options, "outer-folds", 0) : 0;
    settings->files.validation = option_text(options, "val");
    settings->files.test = option_text(options, "test");
    settings->files.validation_targets = option_text(options, "val-target-file");
    settings->files.test_targets = option_text(options, "test-target-file");
    settings->files.validation_covariates = option_text(options, "val-covariates");
    settings->files.test_covariates = option_text(options, "test-covariates");
    settings->files.folds = option_text(options, "fold-file");
    settings->files.groups = option_text(options, "groups");
    settings->files.probe = option_text(options, "sure-probe");
}

static void resolve_search(Settings *settings) {
    const lassotune_options *options = settings->given;
    /* line-search tunes the Lasso, and then follows the second hyperparameter. */
    int stages = settings->search == &search_line_search && settings_tunes_second(settings) ? 4 : 1;
    settings->searching = (SearchSettings){
        .max_evaluations = (int)integer_or(options, "max-evals",
                                           (int64_t)stages * settings->search->default_evaluations),
        .seed = settings->folding.seed,
        .step = option_given(options, "step") ? option_number(options, "step") : 0};
    settings->alpha_min_ratio = option_number(options, "alpha-min-ratio");
    settings->alpha_min_given = option_given(options, "alpha-min-ratio");
    settings->start = (WeightedStart)option_choice(options, "start");
    settings->one_standard_error = strcmp(option_text(options, "rule"), "1se") == 0;
    settings->checkpoint = (CheckpointSettings){
        .path = settings->task == TASK_TUNE ? option_text(options, "checkpoint") : NULL,
        .resume = option_flag(options, "resume"),
        .interval = option_number(options, "checkpoint-every"),
        .max_time = option_number(options, "max-time"),
        .max_target_time = option_number(options, "max-target-time")};
}

static void resolve_listed_alphas(Settings *settings) {
    if (settings->task != TASK_TUNE || !option_given(settings->given, "alphas"))
        return;
    settings->search = &search_listed;
    settings->searching.max_evaluations = settings->searching.alpha_count =
        option_positive_list(option_text(settings->given, "alphas"), NULL);
    if (isnan(settings->second) && settings->penalty->second_default > 0)
        settings->second = settings->penalty->second_default;
}

static void resolve_blocks(Settings *settings) {
    const char *given = option_text(settings->given, "blocks");
    bool last_resort = settings->task == TASK_TUNE && settings->penalty->per_column &&
                       settings->start == START_AUTO && !settings->alpha_given &&
                       !settings->criterion->unseen_rows;
    settings->blocks_given = given != NULL;
    settings->blocks = !given ? last_resort ? BLOCKS_FREQUENCY : BLOCKS_NONE
                       : strcmp(given, "frequency") == 0 ? BLOCKS_FREQUENCY
                       : strcmp(given, "source") == 0    ? BLOCKS_SOURCE
                                                         : BLOCKS_FILE;
    settings->files.blocks = settings->blocks == BLOCKS_FILE ? given : NULL;
}

static void resolve_solver(Settings *settings) {
    const lassotune_options *options = settings->given;
    if (settings->method != &method_bcd && settings_coupling(settings).option)
        settings->method = &method_coupled;
    settings->gather = (Gather)option_choice(options, "gather");
    settings->path_points = integer_or(options, "path", 0);
    settings->tolerance = option_number(options, "tol");
    settings->jacobian_tolerance = option_number(options, "jac-tol");
    settings->jacobian_tolerance_given = option_given(options, "jac-tol");
    settings->store_jacobian = settings->task == TASK_EVAL && option_flag(options, "jacobian");
    settings->max_sweeps = integer_or(
        options, "max-epochs", settings->hypergrad->begin ? TAPED_MAX_SWEEPS : DEFAULT_MAX_SWEEPS);
}

Status settings_resolve(Settings *settings, const lassotune_options *options, Task task,
                        Error *error) {
    *settings = (Settings){.given = options, .task = task, .reading = reading_settings(options)};
    resolve_tables(settings);
    resolve_problem(settings);
    resolve_limits(settings);
    survival_files_resolve(settings);
    resolve_criterion(settings);
    resolve_search(settings);
    resolve_listed_alphas(settings);
    resolve_blocks(settings);
    resolve_solver(settings);
    TRY(settings_check(settings, error));
    return resolve_split(options, settings->folding.split, error);
}

/* With an alpha the task may be a fit, which has no folds. */
static int classes_a_batch(const lassotune_options *options) {
    if (!loss_named(option_text(options, "loss"))->one_model_a_class)
        return 0;
    bool may_fit = option_given(options, "alpha") || option_given(options, "alpha-ratio") ||
                   option_given(options, "alpha-file");
    double problems = !may_fit && choose_criterion(options, TASK_TUNE)->has_folds
                          ? option_number(options, "folds") + 1
                          : 1;
    return (int)greater(LANES / problems, 1);
}

TeamSettings team_settings(const lassotune_options *options) {
    return (TeamSettings){
        .ranks = integer_or(options, "working-ranks", INT64_MAX),
        .teams = integer_or(options, "teams", 0),
        .row_blocks = integer_or(options, "row-blocks", 1),
        .targets = option_flag(options, "joint") ? NULL : option_text(options, "targets"),
        .classes_a_batch = classes_a_batch(options),
        .repeats = (int)integer_or(options, "repeats", 1),
        .outer_folds = (int)integer_or(options, "outer-folds", 0),
        .dedicated_coordinator = option_flag(options, "dedicated-coordinator"),
        .needs_all = option_given(options, "row-blocks") ||
                     option_choice(options, "gather") != GATHER_AUTO ||
                     hypergrad_at(option_choice(options, "hypergradient"))->memory,
        .validation = option_text(options, "val"),
        .test = option_text(options, "test")};
}
