#include "options/survival_files.h"

#include "options/options.h"

const char *const EVENT_OPTIONS[MAX_PARTS] = {"event", "val-event", "test-event"};
const char *const STRATA_OPTIONS[MAX_PARTS] = {"strata", "val-strata", "test-strata"};
static const char *const DATA_OPTIONS[MAX_PARTS] = {NULL, "val", "test"};

static void resolve(const Settings *settings, const char *const *names, const char **paths) {
    for (int p = 0; p < (settings->task == TASK_FIT ? 1 : MAX_PARTS); p++) {
        paths[p] = option_text(settings->given, names[p]);
        if (!paths[p] && side_column_name(paths[0]) &&
            option_given(settings->given, DATA_OPTIONS[p]))
            paths[p] = paths[0];
    }
}

void survival_files_resolve(Settings *settings) {
    resolve(settings, EVENT_OPTIONS, settings->files.events);
    resolve(settings, STRATA_OPTIONS, settings->files.strata);
    settings->efron = strcmp(option_text(settings->given, "ties"), "efron") == 0;
}

static Status check(const Settings *settings, const char *const *names, const char *const *paths,
                    Error *error) {
    for (int p = 1; settings->task != TASK_FIT && p < MAX_PARTS; p++) {
        bool has_data = option_given(settings->given, DATA_OPTIONS[p]);
        if (has_data && paths[0] && !paths[p])
            return error_set(error, STATUS_BAD_INPUT, "with --%s, the rows of --%s need --%s",
                             names[0], DATA_OPTIONS[p], names[p]);
        if (paths[p] && !(has_data && paths[0]))
            return error_set(error, STATUS_BAD_INPUT, "--%s needs --%s", names[p],
                             has_data ? names[0] : DATA_OPTIONS[p]);
    }
    return STATUS_OK;
}

Status survival_files_check(const Settings *settings, Error *error) {
    const SideFiles *files = &settings->files;
    if (settings->loss->of_times && !files->events[0])
        return error_set(error, STATUS_BAD_INPUT,
                         "--loss %s needs --event, with 1 for each row whose y is the time of an "
                         "event and 0 for each that is censored",
                         settings->loss->name);
    if (settings->folding.refit && files->strata[1])
        return error_set(error, STATUS_BAD_INPUT,
                         "--refit cannot match the --strata of --val with those of DATA; put all "
                         "the rows in one file, and use --split");
    TRY(check(settings, EVENT_OPTIONS, files->events, error));
    return check(settings, STRATA_OPTIONS, files->strata, error);
}
