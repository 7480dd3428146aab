/* The start and the end of a round, by sweeps or by factors: how far each lane is from its goal,
 * and whether the round's move has brought it nearer. */
#ifndef LASSOTUNE_SOLVER_PROGRESS_H
#define LASSOTUNE_SOLVER_PROGRESS_H

#include "solver/direct/gram.h"
#include "solver/sweeps/round.h"

/* Collective. Sets whether any lane is short of the goal. */
Status round_begin(Refinement *refinement, Gram *gram, bool *any);

/* Collective. Refreshes the bundle, and shortens the round's move in each lane whose true objective
 * has risen. Sets whether any objective fell by more than rounding. */
Status round_end(Refinement *refinement, bool *fell);

/* Whether the decrement of any active lane has halved since it last did. */
bool round_decrement_fell(Refinement *refinement);

/* Collective. From now on, residuals and gradients are taken anew after each round, in float64. */
void round_leave_float32(Refinement *refinement);

#endif
