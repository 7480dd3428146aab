/* What a run reads beside DATA: other rows, and side files. All collective. */
#ifndef LASSOTUNE_RUN_SETUP_INPUTS_H
#define LASSOTUNE_RUN_SETUP_INPUTS_H

#include "options/settings.h"
#include "run/setup/source.h"

typedef struct {
    Pool pool;
    Mappings shared; /* what teams have in common; see mirror.h */
    Comm *comm;
    const Dataset *data;
    Dataset wide; /* stands in for DATA where a method needs plain columns on one row block */
    Dataset validation, test;
    Dataset own; /* without X: the targets that the run names, unless they are DATA's */
    const Targets
        *targets[MAX_PARTS];     /* of those three, if there are many; NULL where no file is */
    const Schema *target_schema; /* names them */
    double read_seconds;         /* spent on those two */
    int64_t shift; /* a column's position is its id plus this: 1 if they proved the base to be 0 */
    /* By row of DATA's block; NULL if not given: */
    const double *weights, *folds, *groups, *probe;
    int fold_lists;                      /* `folds` has so many, one after the other */
    const double *offsets[OFFSET_FILES]; /* likewise, for each data file */
    const double *events[MAX_PARTS], *strata[MAX_PARTS]; /* likewise */
    /* By column of the training shard; likewise: */
    const double *factor;
    double *file_factor;  /* those of --alpha-file alone */
    double file_alpha;    /* the largest there; the others become penalty factors */
    uint64_t fingerprint; /* of everything read, if there is a checkpoint to know it again */
} Inputs;

/* All but the files by column. Close it after a failure too. */
Status inputs_open(Inputs *inputs, Comm *comm, const Source *source, const Settings *settings);
void inputs_close(Inputs *inputs);

Status inputs_read_factors(Inputs *inputs, const Settings *settings, const Shard *training);

/* Adds a value for each column of `x` to the fingerprint. */
Status inputs_hash_columns(Inputs *inputs, const Shard *x, const double *values);

/* Not collective, like the next. The same for values that every rank has. */
void inputs_hash_values(Inputs *inputs, const double *values, int64_t count);

/* Those of DATA but for its covariates, which a file by column lists. */
static inline int64_t inputs_own_columns(const Inputs *inputs) {
    return inputs->data->x.columns - inputs->data->schema.covariates;
}

#endif
