/* The command line wins over a config file, also where the two use different options. */
#include <string.h>

#include "cli/config.h"

#define FOLD_OPTIONS " folds fold-file groups time-series rule "
#define SURE_OPTIONS " sigma sure-probe "

/* An option on the command line, with this value unless NULL, displaces these keys. */
static const struct {
    const char *name, *value, *displaced;
} RIVALS[] = {
    {"alpha", NULL, " alpha-ratio alpha-file "},
    {"alpha-ratio", NULL, " alpha alpha-file "},
    {"alpha-file", NULL, " alpha alpha-ratio start "},
    {"model", "lasso", " alpha-file start gamma alpha-l2 "},
    {"model", "wlasso", " gamma alpha-l2 "},
    {"model", "mcp", " alpha-file start alpha-l2 "},
    {"model", "enet", " alpha-file start gamma "},
    {"loss", "squared", " positive "},
    {"criterion", "cv", " val split refit " SURE_OPTIONS},
    {"criterion", "holdout", FOLD_OPTIONS SURE_OPTIONS},
    {"criterion", "sure", FOLD_OPTIONS " val split refit "},
    {"val", NULL, " criterion split " FOLD_OPTIONS SURE_OPTIONS},
    {"split", NULL, " criterion val test " FOLD_OPTIONS SURE_OPTIONS},
    {"folds", NULL, " criterion fold-file val split refit " SURE_OPTIONS},
    {"fold-file", NULL, " criterion folds groups time-series val split refit " SURE_OPTIONS},
    {"groups", NULL, " criterion fold-file time-series val split refit " SURE_OPTIONS},
    {"time-series", NULL, " criterion fold-file groups val split refit " SURE_OPTIONS},
    {"design", NULL, " preset "},
    {"preset", NULL, " design "},
};

Status options_assign(lassotune_options *options, const char *name, const char *value,
                      Error *error) {
    Status status = (Status)lassotune_options_set(options, name, value);
    return status ? error_set(error, status, "%s", lassotune_options_error(options)) : STATUS_OK;
}

static bool is_displaced(const lassotune_options *options, const bool *named, const char *key) {
    char word[64];
    (void)snprintf(word, sizeof word, " %s ", key);
    for (size_t i = 0; i < sizeof RIVALS / sizeof *RIVALS; i++) {
        const char *name = RIVALS[i].name;
        if (named[option_index(name)] && option_given(options, name) &&
            strstr(RIVALS[i].displaced, word) &&
            (!RIVALS[i].value || strcmp(RIVALS[i].value, option_text(options, name)) == 0))
            return true;
    }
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
