#include "options/checks.h"

#include <stdio.h>
#include <string.h>

#include "options/choices.h"
#include "options/survival_files.h"
#include "options/table.h"
#include "search/listed.h"

static const char *const CLASHES[][2] = {
    {"alpha", "alpha-ratio"}, {"alpha", "alpha-file"},      {"alpha-ratio", "alpha-file"},
    {"fold-file", "groups"},  {"fold-file", "time-series"}, {"groups", "time-series"},
    {"val", "split"},         {"l1-ratio", "alpha-l2"},
};

/* Set to something other than its default. */
static bool in_effect(const lassotune_options *options, const char *name) {
    const char *usual = option_text(NULL, name);
    return option_given(options, name) &&
           !(usual && strcmp(option_text(options, name), usual) == 0);
}

/* Other options may imply the criterion or the model. */
static const char *chosen_word(const Settings *settings, const char *option) {
    if (strcmp(option, "criterion") == 0)
        return settings->criterion->name;
    bool implied = strcmp(option, "model") == 0 && !isnan(settings->l1_ratio) &&
                   !option_given(settings->given, option);
    return implied ? penalty_enet.name : option_text(settings->given, option);
}

static Status refuse_stray(const char *name, OptionChoice chosen, Error *error) {
    char owners[ERROR_MESSAGE_SIZE] = "";
    for (int k = 0; choice_owning_at(name, false, k).word; k++) {
        size_t used = strlen(owners);
        (void)snprintf(owners + used, sizeof owners - used, "%s%s", k > 0 ? " or " : "",
                       choice_owning_at(name, false, k).word);
    }
    return error_set(error, STATUS_BAD_INPUT, "--%s belongs to --%s %s, not to --%s %s", name,
                     chosen.option, owners, chosen.option, chosen.word);
}

static Status check_pairs(const Settings *settings, Error *error) {
    const lassotune_options *options = settings->given;
    for (size_t k = 0; k < sizeof CLASHES / sizeof *CLASHES; k++)
        if (in_effect(options, CLASHES[k][0]) && in_effect(options, CLASHES[k][1]))
            return error_set(error, STATUS_BAD_INPUT, "--%s and --%s cannot be used together",
                             CLASHES[k][0], CLASHES[k][1]);
    for (int k = 0; option_at(k); k++) {
        const char *name = option_at(k)->name;
        OptionChoice owner = choice_owning(name, false);
        if (!owner.option || !in_effect(options, name))
            continue;
        bool of_criterion = strcmp(owner.option, "criterion") == 0;
        OptionChoice chosen = {owner.option, chosen_word(settings, owner.option)};
        if (!choice_owns(chosen, name, false) && !(of_criterion && settings->task == TASK_FIT))
            return refuse_stray(name, chosen, error);
    }
    return STATUS_OK;
}

static Status refuse_if(bool wrong, Error *error, const char *message) {
    return wrong ? error_set(error, STATUS_BAD_INPUT, "%s", message) : STATUS_OK;
}

static Status check_listed_alphas(const Settings *settings, Error *error) {
    static const char *const REPLACED[] = {"alpha",     "alpha-ratio", "alpha-min-ratio", "search",
                                           "max-evals", "step",        "blocks"};
    if (settings->search != &search_listed)
        return STATUS_OK;
    if (settings->searching.alpha_count == 0)
        return error_set(error, STATUS_BAD_INPUT,
                         "--alphas takes numbers above 0 between commas, not '%.200s'",
                         option_text(settings->given, "alphas"));
    for (size_t k = 0; k < sizeof REPLACED / sizeof *REPLACED; k++)
        if (in_effect(settings->given, REPLACED[k]))
            return error_set(error, STATUS_BAD_INPUT, "--alphas and --%s cannot be used together",
                             REPLACED[k]);
    TRY(refuse_if(settings->penalty->per_column, error,
                  "--alphas picks one alpha, and this --model has one a column"));
    if (isnan(settings->second) && !settings_ties_second(settings))
        return error_set(error, STATUS_BAD_INPUT, "--alphas with --model %s needs --%s%s",
                         settings->penalty->name, settings->penalty->second_option,
                         settings->penalty == &penalty_enet ? " or --l1-ratio" : "");
    return STATUS_OK;
}

