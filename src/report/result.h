/* A result as the report sees it. Any item may be missing: numbers are then NaN and texts "". */
#ifndef LASSOTUNE_REPORT_RESULT_H
#define LASSOTUNE_REPORT_RESULT_H

#include "lassotune/lassotune.h"
#include "report/page.h"

typedef struct {
    const char *path;
    lassotune_result *result;
} Result;

typedef struct {
    Result *items;
    int count;
} Results;

double result_number(const Result *run, const char *key);

/* The ranks that worked, which in a result without that item are all. */
double result_ranks(const Result *run);

const char *result_text(const Result *run, const char *key);

/* The rows of a vector or matrix. */
int64_t result_length(const Result *run, const char *key);

/* An element of a real or integer array, counted row by row. */
double result_element(const Result *run, const char *key, int64_t index);

/* The first `count` of those, in a block of the page's pool; NULL when out of memory. */
double *result_vector(Page *page, const Result *run, const char *key, int64_t count);

/* An element of an array of labels, which are texts or numbers. */
const char *result_name(Page *page, const Result *run, const char *key, int64_t index);

/* Whether a vector has an element that is not NaN. */
bool result_has_any(const Result *run, const char *key);

/* What the criterion measures, such as "held-out squared error". */
const char *result_value_name(Page *page, const Result *run);

typedef struct {
    const char **key;
    int count;
} Keys;

/* The keys in a list between blanks. One may end in a star, which stands for the name of each
 * hyperparameter that some model has beside alpha. */
Keys result_keys(Page *page, const char *list);

/* The data file's name without its folder. */
const char *result_data_name(const Result *run);

/* The evaluation of least value, or -1. */
int64_t result_best_evaluation(const Result *run);

/* Each fold's value at one evaluation, boiled down. NaN without folds. */
typedef struct {
    double least, greatest, standard_error;
} FoldSpread;
FoldSpread result_fold_spread(const Result *run, int64_t evaluation);

typedef bool ResultRelation(const Result *a, const Result *b);

bool results_share_data(const Result *a, const Result *b);

/* The runs related to runs.items[first], in order; none if an earlier run is among them. Looping
 * over `first` thus gives each group once. */
Results results_group(Page *page, Results runs, int first, ResultRelation *related);

#endif
