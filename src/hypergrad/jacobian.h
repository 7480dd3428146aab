/* The Jacobian itself, for those who ask for it. */
#ifndef LASSOTUNE_HYPERGRAD_JACOBIAN_H
#define LASSOTUNE_HYPERGRAD_JACOBIAN_H

#include "base/record.h"
#include "solver/solver.h"

/* Collective. Puts "jacobian/indices" (ids plus `shift`) and "jacobian/values" of one inner
 * problem, which must be solved at `hyper`. A row belongs to a coefficient of the support, and a
 * column to a shared hyperparameter, or for a per-column penalty to the alpha of a column of the
 * support. */
Status jacobian_store(Solver *solver, const Hyper *hyper, int inner, double tolerance,
                      int64_t shift, Record *record);

#endif
