/* The options of tune, eval and fit, resolved into the layers' terms and checked against each
 * other. */
#ifndef LASSOTUNE_API_RUN_SETTINGS_H
#define LASSOTUNE_API_RUN_SETTINGS_H

#include "api/options.h"
#include "criterion/evaluate.h"
#include "search/search.h"

typedef enum { TASK_TUNE, TASK_EVAL, TASK_FIT } Task;
typedef enum { START_AUTO, START_LASSO, START_REGULARISED, START_GIVEN } WeightedStart;

typedef struct {
    const lassotune_options *options;
    Task task;
    const Penalty *penalty;
    const Loss *loss;
    const Criterion *criterion;
    const Method *method;
    const Hypergrad *hypergrad;
    const Search *search;
    CriterionSettings folding; /* without what comes from side files */
    SearchSettings searching;
    WeightedStart start;
    bool alpha_given, one_standard_error;
    double tolerance, jacobian_tolerance;
    int64_t max_sweeps;
} Settings;

const char *task_name(Task task);

/* Not collective, but the same on every rank. */
Status settings_resolve(Settings *settings, const lassotune_options *options, Task task,
                        Error *error);

#endif