static Status check_model(const Settings *settings, Error *error) {
    const lassotune_options *options = settings->given;
    const Penalty *penalty = settings->penalty;
    if (!settings->loss->quadratic && !penalty->convex)
        return error_set(error, STATUS_BAD_INPUT,
                         "--model %s is not convex, and --loss %s takes only convex penalties",
                         penalty->name, settings->loss->name);
    if (settings->task != TASK_TUNE && !settings->alpha_given)
        return error_set(error, STATUS_BAD_INPUT, "%s needs --alpha or --alpha-ratio",
                         task_name(settings->task));
    if (settings->task != TASK_TUNE && settings_tunes_second(settings) &&
        penalty->second_default == 0 && !option_given(options, penalty->second_option))
        return error_set(error, STATUS_BAD_INPUT, "%s with --model %s needs --%s",
                         task_name(settings->task), penalty->name, penalty->second_option);
    if (penalty->second && settings->second <= penalty->second_above)
        return error_set(error, STATUS_BAD_INPUT, "--model %s needs a --%s above %g", penalty->name,
                         penalty->second_option, penalty->second_above);
    if (settings->hypergrad->begin && !settings->method->cyclic)
        return error_set(error, STATUS_BAD_INPUT,
                         "--hypergradient %s differentiates --solver bcd, not --solver %s",
                         settings->hypergrad->name, settings->method->name);
    TRY(refuse_if(settings->l1_ratio == 0, error,
                  "--l1-ratio must be above 0, since alpha is the weight of the L1 term; for 0, "
                  "use --model ridge"));
    const SideFiles *files = &settings->files;
    TRY(refuse_if(files->validation_targets && !files->validation, error,
                  "--val-target-file needs --val"));
    TRY(refuse_if(files->test_targets && !files->test, error, "--test-target-file needs --test"));
    TRY(refuse_if(files->validation_covariates && !files->validation, error,
                  "--val-covariates needs --val"));
    TRY(refuse_if(files->test_covariates && !files->test, error, "--test-covariates needs --test"));
    const Criterion *criterion = settings->criterion;
    bool weighted = settings->files.weights != NULL;
    return criterion->check ? criterion->check(settings->loss, weighted, &settings->folding, error)
                            : STATUS_OK;
}

/* Cyclic descent takes its step from a bound on the curvature. */
static Status check_loss(const Settings *settings, Error *error) {
    bool taped = settings->hypergrad->begin != NULL;
    if (settings->method->cyclic && isinf(settings->loss->max_curvature))
        return error_set(error, STATUS_BAD_INPUT,
                         "--%s %s needs a loss of bounded curvature, which --loss %s is not",
                         taped ? "hypergradient" : "solver",
                         taped ? settings->hypergrad->name : settings->method->name,
                         settings->loss->name);
    TRY(refuse_if(option_number(settings->given, "power") == 1, error,
                  "--power must be above 1; for 1, use --loss poisson"));
    TRY(refuse_if(settings->loss->one_model_a_class && settings->path_points > 0, error,
                  "--path follows one model, and --loss multiclass has one a class; for one "
                  "class's path use --loss logistic with --positive"));
    TRY(survival_files_check(settings, error));
    return offset_files_check(settings->given, settings->task != TASK_FIT, error);
}

static Status check_limits(const Settings *settings, Error *error) {
    const char *name = settings->lower > 0 ? "lower" : settings->upper < 0 ? "upper" : NULL;
    return name ? error_set(error, STATUS_BAD_INPUT,
                            "--%s %s excludes 0, and the limits must include 0, where the search "
                            "starts",
                            name, option_text(settings->given, name))
                : STATUS_OK;
}

static Status check_search(const Settings *settings, Error *error) {
    const lassotune_options *options = settings->given;
    bool per_column = settings->penalty->per_column;
    if (per_column && !settings->search->uses_gradient)
        return error_set(error, STATUS_BAD_INPUT,
                         "--search %s uses no gradients, so it cannot tune --model %s, which has "
                         "one hyperparameter a column",
                         settings->search->name, settings->penalty->name);
    TRY(refuse_if(settings->one_standard_error && !settings->criterion->has_folds, error,
                  "--rule 1se needs the folds of --criterion cv"));
    TRY(refuse_if(settings->one_standard_error && per_column, error,
                  "--rule 1se picks one alpha, and this --model has one a column"));
    TRY(refuse_if(settings->start == START_GIVEN && !settings->alpha_given, error,
                  "--start given needs --alpha, --alpha-ratio or --alpha-file"));
    return refuse_if(option_flag(options, "resume") && !option_given(options, "checkpoint"), error,
                     "--resume needs --checkpoint");
}

static Status check_refolding(const Settings *settings, Error *error) {
    TRY(refuse_if(settings->repeats > 1 && settings->folding.time_series, error,
                  "--repeats draws other folds, and those of --time-series are always the same"));
    TRY(refuse_if(settings->outer_folds > 0 && settings->has_fold_lists, error,
                  "--outer-folds makes its parts of the folds of one list, so it cannot be used "
                  "with both --fold-file and --repeats"));
    if (settings->outer_folds > 0 && !settings->criterion->mean_loss)
        return error_set(error, STATUS_BAD_INPUT,
                         "--outer-folds leaves rows out, and --criterion %s needs them all",
                         settings->criterion->name);
    return STATUS_OK;
}

