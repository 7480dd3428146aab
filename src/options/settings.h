/* The options of tune, eval and fit, resolved into the layers' terms and checked against each
 * other. */
#ifndef LASSOTUNE_OPTIONS_SETTINGS_H
#define LASSOTUNE_OPTIONS_SETTINGS_H

#include "criterion/evaluate.h"
#include "io/common/read_options.h"
#include "options/choices.h"
#include "options/offset_file.h"
#include "search/search.h"

typedef enum { TASK_TUNE, TASK_EVAL, TASK_FIT } Task;
typedef enum { START_AUTO, START_LASSO, START_REGULARISED, START_GIVEN } WeightedStart;
typedef enum { BLOCKS_NONE, BLOCKS_FREQUENCY, BLOCKS_SOURCE, BLOCKS_FILE } BlockKind;

/* Paths; NULL where there is none, or the task reads none. */
typedef struct {
    const char *validation, *test;
    const char *validation_targets, *test_targets;
    const char *validation_covariates, *test_covariates;
    const char *column_groups;                     /* or the word "source" */
    const char *weights, *folds, *groups, *probe;  /* one value a row */
    const char *penalty_factors, *alphas, *blocks; /* one value a column */
    const char *lower, *upper;                     /* likewise */
    OffsetFile offsets[OFFSET_FILES];
    const char *events[MAX_PARTS], *strata[MAX_PARTS]; /* of DATA, --val and --test */
} SideFiles;

typedef struct {
    const char *path; /* NULL if the run keeps none */
    bool resume;
    double interval, max_time; /* in seconds; the second is NaN if there is no limit */
    double max_target_time;    /* likewise, for each of many targets */
} CheckpointSettings;

typedef struct {
    const lassotune_options *given; /* only to be recorded in results and checkpoints */
    Task task;
    ReadOptions reading; /* of the validation and test files, but for their owners */
    SideFiles files;

    const Penalty *penalty;
    const Loss *loss;      /* of the table; the Setup has it with its parameter */
    double loss_parameter; /* NaN unless given */
    const char *positive;  /* or NULL */
    bool intercept, standardize, nonnegative;
    bool joint; /* the targets are the outputs of one problem */
    bool efron; /* else ties are Breslow's */
    bool has_limits;
    double lower, upper;               /* infinite unless given as numbers */
    bool alpha_given;                  /* by one of the first two here, or by a file */
    double alpha, alpha_ratio, second; /* NaN unless given */
    double l1_ratio;                   /* likewise; at 1 the penalty is the Lasso */

    BlockKind blocks;
    bool blocks_given; /* else they are the weighted Lasso's last resort */

    const Criterion *criterion;
    CriterionSettings folding; /* without what comes from side files */
    bool folds_given;
    int repeats;         /* at least 1 */
    bool has_fold_lists; /* the file of folds has a column for each repeat */
    int outer_folds;     /* or 0 */

    const Search *search;
    SearchSettings searching; /* without its alphas until settings_list_alphas */
    double alpha_min_ratio;
    WeightedStart start;
    bool alpha_min_given, one_standard_error;

    const Method *method;
    const Hypergrad *hypergrad;
    double tolerance, jacobian_tolerance;
    Gather gather;
    bool jacobian_tolerance_given, store_jacobian;
    int64_t max_sweeps;

    int64_t path_points; /* 0 for no path */
    CheckpointSettings checkpoint;
} Settings;

static inline const char *task_name(Task task) {
    static const char *const names[] = {"tune", "eval", "fit"};
    return names[task];
}

/* Not collective, but the same on every rank. */
Status settings_resolve(Settings *settings, const lassotune_options *options, Task task,
                        Error *error);

/* Not collective. Reads --alphas into the pool, whose failure is recorded. */
void settings_list_alphas(Settings *settings, Pool *pool);

/* The alpha whose logarithm is x: a listed one to its last digit. */
double settings_alpha_at(const Settings *settings, double x);

/* What makes the problem one for the coupled solver, as an option and its value or ""; the option
 * is NULL if nothing does. */
OptionChoice settings_coupling(const Settings *settings);

/* Whether --l1-ratio makes the second hyperparameter follow alpha. */
bool settings_ties_second(const Settings *settings);

/* Whether the second hyperparameter is a coordinate of the search. */
bool settings_tunes_second(const Settings *settings);

/* The second hyperparameter at this alpha if it is tied, and otherwise `untied`. */
double settings_second_at(const Settings *settings, double alpha, double untied);

/* The same for a point of logarithms, in place. */
void settings_tie_second(const Settings *settings, double *x);

/* The slope in log alpha, with that of a tied second hyperparameter. */
double settings_alpha_slope(const Settings *settings, const double *gradient);

/* What the choice of teams, which comes before loading, needs to know. */
typedef struct {
    int64_t ranks;       /* asked for; INT64_MAX if left to the program */
    int64_t teams;       /* likewise; or 0 */
    int64_t row_blocks;  /* divides the ranks of a team */
    const char *targets; /* as --targets names them, or NULL */
    int classes_a_batch; /* that share the lanes, as far as the options tell; 0 without classes */
    int repeats, outer_folds; /* as in the Settings */
    bool dedicated_coordinator;
    bool needs_all; /* the user has chosen how to share the work, or a method outgrows the data */
    const char *validation, *test;
} TeamSettings;

TeamSettings team_settings(const lassotune_options *options);

#endif
