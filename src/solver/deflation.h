/* The global half of the sweeps' preconditioner. Correlated columns give the scaled Hessian A a few
 * eigenvalues far above the rest, and every solve would spend its first sweeps finding them again.
 * From one product Y = A O with the previous basis O, the Nystrom estimate A ~ Y (O' Y)^-1 Y' gives
 *
 *     M = (I + A / mu)^-1 ~ I - Z Z',    Z = Y L^-T,    L L' = mu O' Y + Y' Y,
 *
 * and Z is the next basis, so the estimate improves along the path. All lanes share it. */
#ifndef LASSOTUNE_SOLVER_DEFLATION_H
#define LASSOTUNE_SOLVER_DEFLATION_H

#include "solver/bundle.h"

/* Whether so many members are new that the working set's basis should be improved. */
bool deflation_is_stale(const WorkingSet *set);

/* Collective. Improves it from the bundle's last lane, whose curvatures must be known. A is taken
 * in the coordinates of this pairing. */
Status deflation_improve(Bundle *bundle, const Pairing *pairing, Pool *scratch);

/* Copies it into the bundle. Agree on failure before using that. */
void deflation_load(Bundle *bundle);

#endif