/* What goes with one alpha a block, or a class. */
static Status check_many_alphas(const Settings *settings, Error *error) {
    bool classes = settings->loss->one_model_a_class;
    bool tunes = settings->task == TASK_TUNE;
    const Hypergrad *method = settings->hypergrad;
    const struct {
        bool wrong;
        const char *option, *word, *cause;
    } cases[] = {
        {settings->penalty->per_column, "model", settings->penalty->name, "has one a column"},
        {tunes && !settings->search->uses_gradient && settings->search != &search_listed, "search",
         settings->search->name, "uses no gradients to tune them by"},
        {method->begin && (classes || !method->by_column), "hypergradient", method->name,
         "cannot tell them apart; use implicit-forward"}};
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++)
        if (cases[k].wrong && (classes || settings->blocks_given))
            return error_set(error, STATUS_BAD_INPUT, "%s%s has one alpha a %s, and --%s %s %s",
                             classes ? "--loss " : "--blocks", classes ? settings->loss->name : "",
                             classes ? "class" : "block", cases[k].option, cases[k].word,
                             cases[k].cause);
    static const char *const ONE_MODEL[] = {"jacobian", "offset"};
    for (size_t k = 0; classes && k < sizeof ONE_MODEL / sizeof *ONE_MODEL; k++)
        if (in_effect(settings->given, ONE_MODEL[k]))
            return error_set(error, STATUS_BAD_INPUT,
                             "--%s serves one model, and --loss %s has one a class", ONE_MODEL[k],
                             settings->loss->name);
    return STATUS_OK;
}

/* What the solver for coupled problems cannot do. */
static Status check_coupled(const Settings *settings, Error *error) {
    OptionChoice coupling = settings_coupling(settings);
    bool groups = settings->penalty->of_group != NULL;
    const struct {
        bool wrong;
        const char *option, *word, *cause;
    } cases[] = {
        {settings->hypergrad->begin != NULL, "hypergradient", settings->hypergrad->name,
         "it follows --solver bcd"},
        {settings->method->cyclic, "solver", settings->method->name,
         "it takes one coefficient at a time"},
        {settings->store_jacobian, "jacobian", "", "it is of one output and a separable penalty"},
        {!settings->criterion->mean_loss, "criterion", settings->criterion->name,
         "use cv or holdout"},
        {!settings->penalty->convex, "model", settings->penalty->name, "it is not convex"},
        {settings->loss->one_model_a_class, "loss", settings->loss->name, "use --loss multinomial"},
        {settings->loss->one_output_a_class && in_effect(settings->given, "offset"), "offset", "",
         "it would not change the probabilities"},
        {groups && settings->blocks_given, "blocks", "",
         "a group's columns share one alpha; --penalty-factors weighs them"},
        {groups && settings->has_limits, "lower or --upper", "", "groups take only --nonnegative"}};
    for (size_t k = 0; coupling.option && k < sizeof cases / sizeof *cases; k++)
        if (cases[k].wrong)
            return error_set(error, STATUS_BAD_INPUT, "--%s%s%s cannot be used with --%s%s%s: %s",
                             cases[k].option, *cases[k].word ? " " : "", cases[k].word,
                             coupling.option, *coupling.word ? " " : "", coupling.word,
                             cases[k].cause);
    return STATUS_OK;
}

Status settings_check_for_targets(const Settings *settings, Error *error) {
    static const char *const ONE_TARGET[] = {"path", "jacobian", "outer-folds"};
    for (size_t k = 0; !settings->joint && k < sizeof ONE_TARGET / sizeof *ONE_TARGET; k++)
        if (in_effect(settings->given, ONE_TARGET[k]))
            return error_set(error, STATUS_BAD_INPUT,
                             "--%s serves one target, and cannot be used with --targets",
                             ONE_TARGET[k]);
    TRY(refuse_if(option_given(settings->given, "predictions") && !settings->joint, error,
                  "--predictions serves one model, and --targets has one a target; name one with "
                  "--target"));
    if (settings->loss->of_times)
        return error_set(error, STATUS_BAD_INPUT,
                         "--loss %s takes one time a row, and cannot be used with --targets",
                         settings->loss->name);
    if (loss_has_classes(settings->loss))
        return error_set(error, STATUS_BAD_INPUT,
                         "--loss %s takes one class a row; with --targets, use --loss logistic",
                         settings->loss->name);
    return STATUS_OK;
}

Status settings_check(const Settings *settings, Error *error) {
    TRY(check_pairs(settings, error));
    TRY(check_coupled(settings, error));
    TRY(check_listed_alphas(settings, error));
    TRY(check_model(settings, error));
    TRY(check_loss(settings, error));
    TRY(check_limits(settings, error));
    TRY(check_many_alphas(settings, error));
    TRY(check_refolding(settings, error));
    TRY(refuse_if(settings->task != TASK_FIT && !settings->criterion->mean_loss &&
                      option_given(settings->given, "predictions"),
                  error, "--predictions needs the validation rows of --criterion cv or holdout"));
    if (settings->reading.targets)
        TRY(settings_check_for_targets(settings, error));
    return settings->task == TASK_TUNE ? check_search(settings, error) : STATUS_OK;
}
