/* A round of a solve by factoring: each lane moves to the exact minimum of its quadratic model,
 * over its support and its worst violators. A concave penalty is replaced by its tangent. All
 * collective, for a bundle that has been differentiated in float64. */
#ifndef LASSOTUNE_SOLVER_DIRECT_DIRECT_H
#define LASSOTUNE_SOLVER_DIRECT_DIRECT_H

#include "solver/direct/gram.h"
#include "solver/problem/pace.h"

/* Estimates, as in pace.h; infinite where the matrix would be too large. */
typedef struct {
    double round;  /* of one round */
    double system; /* of one linear system on the supports */
    double in_use; /* the share of the set's entries that they, or sweeps, would read */
} DirectWork;

DirectWork direct_work(const Gram *gram);

/* Moves the `lanes`, and sets what the model says that each gains. The gradients go stale. */
Status direct_round(Gram *gram, Pace *pace, const bool *lanes, double *gain);

#endif
