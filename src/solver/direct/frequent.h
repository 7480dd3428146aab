/* A step by factors on the most frequent 0/1 columns. The levels of a small field sum to the
 * intercept's column, or to another field's. Along such a direction only the penalty changes, and
 * sweeps creep. A loose solve is none the worse for it, but these columns' gradients are what sets
 * the gap. */
#ifndef LASSOTUNE_SOLVER_DIRECT_FREQUENT_H
#define LASSOTUNE_SOLVER_DIRECT_FREQUENT_H

#include "solver/bundle/bundle.h"
#include "solver/problem/pace.h"

/* Collective, for a bundle that has been differentiated in float64. Moves the `lanes`, unless there
 * are no such columns or it would cost more than a round of sweeps, and sets whether it has. The
 * gradients then go stale. */
Status frequent_settle(Bundle *bundle, Pace *pace, const bool *lanes, bool *moved);

#endif
