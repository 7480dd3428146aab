/* The hypergradient of fits that have been solved; see hypergrad/hypergrad.h. The support is the
 * solution's face, and has the levels too. */
#ifndef LASSOTUNE_SOLVER_COUPLED_SLOPES_H
#define LASSOTUNE_SOLVER_COUPLED_SLOPES_H

#include "solver/coupled/newton.h"

typedef struct {
    double *seed[LANES]; /* by fit: the criterion's derivative in the unknowns; or NULL */
    double tolerance;
    bool alpha_only, by_column; /* as in a Differentiation */
    /* What is found is added to these, and `by_column` to the set's FIELD_HYPERGRADIENT: */
    double gradient[MAX_SHARED];
    double sensitivity; /* as in an Outcome, squared */
    bool doubtful;      /* a system fell short of the tolerance */
} Slopes;

/* Collective. The loss's last sample must be that of the solutions. */
Status slopes_take(Newton *newton, Slopes *slopes);

#endif
