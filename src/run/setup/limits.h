/* Limits on the coefficients. */
#ifndef LASSOTUNE_RUN_SETUP_LIMITS_H
#define LASSOTUNE_RUN_SETUP_LIMITS_H

#include "run/setup/inputs.h"

/* Collective. Reads the files that the settings name, if any, for a model of so many columns. */
Status limits_open(Limits *limits, Inputs *inputs, const Settings *settings, int64_t columns);

#endif
