/* How well a classifier's scores part its classes: the ROC curve, the area under it, and the
 * threshold with the best F1. Each row block counts its own rows into bins of the score, and only
 * the counts travel. Rows that share a bin count as tied. */
#ifndef LASSOTUNE_CRITERION_ROC_H
#define LASSOTUNE_CRITERION_ROC_H

#include "criterion/criterion.h"

enum { ROC_POINTS = 201 };

typedef struct {
    int count; /* of the sets of rows that have both classes; the other fields are their mean */
    double area;
    double true_positive[ROC_POINTS]; /* at false positive rates evenly from 0 to 1 */
} Roc;

/* Both are collective. The scores z are by row of the plan, and NaN for a row that has none. */
Status roc_measure(const Plan *plan, const double *z, Roc *validation, Roc *test);

/* On the validation rows together. The threshold is a score, half way between those of the rows on
 * either side. Both are NaN if no such row is positive. */
Status roc_best_threshold(const Plan *plan, const double *z, double *threshold, double *f1);

#endif
