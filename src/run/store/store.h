/* Filling a result from a run. */
#ifndef LASSOTUNE_RUN_STORE_STORE_H
#define LASSOTUNE_RUN_STORE_STORE_H

#include "run/state/state.h"

typedef struct {
    char text[64];
} Key;

/* The key of the penalty's second hyperparameter in a folder. */
Key second_key(const Penalty *penalty, const char *folder);

/* Collective. The whole result but its times. */
Status run_store(Run *run, const Ending *ending, bool interrupted, Record *record);

/* Collective. The hyperparameters and the model of an entry that is in the warm starts. */
Status store_model(Run *run, int entry, Record *record);

/* Its parts. Not collective: the coefficients, with their names and count. */
void store_terms(const Run *run, const Coefficient *pairs, int64_t count, Pool *scratch,
                 Record *record);

/* Not collective. The labels, alphas and slopes of blocks and classes. */
void store_ratios(const Run *run, int entry, const Hyper *hyper, Record *record);

/* Collective. It leaves other solutions in the working set. */
Status store_class_models(Run *run, int entry, const Hyper *hyper, Record *record);

/* Collective over everyone. The times, and each rank's account under "profile/". */
Status profile_store(const Run *run, Record *record);

#endif
