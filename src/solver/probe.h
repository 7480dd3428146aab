/* The probe: what would the fit become without the penalty? From a solution it takes a few steps of
 * diagonally scaled conjugate gradients on the loss's quadratic model, over all columns. Those
 * reach what a penalty holds back longest, columns in small units and the differences of nearly
 * equal ones, for the cost of a few sweeps. A ridge and the bound at zero are kept. */
#ifndef LASSOTUNE_SOLVER_PROBE_H
#define LASSOTUNE_SOLVER_PROBE_H

#include "solver/solver.h"

/* Collective. As Method.solve, but the goal is not heeded. All columns become members. */
Status probe_solve(Solver *solver, const Hyper *hyper, int first, int count, Goal goal);

#endif
