/* Where the default search begins. */
#ifndef LASSOTUNE_RUN_TUNING_FIRST_ALPHA_H
#define LASSOTUNE_RUN_TUNING_FIRST_ALPHA_H

#include "run/state/state.h"

/* Collective. Sets the run's first_log_alpha, while the bundle holds the empty model and after a
 * checkpoint has been read. */
Status first_alpha_choose(Run *run);

#endif
