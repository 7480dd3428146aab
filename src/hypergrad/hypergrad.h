/* Hypergradients: the derivative of a criterion C(b) in the log hyperparameters.
 *
 * On the support, optimality reads grad loss + p'(b) = 0. With A = H + diag(p''), the Jacobian is
 * J = -A^-1 (d p' / d log hyperparameter), zero off the support, and the hypergradient is J' seed,
 * where seed = dC / db. */
#ifndef LASSOTUNE_HYPERGRAD_HYPERGRAD_H
#define LASSOTUNE_HYPERGRAD_HYPERGRAD_H

#include "solver/solver.h"

/* One bundle's share of a hypergradient. */
typedef struct {
    Pool pool;
    Solver *solver;
    double tolerance;
    LaneVectors
        seed; /* with the intercept eliminated; NULL for a lane that the criterion ignores */
    /* Methods add to this their part on the members kept here, and for a per-column penalty to the
     * set's FIELD_HYPERGRADIENT. */
    double gradient[MAX_SHARED];
    bool alpha_only;       /* gradient[1] is not wanted */
    bool by_column;        /* FIELD_HYPERGRADIENT is wanted, whatever the penalty */
    double by_lane[LANES]; /* each one's part of gradient[0]; not from a method with a `begin` */
} Differentiation;

typedef struct {
    const char *name;
    const char *advice; /* a further way to need less memory; or NULL */
    bool by_column;     /* with a `begin`: it fills FIELD_HYPERGRADIENT whatever the penalty */
    /* These two are set for a method that follows the steps of the bcd solver. */
    /* The bytes that this rank would need. */
    double (*memory)(const Solver *solver);
    /* Collective. Before the solve; installs the tracker. */
    Status (*begin)(Differentiation *work);
    /* Collective. After the solve. */
    Status (*finish)(Differentiation *work);
} Hypergrad;

/* NULL past the end of the table. */
const Hypergrad *hypergrad_at(int index);
const char *hypergrad_name(int index);

/* Collective. Bad input, with the size, if the method would not fit in memory. */
Status hypergrad_check_memory(const Hypergrad *method, const Solver *solver);

/* Adds -adjoint' (d p' / d log hyperparameter), where adjoint = A^-1 seed. */
void hypergrad_add_adjoint(Differentiation *work, const Lane *lane, const double *adjoint);

/* Collective. Solves A adjoint = seed by iteration and adds the result. */
Status hypergrad_by_iterated_adjoint(Differentiation *work);

/* -d p' / d log(hyperparameter) of a member; 0 off the support. */
double hypergrad_force(const Penalty *penalty, const Lane *lane, int hyperparameter, int64_t j);

#endif
