/* What follows from a refreshed bundle, at a read of the slice each. All collective. */
#ifndef LASSOTUNE_SOLVER_BUNDLE_GRADIENTS_H
#define LASSOTUNE_SOLVER_BUNDLE_GRADIENTS_H

#include "solver/bundle/bundle.h"
#include "solver/problem/goal.h"

/* The lanes' gradients; and where the loss is not quadratic, their curvatures and means. */
void gradients_take(Bundle *bundle);

/* Sets each lane's duality gap on the working set. Unless it is to be `proven`, the loss's part is
 * taken as if it were quadratic, which spares the rows. `block_gain` is NULL, or by lane what the
 * unpenalised columns would gain together.
 *
 * The doubt is that gap without the 0/1 columns' part in the dual point. A frequent one exceeds a
 * small alpha at the least error, and a combination of them that nearly vanishes does vanish on
 * most rows, so it hides little. */
void bundle_gaps(const Bundle *bundle, bool proven, const double *block_gain, Standing *standing);

/* Collective, for a bundle that has been differentiated. How much each gradient would vary from one
 * draw of the rows to another. */
void gradients_variances(const Bundle *bundle, const LaneVectors *variance);

#endif
