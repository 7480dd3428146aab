/* Criteria. Each is a list of inner problems and a sum over their predictions, row by row. */
#ifndef LASSOTUNE_CRITERION_CRITERION_H
#define LASSOTUNE_CRITERION_CRITERION_H

#include "data/split.h"
#include "solver/problem/problem.h"

/* A row block of a run: those of DATA, then of the validation file, then of the test file. */
typedef struct {
    OwnRows block;                  /* of DATA */
    int64_t data, validation, test; /* counts in the block */
    bool has_validation, has_test;  /* in any block */
    const double *y, *weight;       /* for all of them */
    const Loss *loss;
    int32_t classes; /* if each has a model of its own, and y is a position among them; else 0 */
    const double *event;  /* like y, if that holds times; else NULL */
    const bool *withheld; /* by row of DATA: those that are test rows in any plan; or NULL */
} Rows;

static inline bool row_is_withheld(const Rows *rows, int64_t row) {
    return rows->withheld && rows->withheld[row];
}

typedef struct {
    uint64_t seed;
    int64_t folds;
    bool time_series, refit;
    const double *fold_of;  /* by row of DATA: from 0, or -1 if it only trains; or NULL */
    const double *group_of; /* likewise: rows that must share a fold */
    double split[3];        /* shares of training, validation and test rows */
    double sigma;
    const double *probe; /* or NULL */
    int repeat;          /* which of --repeats, from 0; it is added to the seed */
    bool is_outer;       /* the folds are those of --outer-folds */
} CriterionSettings;

/* How to read a criterion's values. A mean validation loss has 1 term, and else zeros. */
typedef struct {
    double terms;    /* the value is about so many times a row's loss */
    double offset;   /* makes it positive; 0 if it is */
    double variance; /* of the noise in y; 0 if that is not known */
    double jitter;   /* the value's own noise over that variance, if it drowns any gain by chance */
} ValueScale;

/* Of a criterion that also fits y + epsilon probe. */
typedef struct {
    double epsilon;
    const double *probe, *y; /* by row of DATA; and that sum, by row. Else NULL */
} Perturbation;

typedef struct {
    Rows rows;
    int32_t *group; /* by row */
    int32_t training_groups;
    int32_t test_group; /* or NO_GROUP; it is the last group */
    Inner *inner;
    int count;
    int scored; /* the criterion reads the first so many inner problems */
    int model;  /* the one that is reported */
    int judged; /* the one whose alpha_max counts */
    int32_t
        first_scored_group; /* the criterion rests on the rows from this group up to the test's */
    ValueScale value_scale;
    /* Set by plan_make: */
    double *group_weight, *scratch;
    Perturbation perturbation;
} Plan;

/* Some terms of a criterion. Each is of a row that an inner problem validates on; or of any row but
 * the test's, if it validates on none. */
typedef struct {
    int count;
    int inner[LOSS_BLOCK];
    int64_t row[LOSS_BLOCK];
    double z[LOSS_BLOCK]; /* the prediction */
    LossBlock at;         /* the term's value, and its derivative in z */
} Terms;

typedef struct {
    const char *name;
    const char *label;      /* in words: before the loss's measure if `mean_loss`, else alone */
    const char *options;    /* those that belong to it, between blanks */
    const char *ignored;    /* those that only it uses, and that others let pass; or NULL */
    const char *implied_by; /* those that choose it when --criterion is not given; or NULL */
    bool has_folds;
    bool mean_loss;   /* it sees rows only through their mean loss, as the test loss does */
    bool unseen_rows; /* the model that it judges has not trained on its rows */
    /* Refuses what it cannot serve. May be NULL. */
    Status (*check)(const Loss *loss, bool weighted, const CriterionSettings *settings,
                    Error *error);
    /* Fills the plan, whose groups start as 0 for DATA and the validation file and -1 for the test
     * file. It is collective. */
    Status (*plan)(Plan *plan, const CriterionSettings *settings, Pool *pool);
    /* Fills in the terms' values and slopes. NULL scores nothing. */
    void (*score)(const Plan *plan, Terms *terms);
} Criterion;

/* NULL past the end of the table. */
const Criterion *criterion_at(int index);
const char *criterion_name(int index);

extern const Criterion criterion_cv;

/* One fit on all rows, with nothing to score. */
extern const Criterion criterion_none;

/* Collective. Refuses a plan in which an inner problem has nothing
 * to train or to validate on. */
Status plan_make(Plan *plan, const Criterion *criterion, Rows rows,
                 const CriterionSettings *settings, Pool *pool);

/* Collective. Puts other rows in the place of the plan's, in the same groups. */
void plan_replace_rows(Plan *plan, Rows rows, int32_t *group);

/* Collective. Turns a copy of a plan into one for other targets and weights, on the same folds. */
Status plan_retarget(Plan *plan, Rows rows, Pool *pool);

/* Collective. By inner problem: -1 or 1 if its intercept would run to that infinity, and else 0. */
Status plan_find_one_sided(const Plan *plan, Pool *pool, int **side);

/* Collective. Refuses the first such inner problem. */
Status plan_refuse_one_sided(const Plan *plan, Pool *pool);

/* Collective. Each class's share of the weight of an inner problem's training rows. */
void plan_weigh_classes(const Plan *plan, const Problem *problem, int inner, double *weight);

/* The training groups, one for validation rows that nobody trains on, and the test group. */
static inline int32_t plan_group_count(const Plan *plan) {
    return plan->training_groups + 2;
}

/* A row's number in its own file. */
static inline int64_t plan_file_row(const Plan *plan, int64_t row) {
    const Rows *rows = &plan->rows;
    return design_row(rows->block.owners, rows->block.block,
                      row < rows->data ? row : row - rows->data);
}

/* Collective. Sums over all rows from those over the block's. */
static inline void plan_sum(const Plan *plan, Reduction reduction, double *values, int64_t count) {
    blocks_reduce(plan->rows.block.comm, plan->rows.block.owners, reduction, values, count);
}

/* For the plans. Collective. Deals DATA into groups, by class where there are classes. Should that
 * leave a group without weight, the rows of weight 0 are dealt apart from the others. */
Status plan_shuffle(Plan *plan, int32_t groups, const double *shares, uint64_t seed, Pool *pool);

/* Bad input: the inner problem has `cause`. */
Status plan_refuse(const Plan *plan, int inner, Error *error, const char *cause);

/* Collective. */
Status plan_reserve(Plan *plan, int count, Pool *pool);

/* The score of criteria that average each inner problem's mean validation loss. */
void score_validation_loss(const Plan *plan, Terms *terms);

#endif
