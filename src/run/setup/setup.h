/* From the inputs and the settings to the inner problems of a run. */
#ifndef LASSOTUNE_RUN_SETUP_SETUP_H
#define LASSOTUNE_RUN_SETUP_SETUP_H

#include "criterion/multiclass.h"
#include "data/compress.h"
#include "run/setup/classes.h"
#include "run/setup/joint.h"
#include "run/setup/labels.h"

typedef struct {
    Pool pool;
    Comm *comm;
    Inputs inputs;
    int64_t columns; /* of the model */
    Loss loss;       /* with its parameter */
    Classes classes;
    Labels labels; /* of a loss with two classes: the values of y, unless they are very many */
    Labels blocks, class_list; /* that have alphas of their own */
    JointTargets joint;
    Plan plan;
    Multiclass multiclass; /* used with a class list */
    Problem problem;
    Shard training;                    /* used when DATA holds other rows than the training ones */
    Shard compressed;                  /* used when few rows stand for many */
    Rows uncompressed;                 /* those many */
    const int32_t *uncompressed_group; /* only the team that compressed them has it */
    FewRows own_few;                   /* holds the few, unless the next does */
    const FewRows *shared_few;         /* of many targets, or NULL */
    double trained_rows, validated_rows; /* how many rows the model and the criterion rest on */
    double new_test_labels; /* the share of the test rows whose label the training data lacks */
    bool has_genotypes, has_covariates; /* as the schema tells, which only the first team has */
    bool has_holes; /* one of many targets lacks rows that the others may have */
    bool borrows;   /* its inputs are those of another setup; see one_target.h and refold.h */
} Setup;

static inline bool setup_has_many_targets(const Setup *setup) {
    return setup->inputs.targets[0] != NULL;
}

/* Collective. Close it after a failure too. With many targets, y is left at 0 unless they
 * are joint. */
Status setup_open(Setup *setup, Comm *comm, const Source *source, const Settings *settings);
void setup_close(Setup *setup);

/* Collective. The part of that which follows the plan, and depends on y and the weights. */
Status setup_measure(Setup *setup, const Settings *settings);

/* Collective. The last step: gives the problem the inner problems of several outputs, if it has
 * them. */
Status setup_open_outputs(Setup *setup);

/* Those of the settings, with what the side files give to one of the repeats. */
CriterionSettings setup_folding(const Setup *setup, const Settings *settings, int repeat);

/* Collective. Compresses tall data once for its many targets, if that pays. */
Status setup_compress_design(const Setup *shared, const Settings *settings, FewRows *few);

#endif
