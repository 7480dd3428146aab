/* The alphas of a penalty that keeps all columns, and so has no alpha at which the model is empty.
 * They follow from T, the trace of the loss's Hessian as the penalty sees it. A ridge fits the
 * share h / (h + alpha) of a direction with the curvature h, and those curvatures sum to T. */
#ifndef LASSOTUNE_RUN_STATE_RIDGE_RANGE_H
#define LASSOTUNE_RUN_STATE_RIDGE_RANGE_H

#include "run/state/state.h"

/* alpha_max over T, and the start over the lowest alpha of a grid. */
static const double RIDGE_MARGIN = 1e3;

/* Collective. Replaces the Lasso's alpha_max, unless that is 0: then any alpha leaves the model
 * empty. The survey may have missed a lone wide column, which the scan has not. */
static inline Status ridge_place_alpha_max(Run *run) {
    TRY(run_survey(run));
    if (run->alpha_max > 0)
        run->alpha_max =
            RIDGE_MARGIN * greater(run->survey.total_square * run->row_curvature, run->curvature);
    return STATUS_OK;
}

/* T / n for n rows, which is best if the signal is spread over all columns and as strong as the
 * noise. */
static inline double ridge_start(const Run *run) {
    return run->alpha_max / (RIDGE_MARGIN * run->setup.trained_rows);
}

/* The same if all columns were like the smallest. Below it, none is still held back. */
static inline double ridge_start_of_smallest(const Run *run) {
    return run_least_curvature(run) * (double)run->setup.columns / run->setup.trained_rows;
}

#endif
