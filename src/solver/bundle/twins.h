/* Twins: members that are multiples of one column on a lane's training rows, up to a constant, and
 * whose penalties are in the same proportion. Rare words give many, above all with --standardize.
 *
 * The objective does not say how twins divide their coefficient, but the validation loss depends on
 * it. The minimiser that is meant gives each an equal share of the prediction, as a vanishing ridge
 * on the standardised columns would. A concave penalty prefers one twin to the others, so has none.
 */
#ifndef LASSOTUNE_SOLVER_BUNDLE_TWINS_H
#define LASSOTUNE_SOLVER_BUNDLE_TWINS_H

#include "solver/bundle/bundle.h"

/* Collective, like the next, and it begins by agreeing on failure. Sets the lanes' groups. */
Status twins_find(Bundle *bundle);

/* Evens out vectors over each group, which leaves the training rows' predictions as they are.
 * The vectors are in the units of coefficients, or if they are `gradients` in the inverse units. */
void twins_share(const Bundle *bundle, const LaneVectors *vectors, bool gradients);

#endif
