/* From the lanes' predictions to their residuals and curvatures, in one read of the slice.
 *
 * A row that is far off has next to no curvature, so Newton's model would throw it further than any
 * row should go. The parabola with the row's value l and slope l' that just reaches zero has the
 * curvature l'^2 / 2l, and promises no more than the row has to lose. Each row gets at least the
 * lane's `damping` times that, and a little of the mean curvature, lest one that fits be
 * thrown off. That is a trust region on the predictions. */
#ifndef LASSOTUNE_SOLVER_BUNDLE_WEIGHING_H
#define LASSOTUNE_SOLVER_BUNDLE_WEIGHING_H

#include "solver/bundle/bundle.h"

/* Sums over the rows, by lane. */
typedef struct {
    double loss[LANES], slope[LANES], curvature[LANES];
} Totals;

/* Collective. At these coefficients and the RowState's intercepts, in the bundle's precision. */
Totals rows_weigh(const Bundle *bundle, const LaneVectors *coef);

#endif
