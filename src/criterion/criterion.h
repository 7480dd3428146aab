/* Criteria. Each is a list of inner problems and a sum over their predictions, row by row. */
#ifndef LASSOTUNE_CRITERION_CRITERION_H
#define LASSOTUNE_CRITERION_CRITERION_H

#include "solver/problem.h"

/* The rows of a run: those of DATA, then of the validation file, then of the test file. */
typedef struct {
    int64_t data, validation, test; /* counts */
    const double *y, *weight;       /* for all of them */
    const Loss *loss;
} Rows;

typedef struct {
    uint64_t seed;
    int64_t folds;
    bool time_series, refit;
    const double *fold_of;  /* by row of DATA, numbered from 0; or NULL */
    const double *group_of; /* likewise: rows that must share a fold */
    double split[3];        /* shares of training, validation and test rows */
    double sigma;
    const double *probe; /* or NULL */
} CriterionSettings;

typedef struct {
    Rows rows;
    int32_t *group; /* by row */
    int32_t training_groups;
    int32_t test_group; /* or NO_GROUP; it is the last group */
    Inner *inner;
    int count;
    int scored; /* the criterion reads the first so many inner problems */
    int model;  /* the one that is reported */
    /* Set by plan_make: */
    double *group_weight;
    /* SURE: */
    double sigma, epsilon;
    const double *probe;
} Plan;

typedef struct {
    const char *name;
    bool has_folds;
    /* Fills the plan, whose groups start as 0 for DATA and the validation file and -1 for the test
     * file. A failure is recorded in the pool's error. */
    Status (*plan)(Plan *plan, const CriterionSettings *settings, Pool *pool);
    /* A row's term of the criterion, and its derivative in the prediction z. NULL scores nothing.
     */
    double (*score)(const Plan *plan, int inner, int64_t row, double z, double *slope);
} Criterion;

/* NULL past the end of the table. */
const Criterion *criterion_at(int index);
const char *criterion_name(int index);

/* One fit on all rows, with nothing to score. */
extern const Criterion criterion_none;

/* Not collective, but the same on every rank. Refuses a plan in which an inner problem has nothing
 * to train or to validate on. */
Status plan_make(Plan *plan, const Criterion *criterion, Rows rows,
                 const CriterionSettings *settings, Pool *pool);

/* Puts other rows in the place of the plan's, in the same groups. */
void plan_replace_rows(Plan *plan, Rows rows, int32_t *group);

/* The training groups, one for validation rows that nobody trains on, and the test group. */
static inline int32_t plan_group_count(const Plan *plan) {
    return plan->training_groups + 2;
}

/* For the plans. */
Status plan_reserve(Plan *plan, int count, Pool *pool);

/* The score of criteria that average each inner problem's mean validation loss. */
double score_validation_loss(const Plan *plan, int inner, int64_t row, double z, double *slope);

#endif
