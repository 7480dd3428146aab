/* All that the solver for coupled problems keeps between solves. */
#ifndef LASSOTUNE_SOLVER_COUPLED_COUPLED_H
#define LASSOTUNE_SOLVER_COUPLED_COUPLED_H

#include "solver/coupled/entrants.h"
#include "solver/coupled/newton.h"

typedef struct Coupled {
    Newton newton;
    Entrants entrants;
} Coupled;

/* Collective. It must be zeroed; close it after a failure too. */
Status coupled_open(Coupled *coupled, Scanner *scanner, Pace *pace, Convergence *convergence);

/* Takes NULL. */
void coupled_close(Coupled *coupled);

#endif
