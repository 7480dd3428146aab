/* A result as the report sees it. Any item may be missing: numbers are then NaN and texts "". */
#ifndef LASSOTUNE_CLI_REPORT_RUN_H
#define LASSOTUNE_CLI_REPORT_RUN_H

#include "cli/report/page.h"
#include "lassotune/lassotune.h"

typedef struct {
    const char *path;
    lassotune_result *result;
} Run;

typedef struct {
    Run *items;
    int count;
} Runs;

double run_number(const Run *run, const char *key);

/* The ranks that worked, which in a result without that item are all. */
double run_ranks(const Run *run);

const char *run_text(const Run *run, const char *key);

/* The rows of a vector or matrix. */
int64_t run_length(const Run *run, const char *key);

/* An element of a real or integer array, counted row by row. */
double run_element(const Run *run, const char *key, int64_t index);

/* Whether a vector has an element that is not NaN. */
bool run_has_any(const Run *run, const char *key);

/* What the criterion measures, such as "held-out squared error". */
const char *run_value_name(Page *page, const Run *run);

/* The data file's name without its folder. */
const char *run_data_name(const Run *run);

/* The evaluation of least value, or -1. */
int64_t run_best_evaluation(const Run *run);

/* Each fold's value at one evaluation, boiled down. NaN without folds. */
typedef struct {
    double least, greatest, standard_error;
} FoldSpread;
FoldSpread run_fold_spread(const Run *run, int64_t evaluation);

typedef bool RunRelation(const Run *a, const Run *b);

bool runs_share_data(const Run *a, const Run *b);

/* The runs related to runs.items[first], in order; none if an earlier run is among them. Looping
 * over `first` thus gives each group once. */
Runs runs_group(Page *page, Runs runs, int first, RunRelation *related);

#endif
