/* Linear systems on the fits' faces, side by side. */
#ifndef LASSOTUNE_SOLVER_COUPLED_CONJUGATE_GRADIENTS_H
#define LASSOTUNE_SOLVER_COUPLED_CONJUGATE_GRADIENTS_H

#include "solver/coupled/matrices.h"

/* A residual r is measured by half of r' D^-1 r, with D as in face_divide. */
typedef struct {
    Precision precision;
    int64_t most_sweeps;
    bool wanted[LANES];   /* on return: whether it is still above its target */
    double target[LANES]; /* of that measure */
    double reduction;     /* nor need it fall below this share of its first value */
    double gain[LANES];   /* on return: what the quadratic has fallen by */
} Systems;

/* Collective. Goes on from each face's move and residual. */
Status conjugate_gradients_solve(const Fits *fits, Matrices *matrices, Face *faces,
                                 Systems *systems);

/* Collective. For each face that is `wanted`, product = A direction. */
void faces_multiply(const Fits *fits, Precision precision, Face *faces, const bool *wanted);

#endif
