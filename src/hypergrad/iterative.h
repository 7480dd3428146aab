/* What forward and backward differentiation of the bcd solver share. */
#ifndef LASSOTUNE_HYPERGRAD_ITERATIVE_H
#define LASSOTUNE_HYPERGRAD_ITERATIVE_H

#include "hypergrad/hypergrad.h"

/* Collective. Adds to `gradient` this rank's part of the derivative of the epochs run so far: one
 * element a shared hyperparameter, then one a member of the working set. */
typedef void Contraction(Differentiation *work, double *gradient);

/* Collective. A solve from a good start ends before its derivative has settled, so this runs more
 * epochs until the hypergradient stops changing, and then adds it to `work`. */
Status iterative_finish(Differentiation *work, Contraction *contract);

#endif
