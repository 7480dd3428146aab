/* Showing the caller the folds' models, of which a result keeps none. */
#ifndef LASSOTUNE_RUN_TUNING_FOLD_MODELS_H
#define LASSOTUNE_RUN_TUNING_FOLD_MODELS_H

#include "run/state/state.h"

/* Collective. For the entry that has just been solved at `hyper`. It agrees on failure. */
Status fold_models_show(const Run *run, int entry, const Hyper *hyper);

#endif
