/* The parts of a result that come by target, where the targets are joint. Both are collective. */
#ifndef LASSOTUNE_RUN_STORE_STORE_JOINT_H
#define LASSOTUNE_RUN_STORE_STORE_JOINT_H

#include "run/state/state.h"

/* The solver holds that entry's solutions. */
Status store_joint_models(Run *run, int entry, const Hyper *hyper, Pool *scratch, Record *record);

/* Each target's validation loss under the solutions that the solver holds, and its test loss unless
 * that has no name. Does nothing if the targets are not joint, or the folds are repeated. */
Status store_joint_values(const Run *run, const Hyper *hyper, const char *name,
                          const char *test_name, Record *record);

#endif
