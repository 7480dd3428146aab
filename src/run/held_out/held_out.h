/* Each row's prediction by the model that did not train on it: its fold's, or on a test row the
 * reported one. It is taken from the coefficients and the data's own shards, so it serves any
 * solver, rows without weight, and data that was compressed. */
#ifndef LASSOTUNE_RUN_HELD_OUT_HELD_OUT_H
#define LASSOTUNE_RUN_HELD_OUT_HELD_OUT_H

#include "run/state/state.h"

/* The models of one output, each under the group of rows that it predicts. */
typedef struct {
    int64_t count;
    char *columns;     /* those that some model uses, as in held_out.c */
    double *intercept; /* by group; NaN if no model predicts it. NULL for another team's class */
} GroupModels;

typedef struct {
    Pool pool;
    const Run *run;
    const Rows *rows; /* the plan's, before any compression; likewise the next */
    const int32_t *group;
    int *inner_of; /* by group: the plan's inner problem that predicts it, or -1 */
    int outputs;
    GroupModels *models; /* by output */
} HeldOut;

/* Whether the run validates on rows that it did not train on. */
static inline bool run_holds_rows_out(const Run *run) {
    return run->setup.plan.scored > 0 && run->settings.criterion->mean_loss;
}

/* Collective. Takes the models that the solver holds, which solve `hyper`; classes are seated for
 * that in turn. Close it after a failure too. */
Status held_out_open(HeldOut *held, Run *run, const Hyper *hyper);
void held_out_close(HeldOut *held);

/* Collective. For a run of one output, z by row of the problem: NaN where no model predicts the
 * row, unless `constant` gives its group a number. That may be NULL, and the solver not yet open.
 */
Status held_out_scores(Run *run, const double *constant, Pool *pool, double **z);

/* The file whose rows are validated on: DATA, unless there is a validation file. */
const Dataset *held_out_file(const HeldOut *held);

/* Not collective. Where that file's rows begin among those of the problem. */
static inline int64_t held_out_first_row(const HeldOut *held) {
    return held->rows->has_validation ? held->rows->data : 0;
}

/* Stretches of a block's rows, which are the same in every block. They may reach past its end. */
typedef struct {
    int64_t first, length, spacing, count;
} Stretches;

/* Those rows of that file. Each vector goes block by block, and within one stretch by stretch. */
typedef struct {
    int64_t length; /* of a vector */
    double *fold;   /* counted from 1; 0 for a row that is not validated on, or does not exist */
    double *weight;
    double *y, *z; /* a vector for each of the targets asked for, and one for each output */
} HeldRows;

/* Collective. Gives every rank those rows, in a block of `pool`. Each of the targets is by row of
 * the file's block, and only the first team's are read. */
Status held_out_gather(const HeldOut *held, Stretches stretches, const double *const *targets,
                       int target_count, Pool *pool, HeldRows *rows);

#endif
