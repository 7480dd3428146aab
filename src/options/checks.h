/* Refusing combinations of options that make no sense, by name. */
#ifndef LASSOTUNE_OPTIONS_CHECKS_H
#define LASSOTUNE_OPTIONS_CHECKS_H

#include "options/settings.h"

Status settings_check(const Settings *settings, Error *error);

/* The part of that for many targets, which data may have without the option. */
Status settings_check_for_targets(const Settings *settings, Error *error);

#endif
