/* Filling a result from a run. */
#ifndef LASSOTUNE_RUN_STORE_STORE_H
#define LASSOTUNE_RUN_STORE_STORE_H

#include "run/store/terms.h"

typedef struct {
    char text[64];
} Key;

/* The key of the penalty's second hyperparameter in a folder. */
Key second_key(const Penalty *penalty, const char *folder);

/* Puts a real unless it is NaN. */
void put_known(Record *record, const char *key, double value);

/* Collective. The whole result but its times. */
Status run_store(Run *run, const Ending *ending, bool interrupted, Record *record);

/* Collective. The hyperparameters and the model of an entry that is in the warm starts. */
Status store_model(Run *run, int entry, Record *record);

/* Not collective. That entry's point, with alpha as given and not through its logarithm. */
Hyper reported_hyper(const Run *run, int entry, Pool *pool);

/* Collective. Puts the solutions of that entry in the working set, unless they are there. */
Status hold_entry(Run *run, int entry, const Hyper *hyper);

/* Not collective. The coefficients, with their names and count. */
void store_terms(const Run *run, FittedTerms terms, Pool *scratch, Record *record);

/* Not collective. Pairs, as the "indices" and "values" of a folder. */
void store_sparse(const Run *run, const char *folder, const Coefficient *pairs, int64_t count,
                  Record *record);

/* Collective. What later files are checked against, beside the schema. */
Status store_for_later_files(const Run *run, Pool *scratch, Record *record);

/* Not collective. The names of the task and its methods; and the data's size, the options and the
 * schema. */
void store_what_was_run(const Run *run, Record *record);
void store_circumstances(const Run *run, Record *record);
void store_ranks(const Team *team, Record *record);

/* Not collective. The labels, alphas and slopes of blocks and classes. */
void store_ratios(const Run *run, int entry, const Hyper *hyper, Record *record);

/* Collective. It leaves other solutions in the working set. */
Status store_class_models(Run *run, int entry, const Hyper *hyper, Record *record);

/* Collective over everyone. The times, and each rank's account under "profile/". */
Status profile_store(const Run *run, Record *record);

#endif
