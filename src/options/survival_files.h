/* Which side files give a data file's events and strata. */
#ifndef LASSOTUNE_OPTIONS_SURVIVAL_FILES_H
#define LASSOTUNE_OPTIONS_SURVIVAL_FILES_H

#include "options/settings.h"

/* Without their dashes, for DATA, --val and --test. */
extern const char *const EVENT_OPTIONS[MAX_PARTS], *const STRATA_OPTIONS[MAX_PARTS];

/* Where DATA's are column:NAME, the other files' default to the same column. */
void survival_files_resolve(Settings *settings);

/* Refuses a loss of times unless all of a run's data files have events, and all or none strata. */
Status survival_files_check(const Settings *settings, Error *error);

#endif
