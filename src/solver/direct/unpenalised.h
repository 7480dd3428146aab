/* The unpenalised columns as one block. Like the intercept, they are brought to their joint
 * optimum, so that the rescaled residual is a dual point for them too. Taken one at a time,
 * correlated ones would hide most of what they can still gain. */
#ifndef LASSOTUNE_SOLVER_DIRECT_UNPENALISED_H
#define LASSOTUNE_SOLVER_DIRECT_UNPENALISED_H

#include "solver/direct/gram.h"

/* Collective, like the next. Whether the set has several, and not too many for a matrix. */
bool unpenalised_form_block(const WorkingSet *set);

/* For a bundle that has been differentiated in float64. Takes Newton steps on the block while they
 * gain more than `worth` times the loss, and sets what one more would gain in each lane. The bundle
 * is differentiated afterwards. */
Status unpenalised_settle(Gram *gram, double worth, double *gain);

#endif
