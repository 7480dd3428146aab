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
 */
void bundle_gaps(const Bundle *bundle, bool proven, const double *block_gain,
                 Convergence *convergence);

#endif
