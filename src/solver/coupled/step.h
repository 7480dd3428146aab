/* One step on the quadratic model of the loss, plus the penalty itself.
 *
 * The proximal map of x - g / h proposes a face. Newton's step on it comes from conjugate
 * gradients, and the proximal map then stops whatever has crossed a kink or a limit. Correlated
 * columns move in ways that cancel, so stopping a few can undo the gain: the step is then solved
 * again on the face that is left. */
#ifndef LASSOTUNE_SOLVER_COUPLED_STEP_H
#define LASSOTUNE_SOLVER_COUPLED_STEP_H

#include "solver/coupled/conjugate_gradients.h"

typedef struct {
    bool active;
    double damping;  /* a share of h that is added to H */
    double accuracy; /* the decrement that the step may leave */
    double *target;  /* gets the point that it reaches */
    double *anchor, *scratch;
} FitStep;

typedef struct {
    Fits *fits;
    Matrices *matrices;
    Precision precision; /* of Hessian products */
    int64_t most_sweeps; /* of one linear system */
    FitStep step[LANES];
    Face face[LANES];
} Stepper;

/* Collective. For the fits that are loaded. */
Status stepper_open(Stepper *stepper, Fits *fits, Matrices *matrices, Pool *pool);

/* Sets a fit's anchor to the proximal map, and its face to the anchor's. */
void stepper_propose(Stepper *stepper, int fit, double damping);

/* Collective. For each fit that is active, from its proposal. */
Status stepper_step(Stepper *stepper);

#endif
