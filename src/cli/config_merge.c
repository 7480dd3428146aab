/* The command line wins over a config file, also where the two use different options. */
#include <string.h>

#include "cli/config.h"
#include "options/choices.h"

/* An option on the command line displaces these keys. One that displaces --criterion also chooses
 * the criterion that it belongs to. */
static const struct {
    const char *name, *displaced;
} RIVALS[] = {
    {"alpha", "alpha-ratio alpha-file alphas"},
    {"alpha-ratio", "alpha alpha-file alphas"},
    {"alpha-file", "alpha alpha-ratio alphas start"},
    {"alphas", "alpha alpha-ratio alpha-min-ratio search max-evals step"},
    {"search", "alphas"},
    {"l1-ratio", "model alpha-l2 gamma"},
    {"alpha-l2", "l1-ratio"},
    {"val", "criterion split"},
    {"split", "criterion val test val-target-file test-target-file val-covariates test-covariates"},
    {"folds", "criterion fold-file"},
    {"fold-file", "criterion folds groups time-series"},
    {"groups", "criterion fold-file time-series"},
    {"time-series", "criterion fold-file groups"},
    {"repeats", "criterion"},
    {"design", "preset"},
    {"preset", "design"},
};

Status options_assign(lassotune_options *options, const char *name, const char *value,
                      Error *error) {
    Status status = (Status)lassotune_options_set(options, name, value);
    return status ? error_set(error, status, "%s", lassotune_options_error(options)) : STATUS_OK;
}

static bool is_named(const lassotune_options *options, const bool *named, const char *name) {
    return named[option_index(name)] && option_given(options, name);
}

/* Whether `key` belongs only to other words of the same choice. */
static bool rules_out(OptionChoice choice, const char *key) {
    OptionChoice owner = choice_owning(key, true);
    return owner.option && choice.option && strcmp(owner.option, choice.option) == 0 &&
           !choice_owns(choice, key, true);
}

static bool is_displaced(const lassotune_options *options, const bool *named, const char *key) {
    const char *chooser = choice_owning(key, true).option;
    if (chooser && is_named(options, named, chooser) &&
        rules_out((OptionChoice){chooser, option_text(options, chooser)}, key))
        return true;
    for (size_t i = 0; i < sizeof RIVALS / sizeof *RIVALS; i++)
        if (is_named(options, named, RIVALS[i].name) &&
            (list_has(RIVALS[i].displaced, key) ||
             (list_has(RIVALS[i].displaced, "criterion") &&
              rules_out(choice_owning(RIVALS[i].name, false), key))))
            return true;
    return false;
}

Status config_merge(lassotune_options *options, const bool *named, const lassotune_options *config,
                    Error *error) {
    for (int i = 0; option_at(i); i++) {
        const char *key = option_at(i)->name;
        if (option_given(config, key) && !named[i] && !is_displaced(options, named, key))
            TRY(options_assign(options, key, option_text(config, key), error));
    }
    return STATUS_OK;
}
