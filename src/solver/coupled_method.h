/* The driver for problems whose loss couples rows or outputs, or whose penalty couples coefficients
 * or limits them. The set must not be spread, and its rows must be dealt from the start. */
#ifndef LASSOTUNE_SOLVER_COUPLED_METHOD_H
#define LASSOTUNE_SOLVER_COUPLED_METHOD_H

#include "solver/coupled/coupled.h"
#include "solver/solver.h"

/* Its inner problems are the plan's, each with all its outputs. One call takes at most the fits'
 * capacity, and leaves them in the solver's `coupled`. */
extern const Method method_coupled;

#endif
